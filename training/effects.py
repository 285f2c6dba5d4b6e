"""What lies between an instrument and the plugin: pedals, an amplifier, a room and a microphone."""

import numpy as np
import soxr
from numpy.random import Generator
from scipy.signal import lfilter

from dsp import Signal, coloured, convolved, filtered, gain, log_uniform, noise, normalised, pick, seconds
from layout import RATE_HZ


def amplifier(rng: Generator, x: Signal, drive: float) -> Signal:
    """`drive` is the gain into the clipper, for the loudest sample. It runs oversampled, and ends in a cabinet."""
    x = filtered(x, pick(rng, [1, 2]), log_uniform(rng, 30, 250), "high")
    x = soxr.resample(x * (drive / (float(np.abs(x).max()) + 1e-9)), RATE_HZ, 3 * RATE_HZ, "LQ")
    bias = pick(rng, [0, 0, rng.normal(0, 0.2)])
    x = np.tanh(x + bias) - float(np.tanh(bias)) if rng.random() < 0.8 else np.clip(x, -1, 1)
    x = soxr.resample(x, 3 * RATE_HZ, RATE_HZ, "LQ")
    if rng.random() < 0.85:
        x = filtered(x, 2, (rng.uniform(50, 110), rng.uniform(3000, 6000)), "band")
        x = coloured(rng, x, rng.uniform(0, 4), 30)
    return normalised(x)


def chorus(rng: Generator, x: Signal) -> Signal:
    """With the shortest delays, a flanger."""
    samples, out = np.arange(len(x)), x.copy()
    for _ in range(pick(rng, [1, 1, 1, 2])):
        rate_hz = log_uniform(rng, 0.3, 2)
        depth_s = min(0.004, log_uniform(rng, 0.002, 0.018) / (2 * np.pi * rate_hz))
        delay_s = depth_s * (1 + np.sin(2 * np.pi * (rate_hz * samples / RATE_HZ + rng.random())))
        delay_s += log_uniform(rng, 0.002, 0.022)
        out += rng.uniform(0.4, 1) * np.interp(samples - RATE_HZ * delay_s, samples, x, left=0).astype("f4")
    return out


def compressor(rng: Generator, x: Signal) -> Signal:
    pole = np.exp(-1 / (RATE_HZ * log_uniform(rng, 0.02, 0.3)))
    power = lfilter([1 - pole], [1, -pole], normalised(x) ** 2)
    y: Signal = (x * (power + log_uniform(rng, 0.02, 0.5)) ** -rng.uniform(0.2, 0.4)).astype("f4")
    return y


def reverb(rng: Generator, x: Signal, wet_db: float, decay_s: float) -> Signal:
    """Early reflections, and a tail whose treble dies first."""
    times_s = seconds(int(0.8 * decay_s * RATE_HZ))
    dark = 2 * filtered(noise(rng, len(times_s)), 1, 900, "low") * pick(rng, [1, 1, 0])
    bright = noise(rng, len(times_s)) * np.exp(-rng.uniform(0, 5) * times_s / decay_s)
    tail = (dark + bright) * np.exp(-6.9 * times_s / decay_s) * np.minimum(1, times_s / rng.uniform(0.005, 0.04))
    tail *= gain(wet_db) / np.linalg.norm(tail) * 0.7
    tail[rng.integers(16, RATE_HZ // 30, 6)] += rng.normal(0, 0.25 * min(1, gain(wet_db)), 6)
    tail[0] = 1
    return convolved(x, tail.astype("f4"))


def room(rng: Generator, x: Signal, response: Signal) -> Signal:
    """A measured room, heard from nearer or further than it was measured."""
    response = response[max(0, int(np.argmax(np.abs(response) > 0.3 * np.abs(response).max())) - 4) :].copy()
    response[RATE_HZ // 250 :] *= gain(rng.uniform(-6, 9))
    return convolved(x, response)


def microphone(rng: Generator, x: Signal, lowest_hz: float) -> Signal:
    """A small one, as in a phone, may cut everything under `lowest_hz`."""
    x = coloured(rng, x, rng.uniform(0, 4), 7)
    x = filtered(x, 2, log_uniform(rng, 18, lowest_hz if rng.random() < 0.3 else min(100, lowest_hz)), "high")
    return filtered(x, 4, rng.uniform(2500, 6500), "low") if rng.random() < 0.12 else x
