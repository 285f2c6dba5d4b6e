"""A synthetic singer: a glottal source that glides through the notes, under moving formants."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from dsp import Signal, add_at, burst, gain, hz, log_uniform, noise, pick, seconds, wander
from labels import Labelled
from layout import CLIP_SAMPLES, RATE_HZ
from playing import Note

# The curves are worked out once a millisecond.
STEP = RATE_HZ // 1000
STEPS = CLIP_SAMPLES // STEP
TABLE = 2048


def pitch_curve(rng: Generator, notes: list[Note], sloppiness: float) -> tuple[Signal, Signal]:
    """The pitch that a listener follows, and the depth of the vibrato around it."""
    pitch, depth = np.zeros(STEPS, "f4"), np.zeros(STEPS, "f4")
    vibrato = pick(rng, [0, 0.1, 0.3, 0.6, 1.0])
    for n, note in enumerate(notes):
        start = int(note.start_s * 1000)
        times_s = seconds(STEPS - start, 1000)
        target = note.key + rng.normal(0, 0.25 * sloppiness) + rng.normal(0, 0.3 * sloppiness) * np.minimum(times_s, 1)
        if not note.slurred:
            target = target + rng.normal(-0.7, 1.3) * sloppiness * np.exp(-times_s / rng.uniform(0.02, 0.1))
        if n + 1 == len(notes) or not notes[n + 1].slurred:
            left_s = np.maximum(note.end_s - note.start_s - times_s, 0)
            target = target + rng.normal(-0.6, 1) * sloppiness * np.exp(-left_s / 0.04)
        pitch[start:] = target
        lead = start if n == 0 else 0 if note.slurred else int(500 * (note.start_s - notes[n - 1].end_s))
        pitch[start - max(0, lead) : start] = target[0]
        depth[start:] = vibrato * rng.uniform(0.5, 1) * np.clip(times_s / log_uniform(rng, 0.01, 0.5), 0, 1)
    pitch = gaussian_filter1d(pitch, rng.uniform(8, 42)) + 0.17 * sloppiness * wander(rng, STEPS, 110)
    return pitch, gaussian_filter1d(depth, 15)


def vowel(rng: Generator, key: int, tilt: float, tract: float) -> Signal:
    """One period of a sung vowel, or of a nasal."""
    n = np.arange(1, max(2, int(6800 / hz(key + 1))))
    freqs_hz = hz(key) * n
    shape = n**-tilt * np.exp(rng.normal(0, 0.25, len(n))) + 0j
    first_hz = 260 if rng.random() < 0.15 else rng.uniform(280, 850)
    for formant_hz in first_hz, rng.uniform(850, 2300), rng.uniform(2400, 3000), 3600, 4600:
        ratio = freqs_hz / (formant_hz * tract)
        shape /= 1 - ratio**2 + 1j * ratio * (rng.uniform(70, 160) / formant_hz + 0.03)
    period: Signal = np.fft.irfft(np.r_[0, shape], TABLE).astype("f4")
    return period / float(period.std())


def sing(
    rng: Generator, notes: list[Note], tuning: float, singers: int, sloppiness: float
) -> tuple[Signal, list[Labelled]]:
    """Several singers make a choir's section, labelled by the pitch that they aim at."""
    notes = [note for note in notes if note.start_s * 1000 < STEPS - 20]
    out = np.zeros(CLIP_SAMPLES, "f4")
    if not notes:
        return out, []
    centre, depth = pitch_curve(rng, notes, sloppiness)
    centre += tuning
    tilt, tract, breath = rng.uniform(0.3, 1.7), rng.uniform(0.9, 1.2), log_uniform(rng, 0.005, 0.15)
    steps_at, labels = np.arange(CLIP_SAMPLES) / STEP, list[Labelled]()
    for singer in range(singers):
        cycles = np.cumsum(rng.uniform(4.5, 7) * (1 + 0.07 * wander(rng, STEPS, 300))) / 1000 + rng.random()
        pitch = centre + depth * np.sin(2 * np.pi * cycles) / singers**0.4
        pitch += log_uniform(rng, 0.01, 0.12) * wander(rng, STEPS, 9)
        if singers > 1:
            pitch = np.roll(pitch, rng.integers(-20, 20)) + 0.13 * wander(rng, STEPS, 400) + rng.normal(0, 0.07)
        turns = np.interp(steps_at, np.arange(STEPS), np.cumsum(440 * 2 ** ((pitch.astype("f8") - 69) / 12)) / 1000)
        place = (turns * TABLE).astype(np.int64) % TABLE
        swell = np.exp((0.15 + 0.2 * sloppiness) * wander(rng, CLIP_SAMPLES, 2000))
        for n, note in enumerate(notes):
            joined = n + 1 < len(notes) and notes[n + 1].slurred
            rise_s = 0.04 if note.slurred else log_uniform(rng, 0.01, 0.09)
            fall_s = 0.04 if joined else log_uniform(rng, 0.02, 0.12)
            start = max(0, int((note.start_s - (0.02 if note.slurred else 0.15 * rise_s)) * RATE_HZ))
            span = slice(start, min(CLIP_SAMPLES, int((note.end_s + fall_s / 2) * RATE_HZ)))
            times_s = seconds(span.stop - span.start)
            envelope = np.minimum(1, np.minimum(times_s / rise_s, times_s[::-1] / fall_s))
            first, second = (vowel(rng, note.key, tilt, tract)[place[span]] for _ in range(2))
            blend = np.clip((times_s - rng.uniform(0, 0.8)) / rng.uniform(0.03, 0.3), 0, 1)
            air = breath * lfilter([1, 0.6], [1, -0.3], noise(rng, len(times_s)))
            out[span] += (first + blend * (second - first) + air) * envelope * swell[span] * gain(note.level_db)
            if not note.slurred and rng.random() < 0.5:
                hiss = burst(rng, rng.uniform(0.01, 0.05), 9000)
                hiss = np.diff(hiss[::-1] if rng.random() < 0.5 else hiss[: RATE_HZ // 10])
                add_at(out, hiss * gain(rng.uniform(-22, 0)), note.start_s - len(hiss) / RATE_HZ)
            if singer == 0:
                curve = centre[int(note.start_s * 1000) : int(note.end_s * 1000) + 1] - tuning
                end_s = notes[n + 1].start_s if joined else note.end_s
                labels.append(Labelled(note.start_s, end_s, curve, struck=not note.slurred))
    return out, labels
