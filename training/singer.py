"""A synthetic singer or whistler: a source that glides through the notes, under moving formants."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from dsp import Signal, add_at, burst, eased, gain, hz, log_uniform, noise, seconds, wander
from labels import Part, Source
from layout import CLIP_MS, CLIP_SAMPLES, RATE_HZ
from phrasing import phrase
from playing import Note

STEP = RATE_HZ // 1000
TABLE = 4096
NASAL_HZ = 260


def turns_of(pitch: Signal) -> Signal:
    """The cycles completed at each sample, from the pitch in each millisecond."""
    each_ms = np.cumsum(440 * 2 ** ((pitch.astype("f8") - 69) / 12)) / 1000
    turns: Signal = np.interp(np.arange(CLIP_SAMPLES) / STEP, np.arange(CLIP_MS + 1), np.r_[0, each_ms])
    return turns


def vowel(rng: Generator, key: int, tilt: float, tract: float | None, nasal: bool = False) -> Signal:
    """One period of a sung vowel. With no vocal tract, it is a plain tone."""
    n = np.arange(1, max(2, int(7000 / hz(key + 2))))
    shape = n**-tilt + 0j
    if tract:
        shape *= np.exp(rng.normal(0, 0.25, len(n))) / (n if nasal else 1)
        first_hz = NASAL_HZ if nasal else rng.uniform(280, 850)
        for formant_hz in first_hz, rng.uniform(850, 2300), rng.uniform(2400, 3000), 3600, 4600:
            ratio = hz(key) * n / (formant_hz * tract)
            shape /= 1 - ratio**2 + 1j * ratio * (rng.uniform(70, 160) / formant_hz + 0.03)
    period: Signal = np.fft.irfft(np.r_[0, shape], TABLE).astype("f4")
    return period / float(period.std())


def sing(
    rng: Generator, syllables: list[list[Note]], tuning: float, singers: int, sloppiness: float, whistle: bool = False
) -> Part:
    """Several singers make a choir's section, labelled by the pitch that they aim at."""
    notes = [note for syllable in syllables for note in syllable]
    # Most syllables that follow closely are joined by a voiced consonant, as in "mi" or "la".
    hummed, humming = [False], rng.uniform(0, 0.8) * (not whistle)
    for before, syllable in zip(syllables, syllables[1:], strict=False):
        hummed.append(syllable[0].start_s - before[-1].end_s < 0.12 and rng.random() < humming)
        if hummed[-1]:
            before[-1].end_s = max(before[-1].start_s + 0.07, syllable[0].start_s - rng.uniform(0.04, 0.13))
    phrasing, out, voiced = (
        phrase(rng, notes, tuning, sloppiness),
        np.zeros(CLIP_SAMPLES, "f4"),
        np.zeros(CLIP_MS, bool),
    )
    tilt, tract = (rng.uniform(2.5, 7), None) if whistle else (rng.uniform(0.3, 2.4), rng.uniform(0.9, 1.2))
    breath, pitch = log_uniform(rng, 0.003, 0.15), phrasing.centre
    for _ in range(singers):
        pitch = phrasing.sung(rng, singers)
        place = (turns_of(pitch) * TABLE).astype(np.int64) % TABLE
        swell = np.exp((0.1 + 0.15 * sloppiness) * wander(rng, CLIP_SAMPLES, 2000))
        for n, syllable in enumerate(syllables):
            start_s, end_s, key = syllable[0].start_s, syllable[-1].end_s, max(note.key for note in syllable)
            rise_s, fall_s = log_uniform(rng, 0.01, 0.09), log_uniform(rng, 0.02, 0.12)
            spans = [(start_s - 0.3 * rise_s, end_s + fall_s / 2, rise_s, fall_s, False)]
            if hummed[n]:
                spans.append((syllables[n - 1][-1].end_s - 0.02, start_s + rise_s / 2, 0.04, rise_s, True))
            for from_s, to_s, up_s, down_s, nasal in spans:
                span = slice(max(0, int(from_s * RATE_HZ)), min(CLIP_SAMPLES, int(to_s * RATE_HZ)))
                times_s = seconds(max(0, span.stop - span.start))
                first, second = (vowel(rng, key, tilt, tract, nasal)[place[span]] for _ in range(2))
                blend = eased((times_s - rng.uniform(0, 1.2)) / rng.uniform(0.1, 0.5))
                air = breath * lfilter([1, 0.6], [1, -0.3], noise(rng, len(times_s)))
                size = gain(syllable[0].level_db - nasal * rng.uniform(4, 14))
                envelope = eased(times_s / up_s) * eased(times_s[::-1] / down_s) * swell[span] * size
                out[span] += (first + blend * (second - first) + air) * envelope
            voiced[int(1000 * (syllables[n - 1][-1].end_s if hummed[n] else start_s)) : int(1000 * end_s)] = True
            if not hummed[n] and not whistle and rng.random() < 0.5:
                hiss = burst(rng, rng.uniform(0.01, 0.05), 9000)
                hiss = np.diff(hiss[::-1] if rng.random() < 0.5 else hiss[: RATE_HZ // 10])
                add_at(out, hiss * gain(rng.uniform(-22, 0)), start_s - len(hiss) / RATE_HZ)
    truth = phrasing.truth(notes, pitch if singers == 1 else phrasing.centre, voiced).with_levels_of(out)
    return out, truth.played_by(Source.SUSTAINED if whistle else Source.VOICE)
