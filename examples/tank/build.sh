#!/usr/bin/env bash
# build.sh [FOLDER]: compiles the tank into FOLDER/Tank.fmu, by default beside this script. It needs gcc and zip.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
fmu=$(cd "${1:-$here}" && pwd)/Tank.fmu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
binaries=$work/binaries/$([ "$(uname -m)" = aarch64 ] && echo aarch64-linux || echo linux64)
mkdir -p "$binaries"
gcc -shared -fPIC -O2 -o "$binaries/Tank.so" "$here/tank.c" -lm
cp "$here/modelDescription.xml" "$work"
rm -f "$fmu"
(cd "$work" && zip -qr "$fmu" .)
