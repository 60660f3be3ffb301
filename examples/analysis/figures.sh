#!/usr/bin/env bash
# Draws four analyses into a folder, by default the current one. DELAYFMI names the tool if it is not on the path.
set -euo pipefail
here=$(dirname "$0")
out=${1:-.}
tool=${DELAYFMI:-delayfmi}

# Figure 1 of Vyhlídal and Zítek: the delta model at step 1.4, and its poles' paths down to step 0.1.
"$tool" poles "$here/heating.toml" --delta 1.4 --paths 0.1 --plot "$out/delta-spectrum.png"

# The delays that stabilise the oscillator, and how those windows close as the gain grows.
"$tool" stability "$here/oscillator.toml" --vary tau=0:40 --plot "$out/windows.png"
"$tool" stability "$here/oscillator.toml" --vary tau=0:20 --vary k=-0.6:0.9 --lines 61 --plot "$out/chart.png" >/dev/null

# The margins of measured data, behind a dead time that was not part of the measurement.
"$tool" margins "$here/open-loop.csv" --delay u=3.4 --plot "$out/margins.png"
