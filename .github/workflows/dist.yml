# Builds the release archive and the Python wheel on each system, and tries what is in them.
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

  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { os: macos-latest, target: universal2-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable
      # The oldest and the newest Python that the one wheel is for. The last is the default.
      - uses: actions/setup-python@v5
        with:
          python-version: |
            3.10
            3.x
      - name: Put the licences where maturin looks for them
        run: |
          cargo xtask notices peach-python > python/NOTICE-THIRD-PARTY.txt
          cp CREDITS.md python/NOTICE-CREDITS.md
      # On Linux it builds in a container with an old C library.
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: auto
          args: --release --locked --manifest-path python/Cargo.toml --out wheels
      - name: Test the wheel against the command line
        env:
          PYTHONUTF8: 1
        run: |
          cargo build --release --locked --no-default-features --features cli --target-dir "$RUNNER_TEMP/target"
          python -m pip install wheels/*.whl pretty_midi pytest soundfile
          PEACH=$RUNNER_TEMP/target/release/peach python -m pytest python/tests
      - name: Use it in the oldest Python
        if: runner.os == 'Linux'
        run: |
          python3.10 -m pip install wheels/*.whl
          python3.10 -c 'import peach_midi; assert peach_midi.transcribe("assets/demo.flac").chords'
      - name: Pack the source
        if: matrix.target == 'x86_64-unknown-linux-gnu'
        run: pipx run maturin sdist --manifest-path python/Cargo.toml --out "$RUNNER_TEMP/source"
      - uses: actions/upload-artifact@v4
        if: matrix.target == 'x86_64-unknown-linux-gnu'
        with:
          name: peach-midi-source
          path: ${{ runner.temp }}/source/*.tar.gz
          if-no-files-found: error
      - uses: actions/upload-artifact@v4
        with:
          name: peach-midi-${{ matrix.target }}
          path: wheels/*.whl
          if-no-files-found: error
