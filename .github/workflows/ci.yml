name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    name: Every check
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    # .ci/run installs Debian's packages as root. Building the image and mounting a small disk need the privileges.
    container:
      image: debian:12
      options: --privileged
    steps:
      - name: Install what the checkout and the SDK need
        run: |
          apt-get update
          apt-get install -y --no-install-recommends ca-certificates curl git libicu72
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/checkout@v7
        with:
          # The compatibility check builds the released commits.
          fetch-depth: 0
      - uses: actions/setup-dotnet@v6
        with:
          dotnet-version: 10.0.x
      - run: bash .ci/run

  tests:
    name: Tests on ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-24.04-arm]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-dotnet@v6
        with:
          dotnet-version: 10.0.x
      - run: dotnet test -c Release
