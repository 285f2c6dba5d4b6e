"""What the decoder should say about a clip.

Pitch is continuous. A key answers for every note within OWN_SEMITONES, so a note between two keys
belongs wholly to both, and the key says how far off the note lies.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from dsp import Signal
from layout import (
    AGES,
    CLIP_FRAMES,
    CLIP_S,
    GLIDED,
    HOP,
    KEYS,
    LAGS_S,
    LOWEST_KEY,
    ONSET,
    PITCHED,
    RATE_HZ,
    RESAMPLER_DELAY_S,
    SOUNDED,
    SOUNDING,
)

NEWEST_S = (np.arange(CLIP_FRAMES) + 1) * HOP / RATE_HZ - RESAMPLER_DELAY_S
# Between these two distances, a key may say what it likes.
OWN_SEMITONES, FOREIGN_SEMITONES = 0.6, 0.8
# How far a label's times may be off.
BLURS_S = (0.0, 0.012, 0.03)

# The planes of a roll: bits that are true, bits that are not known, the onset's age and the index
# of its blur, and the two offsets in cents.
TRUE, UNKNOWN, AGE, BLUR, NOTE_CENTS, PITCH_CENTS = range(6)
NO_CENTS = -128
Roll = NDArray[np.int8]


@dataclass
class Labelled:
    start_s: float
    end_s: float
    # Where the note settles, without its scoop, vibrato or fall.
    pitch: float
    # The pitch moved here from the last note's, with no new attack.
    glided: bool = False
    # An index into BLURS_S.
    blur: int = 0
    # False for a note that may or may not be there.
    sure: bool = True
    # False where only the key is known.
    measured: bool = True


@dataclass
class Contour:
    start_s: float
    # The fundamental in each millisecond, or NaN where there is none.
    pitch: Signal


@dataclass
class Truth:
    notes: list[Labelled] = field(default_factory=list)
    contours: list[Contour] = field(default_factory=list)
    # False if some fundamentals are missing from `contours`.
    traced: bool = True

    def __add__(self, other: "Truth") -> "Truth":
        return Truth(self.notes + other.notes, self.contours + other.contours, self.traced and other.traced)

    def moved(self, semitones: float, by_s: float) -> "Truth":
        """After resampling the audio up by `semitones`, and then delaying it."""
        speed = 2 ** (semitones / 12)
        notes = [
            replace(n, start_s=n.start_s / speed + by_s, end_s=n.end_s / speed + by_s, pitch=n.pitch + semitones)
            for n in self.notes
        ]
        contours = [
            Contour(c.start_s / speed + by_s, c.pitch[np.arange(0, len(c.pitch) - 1, speed).astype(int)] + semitones)
            for c in self.contours
        ]
        return Truth(notes, contours, self.traced)


Part = tuple[Signal, Truth]


def frames(start_s: float, end_s: float) -> slice:
    return slice(*np.searchsorted(NEWEST_S, [start_s, end_s], "right"))


def mark_note(out: Roll, note: Labelled, key: int, own: bool) -> None:
    true, unknown, ages, blurs, cents, _ = out[:, key].T
    blur_s = BLURS_S[note.blur]
    recent = frames(note.start_s, note.start_s + AGES * HOP / RATE_HZ - 1e-6)
    spans = {bit: (note.start_s + LAGS_S[bit], note.end_s + LAGS_S[bit]) for bit in (SOUNDING, SOUNDED)}
    for bit, (start_s, end_s) in (spans | {ONSET: (note.start_s, note.start_s + AGES * HOP / RATE_HZ - 1e-6)}).items():
        # An onset's passing out of the window matters to nobody.
        late_s = blur_s + 0.02 * (bit == ONSET)
        unknown[frames(start_s - blur_s, end_s + late_s)] |= 1 << bit
        if own:
            true[frames(start_s, end_s)] |= 1 << bit
            unknown[frames(start_s + blur_s, max(start_s + blur_s, end_s - late_s))] &= ~(1 << bit)
    if own:
        ages[recent], blurs[recent] = np.arange(len(ages[recent])), note.blur
        true[recent] = true[recent] & ~(1 << GLIDED) | note.glided << GLIDED
    else:
        ages[recent] = AGES
    if note.sure and note.measured:
        heard = slice(recent.start, max(recent.stop, frames(*spans[SOUNDED]).stop))
        cents[heard] = round(100 * (note.pitch - LOWEST_KEY - key))


def mark_contours(out: Roll, contours: list[Contour]) -> None:
    distances = np.full((CLIP_FRAMES, KEYS), 9, "f4")
    for contour in contours:
        start_s = contour.start_s + LAGS_S[PITCHED]
        at = np.arange(CLIP_FRAMES)[frames(start_s, start_s + (len(contour.pitch) - 1) / 1000)]
        place = contour.pitch[((NEWEST_S[at] - start_s) * 1000).astype(int)] - LOWEST_KEY
        for keys in np.floor(place), np.floor(place) + 1:
            inside = (keys >= 0) & (keys < KEYS)
            cells, distance = (at[inside], keys[inside].astype(int)), (place - keys)[inside]
            distances[cells] = np.where(np.abs(distance) < np.abs(distances[cells]), distance, distances[cells])
    own, near = np.abs(distances) < OWN_SEMITONES, np.abs(distances) < FOREIGN_SEMITONES
    out[..., TRUE][own] |= 1 << PITCHED
    out[..., UNKNOWN][near & ~own] |= 1 << PITCHED
    out[..., PITCH_CENTS][near] = np.round(100 * distances[near])


def roll(truth: Truth) -> Roll:
    """[frame, key, plane]. An age of AGES means no onset whose age is known."""
    out = np.zeros((CLIP_FRAMES, KEYS, 6), np.int8)
    out[..., AGE], out[..., NOTE_CENTS:] = AGES, NO_CENTS
    inside = (note for note in truth.notes if note.end_s > -0.3 and note.start_s < CLIP_S)
    for note in sorted(inside, key=lambda note: (note.sure, note.start_s)):
        for key in range(max(0, int(note.pitch) - LOWEST_KEY), min(KEYS, int(note.pitch) + 2 - LOWEST_KEY)):
            distance = abs(note.pitch - LOWEST_KEY - key)
            if distance < FOREIGN_SEMITONES:
                mark_note(out, note, key, distance < OWN_SEMITONES and note.sure and note.start_s >= 0)
    mark_contours(out, truth.contours)
    if not truth.traced:
        out[..., UNKNOWN] |= 1 << PITCHED
    return out
