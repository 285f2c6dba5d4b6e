"""What the decoder should say about a clip.

Pitch is continuous. A key answers for every note within OWN_SEMITONES, so a note between two keys
belongs wholly to both, and the key says how far off the note lies.
"""

from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter

from dsp import Signal
from layout import (
    AGES,
    CLIP_FRAMES,
    CLIP_S,
    FRAME,
    GLIDED,
    HOP,
    KEYS,
    LAGS_S,
    LOOKBACK,
    LOWEST_KEY,
    ONSET,
    PITCHED,
    RATE_HZ,
    RELEASE_AGES,
    RESAMPLER_DELAY_S,
)

NEWEST_S = (np.arange(CLIP_FRAMES) + 1) * HOP / RATE_HZ - RESAMPLER_DELAY_S
# Between these two distances, a key may say what it likes.
OWN_SEMITONES, FOREIGN_SEMITONES = 0.6, 0.8
# How far a label's times may be off.
BLURS_S = (0.0, 0.012, 0.03)

# An end that is not exact may be off by this much.
END_BLUR_S = 0.08
# A source's sound lingers this long after its note.
TAIL_S = 0.3

# The planes of a roll: bits that are true, bits that are not known, the onset's age and the index of its blur, the
# two offsets in cents, the note's level in dBFS, its source, and the frames since it ended.
PLANES = 9
TRUE, UNKNOWN, AGE, BLUR, NOTE_CENTS, PITCH_CENTS, LEVEL_DB, SOURCE, SINCE_END = range(PLANES)
# In the planes of cents and of level, a value that is not known.
MISSING = -128
# In the plane of ends: no note has just ended, and one may have.
NO_END, UNKNOWN_END = -1, -2
Roll = NDArray[np.int8]


class Source(IntEnum):
    UNKNOWN = 0
    # Sung or spoken.
    VOICE = 1
    # Blown, bowed, whistled or electronic.
    SUSTAINED = 2
    STRUCK = 3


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
    # How hard it was played, as the peak level of a sine that is as loud as an even instrument's note.
    level_db: float | None = None
    source: Source = Source.UNKNOWN
    # The player ended it, at exactly `end_s`.
    released: bool = False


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
    # The pitch of talking, which may or may not be taken for notes.
    speech: list[Contour] = field(default_factory=list)

    def __add__(self, other: "Truth") -> "Truth":
        traced = self.traced and other.traced
        return Truth(self.notes + other.notes, self.contours + other.contours, traced, self.speech + other.speech)

    def played_by(self, source: Source) -> "Truth":
        return replace(self, notes=[replace(note, source=source) for note in self.notes])

    def louder(self, by_db: float | None) -> "Truth":
        """After a gain, or after one that cannot be known."""
        levels_db = (None if by_db is None or n.level_db is None else n.level_db + by_db for n in self.notes)
        return replace(self, notes=[replace(n, level_db=db) for n, db in zip(self.notes, levels_db, strict=True)])

    def with_levels_of(self, line: Signal) -> "Truth":
        """With each note's level measured in the sound of one voice, over its first quarter of a second."""
        notes = []
        for note in self.notes:
            body = line[int(RATE_HZ * max(0, note.start_s)) : int(RATE_HZ * max(0, note.end_s))][: RATE_HZ // 4]
            is_heard = len(body) > HOP and body.any()
            notes.append(replace(note, level_db=float(10 * np.log10(2 * np.mean(body**2))) if is_heard else None))
        return replace(self, notes=notes)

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
        return replace(self, notes=notes, contours=contours)


Part = tuple[Signal, Truth]


def frames(start_s: float, end_s: float) -> slice:
    return slice(*np.searchsorted(NEWEST_S, [start_s, end_s], "right"))


def mark_note(out: Roll, note: Labelled, key: int, own: bool) -> None:
    true, unknown, ages, blurs, cents, _, levels_db, sources, _ = out[:, key].T
    blur_s = BLURS_S[note.blur]
    recent = frames(note.start_s, note.start_s + AGES * HOP / RATE_HZ - 1e-6)
    spans = {bit: (note.start_s + LAGS_S[bit], note.end_s + LAGS_S[bit]) for bit in (FRAME, LOOKBACK)}
    for bit, (start_s, end_s) in (spans | {ONSET: (note.start_s, note.start_s + AGES * HOP / RATE_HZ - 1e-6)}).items():
        # An onset's passing out of the window matters to nobody.
        late_s = blur_s + 0.02 if bit == ONSET else blur_s if note.released else END_BLUR_S
        unknown[frames(start_s - blur_s, end_s + late_s)] |= 1 << bit
        if own:
            true[frames(start_s, end_s)] |= 1 << bit
            unknown[frames(start_s + blur_s, max(start_s + blur_s, end_s - late_s))] &= ~(1 << bit)
    if own:
        ages[recent], blurs[recent] = np.arange(len(ages[recent])), note.blur
        true[recent] = true[recent] & ~(1 << GLIDED) | note.glided << GLIDED
    else:
        ages[recent] = AGES
    heard = slice(recent.start, max(recent.stop, frames(*spans[LOOKBACK]).stop))
    sources[heard] = note.source
    levels_db[recent] = round(np.clip(note.level_db, -120, 20)) if own and note.level_db is not None else MISSING
    if note.sure and note.measured:
        cents[heard] = round(100 * (note.pitch - LOWEST_KEY - key))


def mark_end(since_end: Roll, note: Labelled, own: bool) -> None:
    """A later note on the key is marked later, and so cuts this one's release short."""
    after = frames(note.end_s, note.end_s + RELEASE_AGES * HOP / RATE_HZ - 1e-6)
    blur_s = BLURS_S[note.blur] if note.released else END_BLUR_S
    since_end[frames(note.start_s, note.end_s + RELEASE_AGES * HOP / RATE_HZ + blur_s + 0.03)] = UNKNOWN_END
    if own:
        since_end[frames(note.start_s + 0.02, max(note.start_s + 0.02, note.end_s - blur_s))] = NO_END
        if note.released:
            since_end[after] = np.arange(len(since_end[after]))


def mark_lone_sources(out: Roll, truth: Truth) -> None:
    """While one kind of source plays alone, whatever is heard on any key is its doing."""
    present = np.zeros((len(Source), CLIP_FRAMES), bool)
    for note in truth.notes:
        present[note.source, frames(note.start_s, note.end_s + TAIL_S)] = True
    for talk in truth.speech:
        present[Source.VOICE, frames(talk.start_s, talk.start_s + len(talk.pitch) / 1000 + TAIL_S)] = True
    out[..., SOURCE] = (present.argmax(0) * (present.sum(0) == 1))[:, None]


def mark_speech(out: Roll, speech: list[Contour]) -> None:
    """On the keys that talking passes over, the decoder may hear notes, but must say that they are a voice's."""
    passed = np.abs(distances_from_keys(speech)) < 1
    spread = maximum_filter(passed, (AGES + 8, 1), origin=(AGES // 2 - 1, 0))
    free = spread & (out[..., TRUE] & (1 << ONSET | 1 << FRAME | 1 << LOOKBACK) == 0)
    out[..., UNKNOWN][free] |= 1 << ONSET | 1 << FRAME | 1 << LOOKBACK | 1 << PITCHED
    out[..., SOURCE][free], out[..., SINCE_END][free] = Source.VOICE, UNKNOWN_END


def distances_from_keys(contours: list[Contour]) -> Signal:
    """[frame, key]: the semitones to a fundamental, for the keys on both sides of it."""
    distances = np.full((CLIP_FRAMES, KEYS), 9, "f4")
    for contour in contours:
        start_s = contour.start_s + LAGS_S[PITCHED]
        at = np.arange(CLIP_FRAMES)[frames(start_s, start_s + (len(contour.pitch) - 1) / 1000)]
        place = contour.pitch[((NEWEST_S[at] - start_s) * 1000).astype(int)] - LOWEST_KEY
        for keys in np.floor(place), np.floor(place) + 1:
            inside = (keys >= 0) & (keys < KEYS)
            cells, distance = (at[inside], keys[inside].astype(int)), (place - keys)[inside]
            distances[cells] = np.where(np.abs(distance) < np.abs(distances[cells]), distance, distances[cells])
    return distances


def mark_contours(out: Roll, contours: list[Contour]) -> None:
    distances = distances_from_keys(contours)
    own, near = np.abs(distances) < OWN_SEMITONES, np.abs(distances) < FOREIGN_SEMITONES
    out[..., TRUE][own] |= 1 << PITCHED
    out[..., UNKNOWN][near & ~own] |= 1 << PITCHED
    out[..., PITCH_CENTS][near] = np.round(100 * distances[near])


def roll(truth: Truth) -> Roll:
    """[frame, key, plane]. An age of AGES means no onset whose age is known."""
    out = np.zeros((CLIP_FRAMES, KEYS, PLANES), np.int8)
    out[..., AGE], out[..., NOTE_CENTS:SOURCE], out[..., SINCE_END] = AGES, MISSING, NO_END
    mark_lone_sources(out, truth)
    inside = (note for note in truth.notes if note.end_s > -0.3 and note.start_s < CLIP_S)
    for note in sorted(inside, key=lambda note: (note.sure, note.start_s)):
        for key in range(max(0, int(note.pitch) - LOWEST_KEY), min(KEYS, int(note.pitch) + 2 - LOWEST_KEY)):
            distance = abs(note.pitch - LOWEST_KEY - key)
            if distance < FOREIGN_SEMITONES:
                own = distance < OWN_SEMITONES and note.sure and note.start_s >= 0
                mark_note(out, note, key, own)
                mark_end(out[:, key, SINCE_END], note, own)
    mark_contours(out, truth.contours)
    if truth.speech:
        mark_speech(out, truth.speech)
    if not truth.traced:
        out[..., UNKNOWN] |= 1 << PITCHED
    return out
