"""The fundamental of a clean recording of one voice, by YIN (de Cheveigné and Kawahara, 2002)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import median_filter

from dsp import Signal
from layout import RATE_HZ

HOP_MS = 5
WINDOW = 400
SHORTEST_LAG, LONGEST_LAG = RATE_HZ // 600, RATE_HZ // 55


def track(x: Signal, threshold: float = 0.3) -> Signal:
    """The pitch in each millisecond, or NaN where the sound is not periodic."""
    span = WINDOW + LONGEST_LAG
    padded = np.pad(x, ((WINDOW + LONGEST_LAG // 2) // 2, span))
    frames = sliding_window_view(padded, span)[: len(x) : HOP_MS * RATE_HZ // 1000]
    products = fft.irfft(fft.rfft(frames, 720) * fft.rfft(frames[:, :WINDOW], 720).conj())[:, :LONGEST_LAG]
    sums = np.cumsum(np.pad(frames**2, ((0, 0), (1, 0))), 1)
    energies = sums[:, WINDOW : WINDOW + LONGEST_LAG] - sums[:, :LONGEST_LAG]
    differences = energies[:, :1] + energies - 2 * products + 1e-7
    errors = differences * np.arange(1, LONGEST_LAG + 1) / np.cumsum(differences, 1)
    errors[:, :SHORTEST_LAG] = 9
    inner = errors[:, 1:-1]
    dips = (inner < errors[:, 2:]) & (inner < errors.min(1, keepdims=True) + 0.08)
    lags, rows = dips.argmax(1) + 1, np.arange(len(frames))
    a, b, c = (differences[rows, lags + step] for step in (-1, 0, 1))
    exact = lags + np.clip(0.5 * (a - c) / np.maximum(a - 2 * b + c, 1e-12), -0.5, 0.5)
    pitch = median_filter(69 + 12 * np.log2(RATE_HZ / exact / 440), 5)
    loud = energies[:, 0] > 1e-4 * energies[:, 0].max()
    pitch[~median_filter((errors[rows, lags] < threshold) & loud, 5)] = np.nan
    each_ms: Signal = np.interp(np.arange(len(x) * 1000 // RATE_HZ) / HOP_MS, rows, pitch).astype("f4")
    return each_ms
