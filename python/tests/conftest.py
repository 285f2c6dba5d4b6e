"""PEACH names the command line that the package is compared with. The default is the release build."""

import csv
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PEACH_PRESETS", str(tmp_path / "presets"))


@pytest.fixture(autouse=True, scope="session")
def ctrl_c():
    """A shell starts its background jobs with SIGINT ignored, and Python then leaves it so."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def demo():
    return ROOT / "assets/demo.flac"


@pytest.fixture(scope="session")
def clip(demo, tmp_path_factory):
    """The demo's first five seconds, which have chords."""
    path = tmp_path_factory.mktemp("audio") / "clip.wav"
    samples, rate_hz = soundfile.read(demo, dtype="int16")
    soundfile.write(path, samples[: 5 * rate_hz], rate_hz)
    return path


@pytest.fixture(scope="session")
def peach():
    program = ROOT / os.environ.get("PEACH", "target/release/peach")

    def run(*arguments):
        return subprocess.run([program, *map(str, arguments)], check=True, capture_output=True, text=True)

    return run


@pytest.fixture(scope="session")
def table():
    return lambda path: list(csv.reader(Path(path).read_text().splitlines()))[1:]


@pytest.fixture(scope="session")
def pluck():
    def make(pitch, rate_hz=16_000):
        """A note from 0.2 s to 1 s, and then silence."""
        time_s = np.arange(int(0.8 * rate_hz)) / rate_hz
        phase = 2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * time_s
        tone = sum(0.2 * np.sin(h * phase) * np.exp(-h * time_s) / h for h in range(1, 9))
        return np.pad(tone * np.minimum(1, time_s[::-1] / 0.02), int(0.2 * rate_hz))

    return make
