"""Features from the product's own Rust code, so that training and playing cannot differ."""

import hashlib
import json
import struct
import subprocess
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dsp import Signal, noise, seconds
from layout import FRAME_BYTES, RATE_HZ

PROJECT = Path(__file__).resolve().parent.parent


def build() -> dict[str, Path]:
    """The product and the front end, by name."""
    command = "cargo build --release --no-default-features --features cli,lab --bins --message-format json"
    messages = subprocess.run(command.split(), cwd=PROJECT, check=True, stdout=subprocess.PIPE).stdout.splitlines()
    return {Path(path).stem: Path(path) for line in messages if (path := json.loads(line).get("executable"))}


class FrontEnd:
    """A running training/features.rs."""

    def __init__(self, program: Path) -> None:
        self.process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __call__(self, audio: Signal) -> NDArray[np.uint8]:
        """[frame, byte]"""
        # The resampler needs one sample more than the last frame holds.
        audio = np.append(audio, audio[-1])
        to_rust, from_rust = self.process.stdin, self.process.stdout
        assert to_rust and from_rust
        to_rust.write(struct.pack("<II", RATE_HZ, len(audio)) + audio.astype("<f4").tobytes())
        to_rust.flush()
        (frames,) = struct.unpack("<I", from_rust.read(4))
        return np.frombuffer(from_rust.read(frames * FRAME_BYTES), np.uint8).reshape(frames, FRAME_BYTES)


def fingerprint(program: Path) -> str:
    """Of what the front end makes of a sweep in noise, which changes when the features do and not otherwise."""
    times_s = seconds(2 * RATE_HZ)
    sweep = np.sin(100 * np.exp(2.7 * times_s)) * (times_s % 0.4) + 0.003 * noise(
        np.random.default_rng(0), len(times_s)
    )
    return hashlib.sha256(FrontEnd(program)(sweep).tobytes()).hexdigest()
