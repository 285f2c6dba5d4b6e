"""Audio in a form that the engine can read, and read again."""

import os
import stat
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from numpy.typing import ArrayLike

from . import _arguments, _native
from ._arguments import FilePath

Audio = FilePath | IO[bytes] | ArrayLike


@dataclass(frozen=True)
class Source:
    # A path, the content of a file, or interleaved samples with their channels and rate.
    content: str | bytes | tuple[bytes, int, int]
    title: str = ""
    # The size of the file at that path, and when it was changed.
    stamp: tuple[int, int] | None = None

    def is_unchanged(self) -> bool:
        if not isinstance(self.content, str):
            return True
        return os.path.exists(self.content) and _stamp(os.stat(self.content)) == self.stamp


def source_of(audio: Audio, sample_rate: float | None) -> Source:
    if isinstance(audio, bytes | bytearray):
        raise TypeError("give the bytes of an audio file as io.BytesIO(...), and raw samples as numpy.frombuffer(...)")
    if isinstance(audio, str | os.PathLike):
        _refuse_rate(sample_rate)
        return _of_path(os.fsdecode(audio))
    if hasattr(audio, "read"):
        _refuse_rate(sample_rate)
        content = audio.read()
        if not isinstance(content, bytes):
            raise TypeError("an audio file must be open in binary mode")
        return Source(content)
    return _of_array(audio, sample_rate)


def _refuse_rate(sample_rate: float | None) -> None:
    if sample_rate is not None:
        raise TypeError("sample_rate is for arrays: a file has its own")


def _stamp(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns


def _of_path(path: str) -> Source:
    # To open it here gives Python's own errors, and lets Ctrl-C stop the wait for a pipe.
    with open(path, "rb") as file:
        status = os.fstat(file.fileno())
        if stat.S_ISFIFO(status.st_mode):
            return Source(file.read())
    # A name need not be valid text, and a title must.
    title = Path(path).stem.encode(errors="replace").decode()
    return Source(str(Path(path).absolute()), title, _stamp(status))


def _of_array(audio: ArrayLike, sample_rate: float | None) -> Source:
    samples = _arguments.samples(audio)
    if sample_rate is None:
        raise TypeError("an array needs its sample_rate")
    if samples.size == 0:
        raise _native.AudioError("the array holds no samples")
    # soundfile puts the channels last, and librosa and torchaudio first.
    if samples.ndim == 2 and samples.shape[0] < samples.shape[1]:
        samples = samples.T
    channels = samples.size // len(samples)
    return Source((samples.tobytes(), channels, _arguments.sample_rate_hz(sample_rate)))
