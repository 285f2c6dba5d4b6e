"""The notes of real performances, to play on the bank's instruments."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from mido import MidiFile
from numpy.random import Generator

from dsp import log_uniform, pick
from layout import CLIP_S
from playing import OPEN_STRINGS, Note, bend, cut_at_next

SUSTAIN_PEDAL = 64
Score = np.ndarray
"""Rows of start, end and key, then a guitar's string or a piano's velocity."""


def read_guitar(path: Path) -> Score:
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def read_piano(path: Path) -> Score:
    """A note lasts until both its key and the pedal are up."""
    rows: list[list[float]] = []
    down: dict[int, list[float]] = {}
    ringing: list[list[float]] = []
    time_s, pedal = 0.0, False
    for message in MidiFile(path):
        time_s += message.time
        if message.type == "note_on" and message.velocity:
            down[message.note] = [time_s, time_s + 3, message.note, message.velocity]
            rows.append(down[message.note])
        elif message.type in ("note_on", "note_off") and message.note in down:
            ringing.append(down.pop(message.note))
        elif message.type == "control_change" and message.control == SUSTAIN_PEDAL:
            pedal = message.value >= 64
        while ringing and not pedal:
            ringing.pop()[1] = time_s
    return np.array(rows)


def excerpt(rng: Generator, score: Score, speed: float) -> Score:
    """The notes that start within one clip."""
    rows = score.copy()
    rows[:, :2] /= speed
    rows[:, :2] -= rng.uniform(-1, max(0, rows[:, 0].max() - CLIP_S + 1))
    kept: Score = rows[(rows[:, 0] >= pick(rng, [0, 0.1, 0.5])) & (rows[:, 0] < CLIP_S)]
    return kept


def guitar(rng: Generator, score: Score) -> list[Note]:
    """The score has no dynamics or technique, so they are made up."""
    strings: list[list[Note]] = [[] for _ in OPEN_STRINGS]
    strays: list[Note] = []
    shift, tricks = pick(rng, [0, int(rng.integers(-3, 6))]), pick(rng, [0, 0.1, 0.3])
    last_s, level_db = -1.0, 0.0
    for start_s, end_s, pitch, string in excerpt(rng, score, log_uniform(rng, 0.85, 1.2)):
        alone = start_s - last_s > 0.05
        level_db, last_s = 0.5 * level_db + rng.normal(0, 3.5) if alone else level_db, start_s
        note = Note(round(pitch) + shift, start_s, end_s, level_db + rng.normal(0, 3.5), log_uniform(rng, 0.008, 0.05))
        note.level_db -= 4 * (end_s - start_s < 0.1)
        earlier = strings[int(string)]
        if alone and earlier and start_s - earlier[-1].end_s < 0.02 and 0 < abs(note.key - earlier[-1].key) <= 3:
            note.slurred = rng.random() < 0.35
        if end_s - start_s > 0.3 and rng.random() < tricks:
            note.vibrato_semitones = rng.uniform(0.05, 0.3)
        elif alone and end_s - start_s > 0.3 and rng.random() < 0.2 * tricks:
            note.glides = bend(rng, end_s - start_s)
        earlier.append(note)
        if rng.random() < 0.4 * tricks:
            # A finger that lifts sounds the fret below, or the open string.
            key = pick(rng, [note.key - 1, OPEN_STRINGS[int(string)] + shift])
            level = note.level_db - rng.uniform(20, 32)
            strays.append(Note(key, end_s, end_s + log_uniform(rng, 0.03, 0.2), level, slurred=True, stray=True))
    gap_s = log_uniform(rng, 0.003, 0.04)
    return strays + [note for string in strings for note in cut_at_next(string, gap_s)]


def piano(rng: Generator, score: Score, lowest: int, highest: int) -> list[Note]:
    rows = excerpt(rng, score, log_uniform(rng, 0.9, 2.2))
    shift, range_db = int(rng.integers(-7, 10)), rng.uniform(18, 40)
    release_s, longest_s = log_uniform(rng, 0.02, 0.09), pick(rng, [3, 3, 0.5, 0.15])
    by_key: dict[int, list[Note]] = {}
    for start_s, end_s, key, velocity in rows:
        level_db = max(-24, range_db * np.log10(velocity / np.median(rows[:, 3])))
        note = Note(int(key) + shift, start_s, min(max(end_s, start_s + 0.06), start_s + longest_s), level_db)
        if lowest <= note.key <= highest:
            by_key.setdefault(note.key, []).append(replace(note, release_s=release_s * 2 ** ((60 - note.key) / 36)))
    return [note for notes in by_key.values() for note in cut_at_next(notes, 0)]
