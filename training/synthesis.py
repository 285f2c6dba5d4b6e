"""Made-up instruments, so that the decoder meets far more timbres than there are recordings."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from dsp import Signal, burst, hz, log_uniform, pick, random_curve, seconds
from layout import RATE_HZ

LENGTH_S = 3
STEP = 40
TIMES_S = seconds(LENGTH_S * RATE_HZ)
STEP_TIMES_S = TIMES_S[::STEP]
Voice = Callable[[int, float], Signal]
"""Plays a key with a force from 0 to 1, at twice the engine's rate."""


def partials(rng: Generator, freqs_hz: Signal, envelopes: Signal, from_rest: bool) -> Signal:
    """Sum sinusoids with complex envelopes [partial, step]. One product serves all the steps."""
    audible = freqs_hz < 7400
    omega = 2 * np.pi * freqs_hz[audible, None]
    phases = 0 if from_rest else rng.uniform(0, 2 * np.pi, omega.shape)
    starts = envelopes[audible] * np.exp(1j * (omega * STEP_TIMES_S + phases))
    within = np.exp(1j * omega * TIMES_S[:STEP])
    slopes = (np.diff(envelopes[audible], append=0) * np.exp(1j * (omega * STEP_TIMES_S + phases))).T
    x: Signal = (starts.T @ within + slopes @ (within * np.arange(STEP) / STEP)).imag.ravel()
    return x / float(np.abs(x).max())


def finished(x: Signal) -> Signal:
    doubled: Signal = resample_poly(x.astype("f4"), 2, 1)
    return doubled


def string(rng: Generator, piano: bool) -> Voice:
    """Stiff strings, struck or plucked, whose partials beat and decay through a resonant body."""
    body_seed, body_db = rng.integers(1 << 30), rng.uniform(2, 7)
    stiffness = log_uniform(rng, 0.6, 1.7) if piano else log_uniform(rng, 5e-6, 1.5e-4)
    tilt = rng.uniform(0.1, 0.9) if piano else rng.uniform(0.4, 1.4)
    corner_hz = log_uniform(rng, 500, 2200) if piano else log_uniform(rng, 700, 5000)
    low_cut_hz, decay_s = rng.uniform(40, 170), log_uniform(rng, 0.5, 2.2)
    thump = log_uniform(rng, 0.05, 0.5)

    def play(key: int, force: float) -> Signal:
        n = np.arange(1, 41)
        b = stiffness * (3e-4 * 2 ** ((key - 60) / 8.5) + 8e-5) if piano else stiffness
        freqs_hz = hz(key) * n * np.sqrt((1 + b * n**2) / (1 + b))
        point = rng.uniform(0.11, 0.135) if piano else rng.uniform(0.07, 0.35)
        soft_hz = corner_hz * 2 ** (2 * force - 1.3) * (hz(key) / 260) ** 0.3
        sizes = (np.abs(np.sin(np.pi * n * point)) + 0.06) * n**-tilt / (1 + (freqs_hz / soft_hz) ** 2.5)
        sizes *= random_curve(np.random.default_rng(body_seed), freqs_hz, body_db, 45)
        sizes *= np.exp(rng.normal(0, 0.3, 40)) / (1 + (low_cut_hz / freqs_hz) ** 3)
        rates = (0.5 + (freqs_hz / 500) ** 1.1) / decay_s * np.exp(rng.normal(0, 0.35, 40))
        beats_hz = rng.normal(0, 0.25, 40) + freqs_hz * rng.normal(0, 7e-4 if piano else 3e-4)
        prompt = np.exp(-2 * rates[:, None] * STEP_TIMES_S)
        after = np.exp((2j * np.pi * beats_hz - 0.5 * rates)[:, None] * STEP_TIMES_S)
        attack = 1 - np.exp(-STEP_TIMES_S / log_uniform(rng, 0.001, 0.008) / np.exp(rng.normal(0, 0.4, (40, 1))))
        envelopes = sizes[:, None] * attack * (prompt + rng.uniform(0.1, 0.7, (40, 1)) * after)
        x = partials(rng, freqs_hz, envelopes, from_rest=False)
        for knock_s, knock_hz, size in (0.04, 250, thump), (0.005, 3000, thump * force):
            knock = burst(rng, knock_s * rng.uniform(0.5, 1.5), knock_hz)
            x[: len(knock)] += size * knock * (2 ** ((key - 65) / 24) if piano else 1)
        return finished(x)

    return play


def tine(rng: Generator) -> Voice:
    """A plucked tongue or a struck bar: a fundamental that rings, and a few inharmonic modes far above it."""
    ratios = np.array(pick(rng, [(1, 2, 6.27, 17.5), (1, 2, 6.27, 17.5), (1, 2, 3.98, 9.9), (1, 2.76, 5.4, 8.93)]))
    sizes = np.array([1, log_uniform(rng, 0.003, 0.15), log_uniform(rng, 0.04, 0.5), log_uniform(rng, 0.01, 0.15)])
    decays_s = log_uniform(rng, 0.3, 2.5) / np.array([1, 2, log_uniform(rng, 3, 25), log_uniform(rng, 15, 60)])
    thump, attack_s = log_uniform(rng, 0.01, 0.4), log_uniform(rng, 0.0005, 0.005)

    def play(key: int, force: float) -> Signal:
        freqs_hz = hz(key) * ratios * np.where(ratios % 1, rng.uniform(0.88, 1.08, 4), 1)
        shape = np.exp(-STEP_TIMES_S / decays_s[:, None]) * (1 - np.exp(-STEP_TIMES_S / attack_s))
        x = partials(rng, freqs_hz, (sizes * np.where(ratios > 1, 0.4 + force, 1))[:, None] * shape, from_rest=True)
        knock = burst(rng, log_uniform(rng, 0.003, 0.02), log_uniform(rng, 300, 4000))
        x[: len(knock)] += thump * knock
        return finished(x)

    return play


def wind(rng: Generator) -> Voice:
    """A blown or bowed tone with fixed resonances, whose upper partials speak late and flutter."""
    body_seed, body_db = rng.integers(1 << 30), rng.uniform(2, 7)
    corner_hz, slope = log_uniform(rng, 400, 3500), rng.uniform(1.5, 4)
    tilt, low_cut_hz = rng.uniform(0, 1.1), log_uniform(rng, 60, 500)
    even = pick(rng, [1, 1, 1, 0.08])
    attack_s, breath = log_uniform(rng, 0.006, 0.05), log_uniform(rng, 0.003, 0.08)

    def play(key: int, force: float) -> Signal:
        n = np.arange(1, 41)
        freqs_hz = hz(key) * n.astype(float)
        sizes = n**-tilt / (1 + (freqs_hz / corner_hz / (0.6 + force)) ** slope)
        sizes *= random_curve(np.random.default_rng(body_seed), freqs_hz, body_db, 30)
        sizes *= np.exp(rng.normal(0, 0.3, 40)) / (1 + (low_cut_hz / freqs_hz) ** 2)
        sizes[[1, 3]] *= even, even**0.5
        rises_s = attack_s * (1 + 0.08 * n) * np.exp(rng.normal(0, 0.3, 40))
        flutter = np.cumsum(rng.normal(0, 0.012, (40, len(STEP_TIMES_S))), 1)
        drift = np.cumsum(np.cumsum(rng.normal(0, 2e-5, len(STEP_TIMES_S))) * hz(key) / 260)
        envelopes = sizes[:, None] * (1 - np.exp(-STEP_TIMES_S / rises_s[:, None]))
        x = partials(rng, freqs_hz, envelopes * np.exp(flutter + 1j * n[:, None] * drift), False)
        return finished(x + breath * np.resize(burst(rng, 100, corner_hz * 2), len(x)))

    return play


def oscillator(rng: Generator) -> Voice:
    """An exact electronic tone, from a sine to a sawtooth."""
    n = np.arange(1, pick(rng, [1, 2, 3, 3, 4, 5, 6, 6, 6, 6, 8, 10, 20, 40]) + 1)
    sizes = n ** -pick(rng, [1.0, rng.uniform(0, 1.6), rng.uniform(0, 1.6), rng.uniform(1.6, 4)]) * np.exp(
        rng.normal(0, pick(rng, [0, 0, 0.3]), len(n))
    )
    sizes[1::2] *= pick(rng, [1, 1, 1, 1, 0.001])
    sizes[0] *= pick(rng, [1, 1, 1, 0.5, 0.25])
    rate, attack_s = pick(rng, [0, 0, rng.uniform(0.5, 4)]), log_uniform(rng, 0.0005, 0.01)
    from_rest = rng.random() < 0.6

    def play(key: int, force: float) -> Signal:
        shape = np.exp(-rate * n[:, None] ** force * STEP_TIMES_S) * (1 - np.exp(-STEP_TIMES_S / attack_s))
        return finished(partials(rng, hz(key) * n.astype(float), sizes[:, None] * shape, from_rest))

    return play
