# Builds the release archive on each system, and tries the programs and plugins that are in it.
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
      - name: Add both kinds of Mac
        if: runner.os == 'macOS'
        run: rustup target add x86_64-apple-darwin aarch64-apple-darwin
      - run: cargo xtask dist
      - name: Unpack the archive
        run: unzip -q target/dist/*.zip -d archive && mv archive/peach-* unpacked
      - name: Transcribe the demo from the archive
        run: |
          cd unpacked
          ./peach transcribe assets/demo.flac
          test -s assets/demo.mid
          ./peach-standalone --list-devices
      - name: Play through the archive's CLAP and VST3
        env:
          PEACH_BUNDLES: ${{ github.workspace }}/unpacked
        run: "cargo test --locked --test plugin -- --test-threads 1 playing:: release::"
      - name: Check that no C runtime must be installed
        if: runner.os == 'Windows'
        run: |
          if grep -rilaE '(vcruntime|msvcp)[0-9_]+\.dll' unpacked/*.exe unpacked/Peach.clap unpacked/Peach.vst3; then
            exit 1
          fi
      - name: Check that everything is universal and signed
        if: runner.os == 'macOS'
        run: |
          for file in unpacked/peach unpacked/peach-standalone unpacked/Peach.*/Contents/MacOS/*; do
            lipo "$file" -verify_arch x86_64 arm64
          done
          codesign --verify unpacked/Peach.app unpacked/Peach.clap unpacked/Peach.vst3
          for bundle in unpacked/Peach.*; do
            plutil -extract LSMinimumSystemVersion raw "$bundle/Contents/Info.plist"
          done
      - uses: actions/upload-artifact@v4
        with:
          name: peach-${{ runner.os }}
          path: target/dist/*.zip
          if-no-files-found: error
      # The runner has no graphics card, and Windows' own OpenGL is too old. This one lies beside each program.
      - name: Install Mesa, and make room on the screen
        if: runner.os == 'Windows'
        run: |
          /c/msys64/usr/bin/bash -lc 'pacman -Sy --noconfirm mingw-w64-ucrt-x86_64-mesa'
          for folder in unpacked target/debug/deps; do
            cp /c/msys64/ucrt64/bin/*.dll "$folder"
          done
          echo GALLIUM_DRIVER=llvmpipe >> "$GITHUB_ENV"
          powershell -NoProfile -Command 'Set-DisplayResolution -Width 1920 -Height 1080 -Force'
      - name: Open the editor and the standalone program
        if: runner.os != 'Linux'
        run: .ci/screenshots unpacked screenshots
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() && runner.os != 'Linux' }}
        with:
          name: screenshots-${{ runner.os }}
          path: screenshots
