"""Small signal tools for making training audio."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
import soundfile
import soxr
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft
from scipy.signal import butter, sosfilt

from layout import RATE_HZ

Signal = NDArray[np.floating]
T = TypeVar("T")


def pick(rng: Generator, items: Sequence[T]) -> T:
    return items[int(rng.integers(len(items)))]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def gain(level_db: float) -> float:
    return float(10 ** (level_db / 20))


def decibels(amplitude: float) -> float:
    return float(20 * np.log10(amplitude + 1e-9))


def hz(pitch: float) -> float:
    return float(440 * 2 ** ((pitch - 69) / 12))


def seconds(samples: int, rate_hz: int = RATE_HZ) -> Signal:
    return np.arange(samples, dtype="f4") / np.float32(rate_hz)


def noise(rng: Generator, samples: int) -> Signal:
    return rng.standard_normal(samples, dtype=np.float32)


def wander(rng: Generator, samples: int, samples_apart: float) -> Signal:
    """A random curve of unit size whose corners are evenly spaced."""
    corners = rng.normal(size=int(samples / samples_apart) + 2)
    return np.interp(np.arange(samples) / samples_apart, np.arange(len(corners)), corners).astype("f4")


def random_curve(rng: Generator, freqs_hz: Signal, depth_db: float, knots: int) -> Signal:
    """Gains along a random line over log frequency."""
    knots_at = np.linspace(np.log(40), np.log(8000), knots)
    levels_db = np.interp(np.log(np.maximum(freqs_hz, 40)), knots_at, rng.normal(0, depth_db, knots))
    gains: Signal = np.exp(levels_db.astype("f4") * np.float32(np.log(10) / 20))
    return gains


def minimum_phase(gains: Signal) -> Signal:
    """The causal filter with these gains. A zero-phase one would sound before each onset."""
    cepstrum = fft.irfft(np.log(gains + 1e-5))
    cepstrum[1:] *= 2
    cepstrum[len(cepstrum) // 2 :] = 0
    response: Signal = fft.irfft(np.exp(fft.rfft(cepstrum)))[: len(cepstrum) // 2].astype("f4")
    return response


FILTER_FREQS_HZ = np.linspace(0, RATE_HZ / 2, 1025)


def convolved(x: Signal, response: Signal) -> Signal:
    size = fft.next_fast_len(len(x) + len(response), real=True)
    y: Signal = fft.irfft(fft.rfft(x, size) * fft.rfft(response, size), size)[: len(x)]
    return y


def coloured(rng: Generator, x: Signal, depth_db: float, knots: int, treble: float = 0) -> Signal:
    """Filter by a random curve. A `treble` of 1 adds 6 dB an octave above a random corner."""
    tilt = (1 + (FILTER_FREQS_HZ / log_uniform(rng, 200, 1500)) ** 2) ** (treble / 2)
    return convolved(x, minimum_phase(tilt * random_curve(rng, FILTER_FREQS_HZ, depth_db, knots)))


def burst(rng: Generator, decay_s: float, corner_hz: float) -> Signal:
    """A knock, scrape or breath with a peak of 1."""
    samples = fft.next_fast_len(int(min(5 * decay_s, 1) * RATE_HZ) + 64, real=True)
    freqs_hz = fft.rfftfreq(samples, 1 / RATE_HZ)
    shape = random_curve(rng, freqs_hz, 7, 12) / (1 + (freqs_hz / corner_hz) ** 2)
    x = fft.irfft(fft.rfft(noise(rng, samples)) * shape, samples) * np.exp(-seconds(samples) / decay_s)
    peaked: Signal = (x / np.abs(x).max()).astype("f4")
    return peaked


def add_at(out: Signal, x: Signal, start_s: float) -> None:
    start = round(start_s * RATE_HZ)
    x = x[max(0, -start) : max(0, len(out) - start)]
    out[max(0, start) :][: len(x)] += x


def read(path: Path) -> Signal:
    """A recording in mono, at the engine's rate."""
    x, rate_hz = soundfile.read(path, dtype="float32", always_2d=True)
    mono: Signal = soxr.resample(x.mean(1), rate_hz, RATE_HZ)
    return mono


def transposed(x: Signal, semitones: float) -> Signal:
    """Higher and shorter, as a tape played faster."""
    y: Signal = soxr.resample(x, RATE_HZ * 2 ** (semitones / 12), RATE_HZ, "MQ")
    return y


def filtered(x: Signal, order: int, corners_hz: float | tuple[float, float], kind: str) -> Signal:
    y: Signal = sosfilt(butter(order, corners_hz, kind, fs=RATE_HZ, output="sos"), x).astype("f4")
    return y


def normalised(x: Signal) -> Signal:
    return x / (float(x.std()) + 1e-6)


def eased(share: Signal) -> Signal:
    """From 0 to 1 along half a cosine."""
    curve: Signal = 0.5 - 0.5 * np.cos(np.pi * np.clip(share, 0, 1))
    return curve
