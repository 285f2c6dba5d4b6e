"""Plays notes on an instrument from the bank."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from bank import BANK_RATE_HZ, Instrument, Sample
from dsp import Signal, add_at, burst, gain, log_uniform, seconds, wander
from labels import Labelled
from layout import CLIP_S, CLIP_SAMPLES, RATE_HZ
from playing import Note

STEP = RATE_HZ // 1000
# A decaying note counts as over this far under the level of the part's ordinary stroke.
INAUDIBLE_DB = -40


def nearest(rng: Generator, instrument: Instrument, note: Note, shift: float) -> Sample:
    """`shift` takes samples from other keys, which changes the instrument's apparent size."""
    force = 0.6 + note.level_db / 25
    costs = [abs(s.pitch + shift - note.key) + 4 * abs(s.force - force) for s in instrument.samples]
    return instrument.samples[np.argmin(costs + rng.uniform(0, 2, len(costs)))]


def curves(rng: Generator, note: Note, family: str, steps: int) -> tuple[Signal, Signal]:
    """The labelled pitch in each millisecond, and how far the played one strays from it."""
    times_s = seconds(steps, 1000)
    pitch = np.full(steps, note.key, "f4")
    if note.glide:
        semitones, after_s, length_s = note.glide
        pitch += semitones * np.clip((times_s - after_s) / length_s, 0, 1)
    error = np.full(steps, rng.normal(0, 0.04 if family in ("piano", "keys") else 0.08), "f4")
    if note.vibrato_semitones:
        swing = np.sin(2 * np.pi * rng.uniform(4.5, 7) * times_s) * rng.choice([-1, 1])
        error += note.vibrato_semitones * swing * np.minimum(1, times_s / log_uniform(rng, 0.01, 0.4))
    if family in ("held", "choir"):
        error += rng.normal(0, 0.25) * np.exp(-times_s / 0.04) + 0.04 * wander(rng, steps, 200)
    elif family in ("guitar", "bass"):
        error += rng.uniform(0, 0.15) * np.exp(-times_s / 0.12)
    return pitch, error


def play(rng: Generator, instrument: Instrument, notes: list[Note], tuning: float) -> tuple[Signal, list[Labelled]]:
    out, labels = np.zeros(CLIP_SAMPLES, "f4"), list[Labelled]()
    family, shift = instrument.family, rng.normal(0, 1.5)
    held = family in ("held", "choir")
    noise_db, extra_decay = rng.uniform(-40, -12), max(0, rng.normal(0, 0.8))
    stretch = rng.uniform(0, 0.006) if family == "piano" else 0
    # The air and wood of an acoustic body ring at each stroke, whatever its key.
    body_db = rng.uniform(-22, 2) if family in ("guitar", "piano") and rng.random() < 0.55 else None
    modes = [(rng.uniform(85, 125), rng.uniform(0.02, 0.07)), (rng.uniform(170, 250), rng.uniform(0.015, 0.05))]
    modes += [(rng.uniform(40, 500), rng.uniform(0.01, 0.04))]
    ring_s = seconds(RATE_HZ // 3)
    rings = np.array([np.sin(2 * np.pi * mode_hz * ring_s) * np.exp(-ring_s / decay_s) for mode_hz, decay_s in modes])
    for note in notes:
        length_s = min(note.end_s, CLIP_S + 0.2) - note.start_s
        if length_s < 0.03 or note.start_s > CLIP_S:
            continue
        sample = nearest(rng, instrument, note, shift)
        steps = int(1000 * (length_s + 5 * note.release_s)) + 45
        pitch, error = curves(rng, note, family, steps)
        played = pitch + error + tuning + stretch * (note.key - 60)
        speeds = BANK_RATE_HZ / RATE_HZ * np.exp2((played.astype("f8") - sample.pitch) / 12)
        skipped = int(BANK_RATE_HZ * rng.uniform(0.03, 0.35 if held else 0.1)) if note.slurred else 0
        first = sample.onset + skipped if note.slurred else 0
        lead_s = 0 if note.slurred else sample.onset / speeds[0] / RATE_HZ
        place = first + np.cumsum(np.repeat(speeds, STEP))
        place = place[: np.searchsorted(place, len(sample.audio) - 1)]
        index = place.astype(np.int32)
        x = sample.audio[index]
        x += (place - index).astype("f4") * (sample.audio[index + 1] - x)
        if len(x) < RATE_HZ // 20:
            continue
        # A sample that runs out early fades as if the player had let go.
        length_s = min(length_s, max(0.03, len(x) / RATE_HZ - lead_s - 4 * note.release_s))
        times_s = seconds(len(x)) - lead_s
        decay = np.maximum(times_s - length_s, 0) / note.release_s
        x *= np.exp(-decay - (0 if held or family == "tone" else extra_decay) * times_s)
        if note.slurred:
            x *= np.minimum(1, times_s / (rng.uniform(0.01, 0.05) if held else 0.004))
        if held:
            x *= np.exp(0.2 * wander(rng, len(x), 6000))
        elif family != "tone" and rng.random() < 0.7:
            # A soft stroke is a dark one.
            pole = np.exp(-2 * np.pi * min(6000, 2200 * 2 ** (note.level_db / 5 + rng.normal(0, 0.5))) / RATE_HZ)
            x = lfilter(np.array([1 - pole], "f4"), np.array([1, -pole], "f4"), x)
        size = gain(note.level_db) / (np.sqrt(np.mean(x[: RATE_HZ // (2 if held else 8)] ** 2)) + 1e-3)
        add_at(out, x * size, note.start_s - lead_s)
        if body_db is not None and not note.slurred:
            add_at(out, rng.normal(0, gain(body_db + note.level_db), 3) @ rings, note.start_s + rng.normal(0, 0.002))
        if family in ("guitar", "bass") and rng.random() < 0.5:
            touch = burst(rng, log_uniform(rng, 0.002, 0.02), log_uniform(rng, 200, 5000))
            at_s = note.start_s + (length_s if rng.random() < 0.4 else -rng.uniform(0, 0.06))
            add_at(out, touch * gain(noise_db + 8 + note.level_db + rng.normal(0, 4)), at_s)
        audible = np.nonzero(np.abs(x[::3]) * size > 2 * gain(INAUDIBLE_DB))[0]
        if not note.stray and len(audible):
            heard_s = min(length_s + note.release_s * held, 3 * audible[-1] / RATE_HZ)
            labels.append(Labelled(note.start_s, note.start_s + heard_s, pitch))
    return out, labels
