# Builds the release archive on each system, and tries the program that is in it.
name: Archives

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  dist:
    strategy:
      fail-fast: false
      matrix:
        # The older Ubuntu gives binaries that run on more systems.
        os: [ubuntu-22.04, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable
      - name: Install the standalone program's headers
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libasound2-dev libjack-jackd2-dev
      - run: cargo xtask dist
      - name: Transcribe the demo from the archive
        run: |
          unzip -q target/dist/*.zip -d unpacked
          cd unpacked/peach-*
          ./peach transcribe assets/demo.flac
          test -s assets/demo.mid
      - uses: actions/upload-artifact@v4
        with:
          name: peach-${{ runner.os }}
          path: target/dist/*.zip
          if-no-files-found: error
