"""Everything that clips are made from, read once from the training data."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np

import bank
import recordings
import retune
import scores
from dsp import Signal, read
from recordings import GUITARSET_SHIFT_S, VIOLIN_SHIFT_S, Take

T = TypeVar("T")
FEWEST_SYLLABLES = 6


@dataclass
class Material:
    instruments: list[bank.Instrument]
    speakers: list[retune.Speaker]
    scores: dict[str, list[scores.Score]]
    # Sounds that hold no note, and impulse responses.
    sounds: dict[str, list[Signal]]
    takes: dict[str, list[Take]] = field(default_factory=dict)


def cached(path: Path, make: Callable[[], T]) -> T:
    if not path.exists():
        path.with_suffix(".part").write_bytes(pickle.dumps(make()))
        path.with_suffix(".part").replace(path)
    value: T = pickle.loads(path.read_bytes())
    return value


def files(data: Path, folder: str, pattern: str = "*.flac") -> list[Path]:
    found = sorted((data / "train" / folder).glob(pattern))
    if not found:
        raise SystemExit(f"{data / 'train' / folder} has no {pattern}")
    return found


def labelled_takes(data: Path) -> dict[str, list[Take]]:
    return {
        "guitarset": [recordings.labelled(path, GUITARSET_SHIFT_S, 0, True) for path in files(data, "guitarset")],
        "violin": [recordings.labelled(path, VIOLIN_SHIFT_S, 2, False) for path in files(data, "violin")],
        "vocadito": [recordings.sung(path) for path in files(data, "vocadito", "vocadito_1.flac")],
        "slurs": recordings.led_in([take for path in files(data, "voice-legato") for take in recordings.slur(path)]),
        "power-chords": [recordings.power_chord(path) for path in files(data, "guitar-power-chords")],
    }


def read_scores(data: Path) -> dict[str, list[scores.Score]]:
    return {
        "guitar": [scores.read_guitar(path) for path in files(data, "scores/guitarset", "*.csv")],
        "piano": [scores.read_piano(path) for path in files(data, "scores/vienna4x22", "*.mid")],
    }


def load(data: Path, work: Path, seed: int) -> Material:
    """`data` has the folders `notes` and `train`. What is slow to prepare is kept in `work`."""
    speakers = cached(work / "speakers.pickle", lambda: [retune.read_speaker(path) for path in files(data, "speech")])
    return Material(
        cached(work / "bank.pickle", lambda: bank.load(data / "notes", np.random.default_rng(seed))),
        [speaker for speaker in speakers if len(speaker.syllables) >= FEWEST_SYLLABLES],
        cached(work / "scores.pickle", lambda: read_scores(data)),
        {name: [read(path) for path in files(data, name)] for name in ("rooms", "drums", "noise", "guitar-noises")},
        cached(work / "takes.pickle", lambda: labelled_takes(data)),
    )
