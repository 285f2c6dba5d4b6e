"""Polyphonic audio to MIDI.

`transcribe` takes a whole recording, and gives its notes, tempo, key, chords, MIDI and score.
`Stream` takes audio while it arrives, and gives the events that Peach's plugin would.
"""

from ._arguments import PeachWarning
from ._native import VERSION, AudioError
from ._stream import Event, Stream
from ._transcription import Transcription, transcribe
from ._values import Chord, Key, Note, Tempo

__version__ = VERSION
__all__ = [
    "AudioError",
    "Chord",
    "Event",
    "Key",
    "Note",
    "PeachWarning",
    "Stream",
    "Tempo",
    "Transcription",
    "transcribe",
]
