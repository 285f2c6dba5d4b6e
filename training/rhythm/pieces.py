"""The scores and performances that the rhythm network learns from and is validated on."""

import csv
import lzma
import zlib
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Each metre's beats to the bar, whether they are dotted, and the quarter notes in one.
METRES = {
    **{"2/4": (2, False, 1.0), "3/4": (3, False, 1.0), "4/4": (4, False, 1.0), "2/2": (4, False, 1.0)},
    **{"3/8": (3, False, 0.5), "4/8": (2, False, 1.0), "3/2": (3, False, 2.0), "4/2": (4, False, 2.0)},
    **{"6/8": (2, True, 1.5), "9/8": (3, True, 1.5), "12/8": (4, True, 1.5), "6/4": (2, True, 3.0)},
    **{"9/4": (3, True, 3.0), "6/16": (2, True, 0.75), "9/16": (3, True, 0.75), "12/16": (4, True, 0.75)},
}
# GuitarSet's tunes that the reported figures use. No take of them is read.
REPORTED_TUNES = ("BN1-129-Eb", "BN1-147-Gb", "Jazz2-110-Bb", "SS1-68-E", "SS2-107-Ab")
VALIDATION_TUNES = (
    "BN2-131-B",
    "Funk1-97-C",
    "Funk3-112-C#",
    "Jazz3-137-Eb",
    "Rock1-130-A",
    "Rock3-117-Bb",
    "SS3-84-Bb",
)


@dataclass
class Piece:
    """Notes in one metre. A score has no times yet."""

    count: int
    is_compound: bool
    beat_s: float
    # In beats from a bar line. It is NaN for a note that the score does not have.
    beat: Floats
    length_beats: Floats
    key: Floats
    # 0 is the singer, and 1 and 2 the piano's staves.
    staff: Floats
    onset_s: Floats
    offset_s: Floats
    velocity: Floats
    # The time of each beat from beat 0 on, once it is played.
    beats_s: Floats

    def only(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Piece":
        columns = ("beat", "length_beats", "key", "staff", "onset_s", "offset_s", "velocity")
        return replace(self, **{name: getattr(self, name)[chosen] for name in columns})


def lieder(scores: Path) -> tuple[list[Piece], list[Piece]]:
    """Each run of whole bars in one metre, for training and for validation. One song in twelve is held out."""
    with lzma.open(scores / "lieder/notes.csv.xz", "rt") as file:
        notes = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 1, 2, 3, 4, 7))
    songs = {int(song[0, 0]): song for song in np.split(notes, np.flatnonzero(np.diff(notes[:, 0])) + 1)}
    bars = defaultdict(list)
    with lzma.open(scores / "lieder/bars.csv.xz", "rt") as file:
        for row in csv.DictReader(file):
            bars[int(row["song"])].append((row["metre"], float(row["length"]), float(row["bpm"])))
    splits: tuple[list[Piece], list[Piece]] = ([], [])
    for name, song in songs.items():
        splits[zlib.crc32(str(name).encode()) % 12 == 0].extend(runs(song, bars[name]))
    return splits


def runs(song: Floats, bars: list[tuple[str, float, float]]) -> list[Piece]:
    firsts, starts, at = [], np.zeros(len(bars)), 0.0
    for index, (metre, length, _) in enumerate(bars):
        count, _, quarters = METRES.get(metre, (1, False, length or 1))
        whole = count * quarters
        if index == 0 or metre != bars[index - 1][0] or (at + 0.01) % whole + length > whole + 0.02:
            firsts.append(index)
            at = max(whole - length, 0)
        starts[index], at = at, at + length
    pieces = []
    for first, end in zip(firsts, [*firsts[1:], len(bars)], strict=True):
        notes = song[(song[:, 1] >= first) & (song[:, 1] < end)]
        if bars[first][0] not in METRES or end - first < 6 or len(notes) < 40:
            continue
        count, is_compound, quarters = METRES[bars[first][0]]
        bpm = float(np.median([bar[2] for bar in bars[first:end]])) or 90
        if count == 4 and 60 * quarters / bpm < 0.31:
            count, quarters = 2, 2 * quarters
        beat = np.round((starts[notes[:, 1].astype(int)] + notes[:, 2]) / quarters * 240) / 240
        staff, blank = np.maximum(notes[:, 5] - song[:, 5].max() + 2, 0), np.zeros(len(notes))
        columns = (beat, notes[:, 3] / quarters, notes[:, 4], staff, blank, blank, blank)
        piece = Piece(count, is_compound, 60 * quarters / bpm, *columns, beats_s=np.zeros(0))
        pieces.append(piece.only(np.lexsort((piece.key, piece.beat))))
    return pieces


def guitarset(scores: Path) -> tuple[list[Piece], list[Piece]]:
    """The takes for training and for validation, split by tune. All are in 4/4, to a click from 0 s."""
    splits: tuple[list[Piece], list[Piece]] = ([], [])
    for path in sorted((scores / "guitarset").glob("*.notes.csv")):
        tune = path.name.split("_")[1]
        if tune not in REPORTED_TUNES:
            notes = np.loadtxt(path, delimiter=",", skiprows=1)
            onset_s, offset_s, pitch, _ = notes[np.argsort(notes[:, 0])].T
            beat_s, ones = 60 / float(tune.split("-")[1]), np.ones(len(pitch))
            beats_s = np.arange(0, onset_s[-1] + 2 * beat_s, beat_s)
            columns = (written(onset_s, beat_s), ones, pitch.round(), ones, onset_s, offset_s, ones / 2)
            splits[tune in VALIDATION_TUNES].append(Piece(4, False, beat_s, *columns, beats_s))
    return splits


def written(onset_s: Floats, beat_s: float) -> Floats:
    """Model-labelled places for notes played to a click: the nearest 16th or triplet, leaning to the stronger."""
    chord = np.cumsum(np.diff(onset_s, prepend=-1) > 0.04) - 1
    beats = (np.bincount(chord, onset_s) / np.bincount(chord))[chord] / beat_s
    part = beats % 1
    swung, straight, dotted = (np.sum(np.abs(part - at) < 0.05) for at in (0.65, 0.51, 0.77))
    triplet_cost = 0.5 if swung > max(straight, dotted) else 2.5
    places = np.array([0, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1])
    costs = np.array([0, 1.2, triplet_cost + 0.7, 0.5, triplet_cost, 1.2, 0])
    nearest: Floats = places[np.argmin(np.abs(part[:, None] - places) * beat_s / 0.025 + costs, axis=1)]
    return np.asarray(np.floor(beats) + nearest)


def vienna(scores: Path) -> list[Piece]:
    """Pianists' own timing, which is only ever validated on."""
    performances = defaultdict(list)
    with lzma.open(scores / "vienna4x22-aligned.csv.xz", "rt") as file:
        for name, metre, *numbers in list(csv.reader(file))[1:]:
            performances[name, metre].append(numbers)
    pieces = []
    for (_, metre), rows in performances.items():
        onset_s, offset_s, key, velocity, beat, length, staff = np.array(rows, float).T
        count, is_compound, _ = METRES[metre]
        beat, length = (np.round(units / (3 if is_compound else 1) * 240) / 240 for units in (beat, length))
        beat = np.where(length > 0, beat + 2 * count, np.nan)
        places, chord = np.unique(beat[length > 0], return_inverse=True)
        times_s = np.bincount(chord, onset_s[length > 0]) / np.bincount(chord)
        beats_s = np.interp(np.arange(places[-1] + 1), places, times_s + 1, left=-1)
        columns = (beat, length, key, staff + 1, onset_s + 1, offset_s + 1, velocity / 127)
        pieces.append(Piece(count, is_compound, float(np.median(np.diff(beats_s))), *columns, beats_s))
    return pieces
