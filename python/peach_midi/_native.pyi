from collections.abc import Callable
from typing import Literal, final

from ._values import Basis

__all__ = ["KEYS", "LOWEST_KEY", "VERSION", "AudioError", "Request", "Stream", "Transcript", "transcribe"]

VERSION: str
LOWEST_KEY: int
KEYS: int

class AudioError(ValueError): ...

@final
class Request:
    def __new__(cls, settings: list[tuple[str, str]], channel: str) -> Request: ...
    @property
    def warnings(self) -> list[str]: ...

@final
class Transcript:
    @property
    def duration_s(self) -> float: ...
    @property
    def tuning_hz(self) -> float: ...
    @property
    def voice_names(self) -> list[str]: ...
    @property
    def warnings(self) -> list[str]: ...
    def notes(self) -> list[tuple[float, float, int, int, float | None, float, int, bytearray]]: ...
    def tempo(self) -> tuple[float, tuple[int, int], bool, Basis, list[float], list[float]]: ...
    def key(self) -> tuple[str, int, bool, Basis] | None: ...
    def chords(self) -> list[tuple[float, float, str, str]]: ...
    def to_midi(self) -> bytes: ...
    def save_midi(self, path: str) -> None: ...
    def musicxml(self, engraving: tuple[str, str, str | None, int, bool], path: str | None) -> tuple[str, int]: ...

@final
class Stream:
    def __new__(cls, rate_hz: int, channels: int, request: Request) -> Stream: ...
    def push(self, interleaved: bytes) -> None: ...
    def finish(self) -> None: ...
    def take_events(
        self,
    ) -> list[
        tuple[
            Literal["on", "change", "off"],
            float,
            float,
            int,
            int,
            float,
            int | None,
            int | None,
            float | None,
            list[bytes],
        ]
    ]: ...

def transcribe(
    audio: str | bytes | tuple[bytes, int, int],
    part_s: tuple[float, float | None],
    request: Request,
    with_chroma: bool,
    threaded: bool,
    progress: Callable[[float | None], object] | None,
) -> tuple[Transcript, list[bytearray]]: ...
