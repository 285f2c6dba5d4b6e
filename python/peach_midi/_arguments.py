"""Checks what callers give, and puts it in the forms that the engine takes."""

import inspect
import numbers
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

FilePath = str | os.PathLike[str]
Setting = float | FilePath | Sequence[float | FilePath] | None

MOST_CHANNELS = 64
# The engine clips at +24 dBFS.
LOUDEST_SAMPLE = 16


class PeachWarning(UserWarning):
    """Something was wrong without stopping the work, such as that a file breaks off."""


def warn(messages: Iterable[str]) -> None:
    """Blames the first caller outside this package."""
    for message in messages:
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, PeachWarning, stacklevel=level)


def request(settings: Mapping[str, Setting], channel: str) -> _native.Request:
    """The keywords in the command line's words, which the library reads."""

    def text(value: object) -> str:
        return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)

    words: list[tuple[str, str]] = []
    for name, value in settings.items():
        if value is None:
            continue
        parts = [text(part) for part in value] if isinstance(value, list | tuple) else [text(value)]
        if name == "examples":
            words += [(name, part) for part in parts]
        else:
            words.append((name, ("/" if name == "time_signature" else ":").join(parts)))
    checked = _native.Request(words, channel)
    warn(checked.warnings)
    return checked


def whole_number(name: str, value: Any, lowest: int, highest: int) -> int:
    """It may be a float such as 44100.0, which sound libraries give for a rate."""
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    if not (lowest <= float(value) <= highest and float(value).is_integer()):
        raise ValueError(f"{name} is {value}: expected a whole number from {lowest} to {highest}")
    return int(float(value))


def sample_rate_hz(value: float) -> int:
    return whole_number("sample_rate", value, 8000, 384_000)


def samples(audio: ArrayLike) -> NDArray[np.float32]:
    """With a full scale of 1, in one or two dimensions."""
    array = np.asarray(audio)
    if array.dtype.kind not in "fiu":
        given = array.dtype if array.ndim else type(audio).__name__
        raise TypeError(f"samples must be an array of floats or integers, not {given}")
    if array.ndim not in (1, 2):
        raise _native.AudioError(f"samples have one dimension, or two with channels, and these have {array.shape}")
    if array.dtype.kind != "f":
        return _scaled(array)
    with np.errstate(over="ignore"):
        floats = array.astype(np.float32, copy=False)
    # A NaN fails both comparisons.
    if not (floats.min(initial=0) >= -LOUDEST_SAMPLE and floats.max(initial=0) <= LOUDEST_SAMPLE):
        finite = np.isfinite(floats)
        if not finite.all():
            warn(["samples that are NaN or infinite count as silence"])
        if np.abs(floats[finite]).max(initial=0) > LOUDEST_SAMPLE:
            warn([f"samples beyond {LOUDEST_SAMPLE} are clipped: floats have a full scale of 1, so scale them down"])
    return floats


def _scaled(integers: NDArray[Any]) -> NDArray[np.float32]:
    """Integers span their type's range, as in a WAV file."""
    if integers.dtype.itemsize > 4:
        raise TypeError(f"{integers.dtype} has no usual full scale: give int16, int32, or floats from -1 to 1")
    full_scale = np.float32(2 ** (8 * integers.dtype.itemsize - 1))
    floats: NDArray[np.float32] = integers.astype(np.float32) / full_scale
    return floats - np.float32(1) if integers.dtype.kind == "u" else floats
