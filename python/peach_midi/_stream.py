"""Audio while it arrives."""

from dataclasses import dataclass, field
from typing import Literal

from numpy.typing import ArrayLike

from . import _arguments, _native
from ._arguments import Setting

# A long block goes to the engine in pieces, since Python hears Ctrl-C only between them.
PIECE_SAMPLES = 16_384


@dataclass(frozen=True, slots=True)
class Event:
    """A change to one note, as in a line of `--events`.

    Attributes:
        kind: "on" or "off". With bends on, there is also a "change" every 10 ms while the note sounds.
        time_s: When it happened in the music. It is dated back, so it may fall from one event to the next.
        decided_s: How much audio had been read when it was decided. It never falls.
        midi: The note's key. C4 is 60.
        voice: The instrument or part that the note belongs to, from 0.
        freq_hz: Its frequency. An "off" has that of the whole note.
        velocity: From 1 to 127, in an "on".
        pressure: From 1 to 127, in a "change".
        confidence: How sure the hybrid engine's decoder was of an "on", from 0 to 1.
        messages: The MIDI messages that the plugin sends for it, ready for a port.
    """

    kind: Literal["on", "change", "off"]
    time_s: float
    decided_s: float
    midi: int
    voice: int
    freq_hz: float
    velocity: int | None
    pressure: int | None
    confidence: float | None
    messages: list[bytes] = field(repr=False, hash=False)


class Stream:
    """Takes blocks of audio and gives the plugin's events, however the audio is cut.

    It keeps no notes, so its memory stays flat. It allocates, and works in a burst every 10 ms of audio, so feed it
    from a queue and not inside a sound card's callback.

    Args:
        sample_rate: From 8000 to 384000 Hz.
        channels: How many each block has.
        channel: Which of them to hear.
        mode: "live" decides each note as early as it can. "studio" looks over a second ahead.
        **settings: As for `transcribe`, but none that needs the whole piece, such as voices, quantise or key="auto".
    """

    def __init__(
        self,
        sample_rate: float,
        *,
        channels: int = 1,
        channel: Literal["mix", "left", "right"] = "mix",
        mode: Literal["live", "studio"] = "live",
        **settings: Setting,
    ) -> None:
        self._channels = _arguments.whole_number("channels", channels, 1, _arguments.MOST_CHANNELS)
        request = _arguments.request({"mode": mode or "live", **settings}, channel)
        self._stream = _native.Stream(_arguments.sample_rate_hz(sample_rate), self._channels, request)

    def push(self, block: ArrayLike) -> list[Event]:
        """Reads a block of any length, and returns the events that it decides.

        Its shape is (samples, channels), or (samples,) for one channel. Floats have a full scale of 1, and integers
        that of their type. If Ctrl-C stops it, the next call returns the events so far.
        """
        samples = _arguments.samples(block)
        if (samples.shape[1] if samples.ndim == 2 else 1) != self._channels:
            raise _native.AudioError(
                f"the stream has channels={self._channels}, so a block's shape is (samples, {self._channels}), "
                f"not {samples.shape}"
            )
        for start in range(0, len(samples), PIECE_SAMPLES):
            self._stream.push(samples[start : start + PIECE_SAMPLES].tobytes())
        return self._events()

    def finish(self) -> list[Event]:
        """Marks the end of the audio, and returns the events that end every note. The next block starts at 0 s."""
        self._stream.finish()
        return self._events()

    def _events(self) -> list[Event]:
        return [Event(*row) for row in self._stream.take_events()]
