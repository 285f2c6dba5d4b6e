"""What the decoder should say about a clip. The labels are exact, since we made the clip."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsp import Signal
from layout import AGES, CLIP_FRAMES, HOP, KEYS, LAGS_S, LOWEST_KEY, RATE_HZ, RESAMPLER_DELAY_S

NEWEST_S = (np.arange(CLIP_FRAMES) + 1) * HOP / RATE_HZ - RESAMPLER_DELAY_S


@dataclass
class Labelled:
    start_s: float
    end_s: float
    # The pitch in each millisecond from the start, without vibrato. The last value holds.
    pitch: Signal
    # False for a note that a singer glides into.
    struck: bool = True


def roll(notes: list[Labelled]) -> NDArray[np.uint8]:
    """[frame, key]: a bit for each lag at which the key sounds, and the stroke's age times 8.

    An age of AGES means no recent stroke.
    """
    sounding = np.zeros((CLIP_FRAMES, KEYS), np.uint8)
    ages = np.full((CLIP_FRAMES, KEYS), AGES, np.uint8)
    for note in sorted(notes, key=lambda note: note.start_s):
        keys = np.round(note.pitch).astype(int) - LOWEST_KEY
        for bit, lag_s in enumerate(LAGS_S):
            frames = np.arange(*np.searchsorted(NEWEST_S - lag_s, [note.start_s, note.end_s]))
            at = keys[np.minimum(((NEWEST_S[frames] - lag_s - note.start_s) * 1000).astype(int), len(keys) - 1)]
            inside = (at >= 0) & (at < KEYS)
            sounding[frames[inside], at[inside]] |= 1 << bit
        # A scooped note is struck on the key that it has reached after 50 ms.
        key = keys[min(50, len(keys) - 1)]
        if note.struck and 0 <= key < KEYS:
            recent = ages[np.searchsorted(NEWEST_S, note.start_s, "right") :, key][:AGES]
            recent[:] = np.arange(len(recent))
    return (sounding | ages << 3).astype(np.uint8)
