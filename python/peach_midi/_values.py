"""What a transcription holds."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Basis = Literal["given", "sure", "unsure", "assumed"]


@dataclass(frozen=True, slots=True)
class Note:
    """A note from its start to its end.

    Attributes:
        onset_s: When it starts.
        offset_s: When it ends.
        midi: Its key. C4 is 60.
        velocity: From 1 to 127.
        confidence: How sure the decoder was when it started the note, from 0 to 1. Only the hybrid engine gives it.
        freq_hz: The frequency measured over the whole note.
        voice: The instrument or part that it belongs to, from 0.
        bends: Its pitch track, with a row about every 10 ms: seconds since the onset, and semitones above its key.
    """

    onset_s: float
    offset_s: float
    midi: int
    velocity: int
    confidence: float | None
    freq_hz: float
    voice: int
    bends: NDArray[np.float32] = field(repr=False, compare=False)


@dataclass(frozen=True, slots=True)
class Tempo:
    """Where the beats and the bars fall.

    Attributes:
        bpm: The mean tempo, in quarter notes a minute.
        time_signature: Such as (6, 8).
        is_steady: Whether it is one tempo throughout.
        basis: "sure" or "unsure" if it was found, "given", or "assumed" if the notes show none.
        beats_s: The time of each beat. In 6/8 that is a dotted quarter note.
        downbeats_s: The time of each bar line.
    """

    bpm: float
    time_signature: tuple[int, int]
    is_steady: bool
    basis: Basis
    beats_s: NDArray[np.float64] = field(repr=False, compare=False)
    downbeats_s: NDArray[np.float64] = field(repr=False, compare=False)


@dataclass(frozen=True, slots=True)
class Key:
    """A major or minor key.

    Attributes:
        name: Such as "Eb major".
        tonic: 0 is C and 11 is B.
        is_minor: Whether it is minor.
        basis: "sure" or "unsure" if it was found, or "given".
    """

    name: str
    tonic: int
    is_minor: bool
    basis: Basis

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True)
class Chord:
    """A chord, and how long it holds.

    Attributes:
        onset_s: When it starts.
        offset_s: When it ends.
        name: As on a chart, such as "Bbm7" or "C/E". It is "N.C." where there is no chord.
        harte: Its label in Harte's syntax, which mir_eval reads: "Bb:min7", "C:maj/3" or "N".
    """

    onset_s: float
    offset_s: float
    name: str
    harte: str
