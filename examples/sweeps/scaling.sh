#!/usr/bin/env bash
# The benchmark of sweep: the robustness study on one core and on two, three times each. It needs an idle Linux machine.
set -euo pipefail
delayfmi=${DELAYFMI:-delayfmi}
TIMEFORMAT='%R s (%U s user, %S s system)'
for _ in 1 2 3; do
    for cores in 0 0,1; do
        printf 'cores %-4s ' "$cores"
        time taskset -c "$cores" "$delayfmi" sweep "$(dirname "$0")/predictor-loop.toml" \
            --vary tau1=0:5 --vary tau2=0:0.9 --runs 1000 --seed 1 --limit 1000 > /dev/null 2>&1
    done
done
