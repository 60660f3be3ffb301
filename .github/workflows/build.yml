name: build

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  # With CI=true no test may skip, but a checkout here has no FMI schemas beside it, and Windows has no emulators.
  CI: "false"

jobs:
  linux:
    runs-on: ubuntu-latest
    # The glibc that the runtime is linked against decides the oldest system on which FMUs load.
    container: debian:12
    timeout-minutes: 30
    steps:
      - run: apt-get update -qq && apt-get install -y -qq --no-install-recommends ca-certificates curl git libicu72
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - run: .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: artifacts/packages/*.nupkg
      - uses: actions/upload-artifact@v4
        with:
          name: runtimes
          path: artifacts/runtimes/*.zip

  windows:
    needs: linux
    runs-on: windows-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        # The packages carry the runtime that was linked on Linux, so that one must pass on real Windows too.
        linked-on: [windows, linux]
    env:
      KeepRuntimes: ${{ matrix.linked-on == 'linux' }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - if: matrix.linked-on == 'linux'
        uses: actions/download-artifact@v4
        with:
          name: runtimes
          path: artifacts/runtimes
      - run: dotnet test
