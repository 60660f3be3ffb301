#!/usr/bin/env bash
# install.sh DIR: packs the delayfmi tool from this checkout and installs it as DIR/delayfmi.
set -euo pipefail
[ $# -eq 1 ] || { echo "usage: $0 DIR" >&2; exit 2; }
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1"
target=$(cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# This package serves this machine alone, so its code can be compiled ahead. Most of a short command's time is otherwise the JIT's.
platform=$(dotnet msbuild "$root/src/DelayFmi.Cli" -getProperty:NETCoreSdkPortableRuntimeIdentifier)
dotnet pack "$root/src/DelayFmi.Cli" --verbosity quiet --output "$work" \
  -p:RuntimeIdentifier="$platform" -p:SelfContained=false -p:PublishReadyToRun=true >&2

# Every build of a release has the same version, so neither an earlier install nor a cached package may be reused.
cat > "$work/nuget.config" <<XML
<configuration><packageSources><clear /><add key="packed" value="." /></packageSources></configuration>
XML
cd "$work"
if [ -d "$target/.store/delayfmi.tool" ]; then dotnet tool uninstall DelayFmi.Tool --tool-path "$target" >/dev/null; fi
NUGET_PACKAGES="$work/cache" dotnet tool install DelayFmi.Tool --tool-path "$target" --configfile nuget.config >/dev/null
# dotnet keeps two copies of the package beside what it has unpacked, which doubles the size. Nothing reads them again.
find "$target/.store/delayfmi.tool" -name '*.nupkg' -delete
echo "installed $target/delayfmi" >&2
