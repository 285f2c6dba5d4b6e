"""Sounds that must give no note."""

import numpy as np
from numpy.random import Generator

from dsp import Signal, add_at, burst, filtered, gain, log_uniform, noise, normalised, pick, seconds, transposed, wander
from layout import CLIP_S, CLIP_SAMPLES, RATE_HZ


def hum(rng: Generator) -> Signal:
    """Mains hum, from a smooth drone to a buzz. It may start as a cable is plugged in."""
    n = np.arange(1, pick(rng, [2, 4, 6, 7, 10, 40]))
    sizes = n ** -rng.uniform(0.3, 2) * np.exp(rng.normal(0, pick(rng, [0, 0.7]), len(n)))
    sizes[pick(rng, [0, 1, 1]) :: 2] *= pick(rng, [1, 1, 0.3, 0.01])
    phases = rng.uniform(0, 2 * np.pi, len(n)) * pick(rng, [0, 1, 1]) - np.pi / 2
    period = np.fft.irfft(np.r_[0, sizes * np.exp(1j * phases)], 4096)
    turns = np.arange(CLIP_SAMPLES) * (pick(rng, [50, 60]) + rng.normal(0, 0.03)) / RATE_HZ
    x: Signal = period[(turns * 4096).astype(np.int64) % 4096] / period.std()
    return x * (seconds(CLIP_SAMPLES) >= pick(rng, [0, 0, rng.uniform(0, 4)]))


def squeak(rng: Generator) -> Signal:
    """Nearly a pitch, but no note: a finger on a wound string, a ringing fret, a whistling breath."""
    kind = pick(rng, ["slide", "ring", "ring", "whistle"])
    length_s = log_uniform(rng, 0.03, 0.25)
    times_s = seconds(int(length_s * RATE_HZ))
    swell = np.sin(np.pi * times_s / length_s)
    if kind == "slide":
        freq_hz = log_uniform(rng, 300, 2000) * (0.3 + swell) * (1 + 0.06 * wander(rng, len(times_s), 80))
        phase = 2 * np.pi * np.cumsum(freq_hz) / RATE_HZ
        x = swell * sum(rng.random() * np.sin(h * phase) for h in (1, 2, 3))
    elif kind == "ring":
        lowest_hz = log_uniform(rng, 70, 2500)
        ratios = pick(rng, [np.arange(1.0, 6), np.r_[1, rng.uniform(1.2, 5, 3)]])
        modes = sum(rng.random() * np.sin(2 * np.pi * lowest_hz * r * times_s) for r in ratios if lowest_hz * r < 7500)
        x = modes * np.exp(-times_s / rng.uniform(0.003, 0.018))
    else:
        low_hz = log_uniform(rng, 400, 3000)
        x = swell * filtered(noise(rng, len(times_s)), 1, (low_hz, low_hz * rng.uniform(1.03, 1.15)), "band")
    peaked: Signal = x / np.abs(x).max()
    return peaked


def body_knock(rng: Generator) -> Signal:
    """A hand on a hollow body, whose air and top ring for a moment."""
    times_s = seconds(RATE_HZ // 2)
    air_hz, air_s = rng.uniform(85, 125), log_uniform(rng, 0.02, 0.13)
    modes = [(air_hz, air_s, 1.0), (air_hz * rng.uniform(1.7, 2.3), air_s * rng.uniform(0.3, 0.8), rng.random())]
    modes += [(rng.uniform(250, 700), rng.uniform(0.008, 0.03), 0.4 * rng.random()) for _ in range(3)]
    x = np.sum([size * np.sin(2 * np.pi * mode_hz * times_s) * np.exp(-times_s / s) for mode_hz, s, size in modes], 0)
    add_at(x, rng.random() * burst(rng, log_uniform(rng, 0.002, 0.015), log_uniform(rng, 200, 3000)), 0)
    peaked: Signal = x / np.abs(x).max()
    return peaked


def percussive(rng: Generator, times_s: list[float], muted: list[Signal]) -> Signal:
    """A guitarist's muted hits and knocks."""
    out, knocks, knock = np.zeros(CLIP_SAMPLES, "f4"), pick(rng, [0, 0.3, 0.8]), body_knock(rng)
    for time_s in times_s:
        x = knock if rng.random() < knocks else transposed(pick(rng, muted), rng.uniform(-3, 3))
        add_at(out, x / np.abs(x).max() * gain(rng.normal(0, 4)), time_s)
    return out


def unpitched(rng: Generator, count: int, loudest_db: float, recorded: list[Signal]) -> Signal:
    """Knocks, scrapes, breaths and plain bursts of noise, and some of the `recorded` hits."""
    out = np.zeros(CLIP_SAMPLES, "f4")
    for _ in range(count):
        kind = pick(rng, ["knock", "knock", "swell", "squeak", "squeak", "white", "recorded", "recorded"])
        if kind == "squeak":
            x = 0.4 * squeak(rng)
        elif kind == "white":
            x = 0.3 * noise(rng, int(log_uniform(rng, 0.01, 0.3) * RATE_HZ))
        elif kind == "recorded":
            x = transposed(pick(rng, recorded), rng.uniform(-4, 4))
            x /= np.abs(x).max()
        else:
            x = burst(rng, log_uniform(rng, 0.004, 0.12), log_uniform(rng, 100, 8000))[:: -1 if kind == "swell" else 1]
        add_at(out, x * gain(loudest_db - rng.uniform(0, 25)), rng.uniform(0, CLIP_S))
    return out


def background(rng: Generator, ambiences: list[Signal]) -> Signal:
    """Hiss, rumble or a recorded place, with an RMS level of 1."""
    if rng.random() < 0.35:
        return normalised(np.resize(np.roll(pick(rng, ambiences), rng.integers(1 << 20)), CLIP_SAMPLES))
    return normalised(filtered(noise(rng, CLIP_SAMPLES), 1, log_uniform(rng, 40, 7900), "low"))
