"""Everything that clips are made from, read once from the training data."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

import bank
import recordings
import retune
import scores
import split
from dsp import Signal, read
from provenance import cached, code, contents, digest
from recordings import Take

T = TypeVar("T")
FEWEST_SYLLABLES = 6
SOUNDS = ("rooms", "drums", "noise", "guitar-noises")


@dataclass
class Material:
    # Names all that it was made from.
    key: str
    instruments: list[bank.Instrument]
    speakers: list[retune.Speaker]
    scores: dict[str, list[scores.Score]]
    # Sounds that hold no note, and impulse responses.
    sounds: dict[str, list[Signal]]
    takes: dict[str, list[Take]]


def files(data: Path, folder: str, pattern: str = "*.flac", held_out: bool = False) -> list[Path]:
    found = sorted((data / "train" / folder).glob(pattern))
    if not found:
        raise SystemExit(f"{data / 'train' / folder} has no {pattern}")
    return [path for path in found if split.is_held_out(folder, path) == held_out]


def load(data: Path, work: Path, held_out: bool = False) -> Material:
    """One side of the split. `data` has the folders `notes` and `train`. What is slow to prepare is kept in `work`."""
    keys = [code("material")]

    def prepared(folder: str, module: str, prepare: Callable[[Path], T], pattern: str = "*.flac") -> list[T]:
        paths = files(data, folder, pattern, held_out)
        # The folder holds the labels too.
        keys.append(digest(code(module), [path.name for path in paths], contents([data / "train" / folder])))
        return cached(work, f"{Path(folder).name}-{module}", keys[-1], lambda: [prepare(path) for path in paths])

    def takes(folder: str, prepare: Callable[[Path], T], pattern: str = "*.flac") -> list[T]:
        return prepared(folder, "recordings", prepare, pattern)

    notes = [data / "notes", *(data / "train" / folder for folder in bank.NOTE_FOLDERS), *bank.SOUNDFONTS]
    keys.append(digest(code("bank"), contents(notes)))
    instruments = cached(work, "bank", keys[-1], lambda: bank.load(data, np.random.default_rng(0)))
    speakers = prepared("speech", "retune", retune.read_speaker)
    written = {
        "guitar": prepared("scores/guitarset", "scores", scores.read_guitar, "*.csv"),
        "piano": prepared("scores/vienna4x22", "scores", scores.read_piano, "*.mid"),
    }
    sounds = {folder: prepared(folder, "dsp", read) for folder in SOUNDS}
    played = {
        "guitarset": takes("guitarset", recordings.guitarist),
        "violin": takes("violin", recordings.violinist),
        "vocadito": takes("vocadito", recordings.sung, "vocadito_1.flac"),
        "slurs": recordings.led_in([take for slur in takes("voice-legato", recordings.slur) for take in slur]),
        "power-chords": takes("guitar-power-chords", recordings.power_chord),
        "speech": takes("speech", recordings.spoken),
    }
    return Material(
        digest(keys),
        [instrument for instrument in instruments if split.is_instrument_held_out(instrument.name) == held_out],
        [speaker for speaker in speakers if len(speaker.syllables) >= FEWEST_SYLLABLES],
        written,
        sounds,
        played,
    )
