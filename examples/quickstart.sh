#!/usr/bin/env bash
# Builds the tool, exports pi-loop.toml as an FMU, runs that FMU and plots the result. Everything goes to out/.
set -euo pipefail
cd "$(dirname "$0")/.."
packaging/install.sh out
out/delayfmi build examples/pi-loop.toml -o out/PiLoop.fmu
out/delayfmi run out/PiLoop.fmu -o out/pi-loop.csv --plot out/pi-loop.png
