#!/usr/bin/env bash
# drivetrain.sh DRIVETRAIN.fmu [FOLDER]: the same as tank.sh for Drivetrain.fmu, a Dymola export among FMPy's test resources.
# It also exports the controller alone, for a host that joins it to DrivetrainDelayed.fmu at a step of 0.05 s.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
delayfmi=${DELAYFMI:-delayfmi}
mkdir -p "${2:-.}"
[ "$1" -ef "${2:-.}/Drivetrain.fmu" ] || cp "$1" "${2:-.}/Drivetrain.fmu"
cd "${2:-.}"
[ "$here" -ef . ] || cp "$here/drivetrain-comparison.toml" .

"$delayfmi" linearize Drivetrain.fmu --delay tau=0.23 --delay w=0.14 -o drivetrain-linear.toml
"$delayfmi" design predictor drivetrain-linear.toml --poles -4 --integral-time 1 --sample-time 0.05 -o drivetrain-predictor.toml
"$delayfmi" wrap Drivetrain.fmu --delay tau=0.23 --delay w=0.14 --controller drivetrain-predictor.toml -o DrivetrainControlled.fmu
"$delayfmi" wrap Drivetrain.fmu --delay tau=0.23 --delay w=0.14 -o DrivetrainDelayed.fmu
"$delayfmi" build drivetrain-predictor.toml -o DrivetrainPredictor.fmu
"$delayfmi" run drivetrain-comparison.toml -o drivetrain-comparison.csv --plot drivetrain-comparison.png
