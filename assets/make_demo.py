"""Synthesise demo.flac: four bars of chords and melody on a modelled piano.

Run it as `python assets/make_demo.py`. It needs NumPy and soundfile.
"""

from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

Samples = NDArray[np.float64]

RATE_HZ = 44_100
BEAT_S = 0.5
LENGTH_S = 8.6
DAMPER_S = 0.05
# C, A minor, F, G7 and C, each as its first beat, its length in beats and its keys.
CHORDS: list[tuple[float, float, list[int]]] = [
    (0, 4, [48, 55, 64]),
    (4, 4, [45, 52, 60]),
    (8, 2, [41, 57, 60]),
    (10, 2, [43, 53, 59]),
    (12, 3.5, [48, 55, 64]),
]
# Each note as its beat, its length in beats and its key.
MELODY = [
    (1, 0.5, 72),
    (1.5, 0.5, 74),
    (2, 1, 76),
    (3, 1, 79),
    (4, 1.5, 81),
    (5.5, 0.5, 79),
    (6, 1, 76),
    (7, 1, 72),
    (8, 1, 74),
    (9, 0.5, 77),
    (9.5, 0.5, 76),
    (10, 1, 74),
    (11, 1, 71),
    (12, 3.5, 72),
]


def piano(key: int, held_s: float, force: float, random: np.random.Generator) -> Samples:
    """Two stiff strings, slightly apart in tune, struck near one end and then damped."""
    time_s = np.arange(round((held_s + 8 * DAMPER_S) * RATE_HZ)) / RATE_HZ
    fundamental_hz = 440 * 2 ** ((key - 69) / 12)
    stiffness = 3e-4 * 2 ** ((key - 60) / 9)
    sound = np.zeros_like(time_s)
    for partial in range(1, int(9000 / fundamental_hz) + 1):
        freq_hz = partial * fundamental_hz * np.sqrt(1 + stiffness * (partial**2 - 1))
        hammer = abs(np.sin(np.pi * partial / 8.3)) / (1 + (freq_hz / (2200 * force)) ** 2)
        amplitude = hammer / partial**1.3 * random.uniform(0.8, 1.2)
        decay_s = 1 / (0.35 + freq_hz / 1100)
        # The prompt sound dies quickly, and the aftersound beats against it.
        for share, life, detune in [(0.65, 0.3, 1.0), (0.35, 1.6, 1.0006)]:
            wave = np.sin(2 * np.pi * freq_hz * detune * time_s)
            sound += amplitude * share * wave * np.exp(-time_s / (life * decay_s))
    thump = np.convolve(random.standard_normal(len(time_s)), np.hanning(48) / 24, "same")
    sound += 0.25 * thump * np.exp(-time_s / 0.012)
    damper = np.exp(-np.maximum(time_s - held_s, 0) / DAMPER_S)
    return np.asarray(force * sound * damper * -np.expm1(-time_s / 0.0015))


def in_room(sound: Samples, random: np.random.Generator) -> Samples:
    """Add the echoes of a small room."""
    time_s = np.arange(RATE_HZ // 2) / RATE_HZ
    response = random.standard_normal(len(time_s)) * np.exp(-time_s / 0.08) * (time_s > 0.01)
    response *= 0.2 / np.linalg.norm(response)
    size = len(sound) + len(response)
    echoes = np.fft.irfft(np.fft.rfft(sound, size) * np.fft.rfft(response, size), size)
    return sound + echoes[: len(sound)]


def main() -> None:
    random = np.random.default_rng(1)
    notes = [(beat, beats, key, 0.85) for beat, beats, key in MELODY]
    for beat, beats, keys in CHORDS:
        notes += [(beat + 0.03 * order, beats, key, 0.6) for order, key in enumerate(keys)]
    mix = np.zeros(round(LENGTH_S * RATE_HZ))
    for beat, beats, key, force in notes:
        sound = piano(key, beats * BEAT_S - 0.05, force * random.uniform(0.9, 1.1), random)
        start = round((0.25 + beat * BEAT_S) * RATE_HZ)
        mix[start : start + len(sound)] += sound
    sound = in_room(mix, random)
    path = Path(__file__).with_name("demo.flac")
    soundfile.write(path, 0.6 * sound / np.abs(sound).max(), RATE_HZ, subtype="PCM_16")


if __name__ == "__main__":
    main()
