#!/bin/sh
# How wrong may the delays be? 1,000 runs of a predictor whose plant has other delays than it was designed for.
# Writes robustness.csv, robustness.png and stability.png here. The diverging runs fill the chart's unstable part.
set -eu
delayfmi=${DELAYFMI:-delayfmi}
model=$(dirname "$0")/predictor-loop.toml

"$delayfmi" sweep "$model" --vary tau1=0:5 --vary tau2=0:0.9 --runs 1000 --seed 1 --limit 1000 -o robustness.csv --plot robustness.png
"$delayfmi" stability "$model" --vary tau1=0:5 --vary tau2=0:0.9 --lines 46 --plot stability.png > /dev/null
