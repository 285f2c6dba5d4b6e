"""A whole recording, and what is found in it."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from . import _arguments, _native
from ._arguments import FilePath, Setting
from ._source import Audio, Source, source_of
from ._values import Chord, Key, Note, Tempo

if TYPE_CHECKING:
    import pretty_midi

Layout = Literal["auto", "piano", "line", "voice", "guitar", "bass"]
Progress = Callable[[float | None], object]


def transcribe(
    audio: Audio,
    sample_rate: float | None = None,
    *,
    channel: Literal["mix", "left", "right"] = "mix",
    start: float = 0.0,
    end: float | None = None,
    chroma: bool = False,
    threads: int = 1,
    progress: Progress | None = None,
    **settings: Setting,
) -> "Transcription":
    """Finds the notes that `peach transcribe` finds. Other threads run meanwhile, and Ctrl-C stops it.

    Args:
        audio: The path of an audio file, a binary file object, or an array of samples. Floats have a full scale of
            1, and integers of up to 32 bits that of their type. Of two dimensions, the shorter is the channels.
        sample_rate: That of an array, from 8000 to 384000 Hz.
        channel: Which of the channels to hear.
        start: Skip the audio before this many seconds. The result's times count from here.
        end: Stop at this many seconds into the audio.
        chroma: Find the chroma now. Otherwise its first use reads the audio again.
        threads: With more than 1, studio mode runs its stages side by side. The notes are the same.
        progress: Called about ten times a second, with the share done or None. What it raises stops the work.
        **settings: The command line's options, with underscores: preset="guitar", mode="live", lambda_=0.1,
            range=("E2", "C6"), bend="mpe", tempo="auto", quantise="1/16". None leaves one at its default.

    Raises:
        AudioError: The audio cannot be decoded, or is empty.
        OSError: A file cannot be opened.
        ValueError: A setting has a wrong value.
        TypeError: No setting has that name, or the audio is of a wrong type.

    Warns:
        PeachWarning: A file breaks off, or samples are not finite, and the like.
    """
    request = _arguments.request(settings, channel)
    threaded = _arguments.whole_number("threads", threads, 1, 1024) > 1
    job = _Job(source_of(audio, sample_rate), (start, end), request, threaded)
    transcript, buffers = job.run(bool(chroma), progress)
    _arguments.warn(transcript.warnings)
    return Transcription(job, transcript, buffers)


@dataclass(frozen=True)
class _Job:
    source: Source
    part_s: tuple[float, float | None]
    request: _native.Request
    threaded: bool

    def run(self, with_chroma: bool, progress: Progress | None) -> tuple[_native.Transcript, list[bytearray]]:
        return _native.transcribe(self.source.content, self.part_s, self.request, with_chroma, self.threaded, progress)


def _rows(buffer: bytearray, columns: int) -> NDArray[np.float32]:
    return np.frombuffer(buffer, np.float32).reshape(-1, columns)


class Transcription:
    """What `transcribe` found. To change its attributes does not change the files that it writes.

    Attributes:
        notes: By onset, and then by key.
        times_s: The time of each frame. Frames are 10 ms apart.
        activations: For each frame, the evidence for each key from A0 (MIDI 21) to C8, from 0 to 1, whether or not
            a note was taken.
        duration_s: The length of the audio that could be read.
        tuning_hz: The A4 that the last keys were chosen against.
        voice_names: The name of each voice, where the voices have names.
    """

    def __init__(self, job: _Job, transcript: _native.Transcript, buffers: list[bytearray]) -> None:
        times_s, activations, self._chroma = buffers
        self._job, self._transcript = job, transcript
        self.notes: list[Note] = [Note(*row[:-1], _rows(row[-1], 2)) for row in transcript.notes()]
        self.times_s: NDArray[np.float64] = np.frombuffer(times_s, np.float64)
        self.activations: NDArray[np.float32] = _rows(activations, _native.KEYS)
        self.duration_s: float = transcript.duration_s
        self.tuning_hz: float = transcript.tuning_hz
        self.voice_names: list[str] = transcript.voice_names

    def __repr__(self) -> str:
        return f"<Transcription of {len(self.notes)} notes in {self.duration_s:.1f} s>"

    def __reduce__(self) -> str:
        raise TypeError("a Transcription cannot be pickled: send its notes, arrays or to_midi(), or use threads")

    @property
    def chroma(self) -> NDArray[np.float32]:
        """For each frame, the amplitude of the twelve pitch classes from C, as in `--chroma`.

        The notes do not need it. So unless `transcribe` had `chroma=True`, its first use reads the audio again, and
        raises AudioError if the file has changed.
        """
        if len(self.times_s) and not self._chroma:
            if not self._job.source.is_unchanged():
                path = self._job.source.content
                raise _native.AudioError(f"{path!s}: it has changed or gone; give transcribe chroma=True")
            _, (_, _, self._chroma) = self._job.run(True, None)
        return _rows(self._chroma, 12)

    @cached_property
    def tempo(self) -> Tempo:
        """The beats and bars of the score and the chords. The settings `tempo` and `time_signature` guide them."""
        bpm, time_signature, is_steady, basis, beats_s, downbeats_s = self._transcript.tempo()
        return Tempo(bpm, time_signature, is_steady, basis, np.array(beats_s), np.array(downbeats_s))

    @cached_property
    def key(self) -> Key | None:
        """The key of the scale in the settings, or else the one that the notes show, if they show one."""
        row = self._transcript.key()
        return Key(*row) if row else None

    @cached_property
    def chords(self) -> list[Chord]:
        """The chords from 0 s to the end of the last note. They change on the beats of `tempo`."""
        return [Chord(*row) for row in self._transcript.chords()]

    def to_midi(self) -> bytes:
        """The MIDI file that the command line writes. It is at 120 BPM unless the settings have a `tempo`."""
        return self._transcript.to_midi()

    def write_midi(self, path: FilePath) -> None:
        """Writes `to_midi()`, whole or not at all."""
        self._transcript.save_midi(_absolute(path))

    def to_pretty_midi(self) -> "pretty_midi.PrettyMIDI":
        """`to_midi()` as pretty_midi reads it. That package must be installed."""
        try:
            import pretty_midi
        except ImportError as error:
            raise ImportError("to_pretty_midi needs pretty_midi: pip install pretty_midi") from error
        return pretty_midi.PrettyMIDI(io.BytesIO(self.to_midi()))

    def to_musicxml(
        self,
        *,
        title: str | None = None,
        layout: Layout = "auto",
        strings: str | None = None,
        capo: int = 0,
        chord_symbols: bool = True,
    ) -> str:
        """The score, as the text of a MusicXML file.

        Args:
            title: What stands at the top. The default is the audio file's name.
            layout: The staves. "auto" goes by the preset, or else by the notes.
            strings: The tablature's tuning, such as "drop-d" or "DADGAD".
            capo: The capo's fret, from which the tablature counts.
            chord_symbols: Whether chords are named over the top staff.
        """
        return self._musicxml(None, title, layout, strings, capo, chord_symbols)

    def write_musicxml(
        self,
        path: FilePath,
        *,
        title: str | None = None,
        layout: Layout = "auto",
        strings: str | None = None,
        capo: int = 0,
        chord_symbols: bool = True,
    ) -> None:
        """Writes `to_musicxml()`, whole or not at all."""
        self._musicxml(_absolute(path), title, layout, strings, capo, chord_symbols)

    def _musicxml(
        self, path: str | None, title: str | None, layout: str, strings: str | None, capo: int, chord_symbols: bool
    ) -> str:
        title = self._job.source.title if title is None else title
        text, unplayable = self._transcript.musicxml((title, layout, strings, capo, bool(chord_symbols)), path)
        if unplayable:
            _arguments.warn([f"the tablature lacks {unplayable} of the notes, which no finger can reach"])
        return text


def _absolute(path: FilePath) -> str:
    """To the library, a bare - would be standard output."""
    return str(Path(path).absolute())
