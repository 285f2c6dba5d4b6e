"""What goes in and what comes out, on sounds whose notes are known."""

import io
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import soundfile

import peach_midi
from peach_midi import AudioError, PeachWarning, transcribe

RATE_HZ = 16_000


def keys(result):
    return [note.midi for note in result.notes]


def test_a_note_with_its_bend_activation_and_chroma(pluck):
    result = transcribe(pluck(57.3), RATE_HZ, tuning=440)
    (note,) = result.notes
    assert (note.midi, note.voice) == (57, 0) and note.onset_s == pytest.approx(0.2, abs=0.03)
    assert 0.5 < note.confidence <= 1 and 1 <= note.velocity <= 127
    after_s, semitones = note.bends.T
    assert after_s[0] == 0 and after_s[-1] == pytest.approx(note.offset_s - note.onset_s, abs=0.1)
    assert np.median(semitones) == pytest.approx(0.3, abs=0.03)
    middle = np.searchsorted(result.times_s, 0.5)
    assert result.activations.shape == (len(result.times_s), 88)
    assert result.activations[middle].argmax() == 57 - 21 and result.chroma[middle].argmax() == 9


def test_pretty_midi(clip, monkeypatch):
    result = transcribe(clip)
    notes = [note for instrument in result.to_pretty_midi().instruments for note in instrument.notes]
    found = sorted((note.pitch, note.start, note.end, note.velocity) for note in notes)
    expected = sorted((note.midi, note.onset_s, note.offset_s, note.velocity) for note in result.notes)
    np.testing.assert_allclose(found, expected, atol=1e-3)
    monkeypatch.setitem(sys.modules, "pretty_midi", None)
    with pytest.raises(ImportError, match="pip install pretty_midi"):
        result.to_pretty_midi()


@pytest.mark.parametrize(
    ("dtype", "subtype"),
    [("float32", "FLOAT"), ("float64", "FLOAT"), ("int16", "PCM_16"), (">i2", "PCM_16"), ("int32", "PCM_24")],
)
def test_an_array_gives_what_its_file_gives(pluck, dtype, subtype):
    soundfile.write("duet.wav", np.stack([pluck(57), pluck(64)], axis=1), RATE_HZ, subtype)
    expected = transcribe("duet.wav").notes
    assert sorted(note.midi for note in expected) == [57, 64]
    samples = soundfile.read("duet.wav", dtype=np.dtype(dtype).name)[0].astype(dtype)
    assert transcribe(samples, sample_rate=RATE_HZ).notes == expected
    assert transcribe(np.ascontiguousarray(samples.T), np.float64(RATE_HZ)).notes == expected
    assert transcribe(samples[:, 1], RATE_HZ).notes == transcribe("duet.wav", channel="right").notes


def test_unsigned_samples_and_lists(pluck):
    assert keys(transcribe((128 + 127 * pluck(60)).round().astype(np.uint8), RATE_HZ)) == [60]
    assert keys(transcribe(pluck(60).tolist(), RATE_HZ)) == [60]


def test_file_objects_and_odd_names(clip):
    expected = transcribe(clip).notes
    assert transcribe(io.BytesIO(clip.read_bytes())).notes == expected
    Path("-").write_bytes(clip.read_bytes())
    result = transcribe("-")
    result.write_midi("-")
    assert result.notes == expected and Path("-").read_bytes().startswith(b"MThd")
    with pytest.raises(AudioError, match="chroma=True"):
        _ = result.chroma
    with pytest.raises(OSError, match="take.mid"):
        result.write_midi("missing/take.mid")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_named_pipe_has_chroma_too(clip):
    os.mkfifo("pipe")
    threading.Thread(target=Path("pipe").write_bytes, args=[clip.read_bytes()], daemon=True).start()
    np.testing.assert_array_equal(transcribe("pipe").chroma, transcribe(clip).chroma)


@pytest.mark.parametrize("samples", [1, RATE_HZ])
def test_silence_has_an_empty_result(samples):
    result = transcribe(np.zeros(samples), RATE_HZ)
    assert (result.notes, result.key, result.tempo.basis) == ([], None, "assumed")
    assert all(chord.harte == "N" for chord in result.chords) and not result.chroma.any()
    assert result.to_midi().startswith(b"MThd") and "<rest" in result.to_musicxml()


def test_warnings_point_at_the_caller(pluck, clip):
    spoilt = pluck(60)
    spoilt[[10, 20]] = np.nan, np.inf
    with pytest.warns(PeachWarning, match="count as silence") as caught:
        assert keys(transcribe(spoilt, RATE_HZ)) == [60]
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(PeachWarning, match="full scale of 1"):
        transcribe(32768 * pluck(60), RATE_HZ)
    with pytest.warns(PeachWarning, match="past the limits"):
        transcribe(pluck(60), RATE_HZ, range=(0, 127))
    Path("cut.wav").write_bytes(clip.read_bytes()[:100_000])
    with pytest.warns(PeachWarning, match="breaks off"):
        transcribe("cut.wav")


SILENCE = np.zeros(RATE_HZ)


@pytest.mark.parametrize(
    ("audio", "rate", "error", "words"),
    [
        ("missing.wav", None, FileNotFoundError, "missing.wav"),
        (__file__, None, AudioError, "test_transcribe.py"),
        (__file__, RATE_HZ, TypeError, "a file has its own"),
        (io.BytesIO(), None, AudioError, "empty"),
        (io.StringIO("RIFF"), None, TypeError, "binary"),
        (b"RIFF", None, TypeError, "BytesIO"),
        (None, RATE_HZ, TypeError, "NoneType"),
        (SILENCE, None, TypeError, "needs its sample_rate"),
        (SILENCE, -1, ValueError, "8000 to 384000"),
        (SILENCE, float("nan"), ValueError, "8000 to 384000"),
        (SILENCE, "16000", TypeError, "must be a number"),
        (SILENCE[:0], RATE_HZ, AudioError, "no samples"),
        (SILENCE.astype(np.int64), RATE_HZ, TypeError, "int64 has no usual full scale"),
        (SILENCE.astype(complex), RATE_HZ, TypeError, "complex"),
        (SILENCE.reshape(2, 2, -1), RATE_HZ, AudioError, "dimension"),
        (SILENCE.reshape(100, -1), RATE_HZ, AudioError, "100 channels"),
    ],
)
def test_bad_audio(audio, rate, error, words):
    with pytest.raises(error, match=words):
        transcribe(audio, rate)


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"onset_threshold": 0.5}, TypeError, "onset_threshold is none of the settings: .*lambda_"),
        ({"kappa": 7}, ValueError, "kappa .* 0.001 to 1"),
        ({"tempo": float("nan")}, ValueError, "tempo .* 10 to 1000"),
        ({"preset": "kazoo"}, ValueError, "kazoo .* guitar"),
        ({"mode": True}, ValueError, "live, studio"),
        ({"channel": "centre"}, ValueError, "mix, left, right"),
        ({"engine": "example"}, ValueError, "no taught source"),
        ({"examples": ["missing.examples"]}, OSError, "missing.examples"),
        ({"quantise_strength": 50}, ValueError, "grid"),
        ({"start": 5}, AudioError, "ends at 1.00 s"),
        ({"start": float("nan")}, ValueError, "start"),
        ({"threads": 0}, ValueError, "threads"),
    ],
)
def test_bad_settings(settings, error, words):
    with pytest.raises(error, match=words):
        transcribe(SILENCE, RATE_HZ, **settings)


@pytest.mark.parametrize(
    "engraving", [{"layout": "harp"}, {"strings": "loose"}, {"capo": -1}, {"layout": "piano", "capo": 2}]
)
def test_bad_engraving_writes_nothing(engraving):
    with pytest.raises(ValueError, match=list(engraving)[-1]):
        transcribe(SILENCE, RATE_HZ).write_musicxml("score.musicxml", **engraving)
    assert not os.listdir()


def test_threads_get_the_same_notes(clip):
    with ThreadPoolExecutor(2) as pool:
        assert [result.notes for result in pool.map(transcribe, [clip] * 2)] == [transcribe(clip).notes] * 2


def test_what_progress_raises_stops_the_work(clip):
    with pytest.raises(ZeroDivisionError):
        transcribe(clip, progress=lambda share: share / 0)


@pytest.fixture
def no_forced_switches():
    """Another thread then runs only while this one has let go of the GIL."""
    usual_s = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    yield
    sys.setswitchinterval(usual_s)


@pytest.mark.usefixtures("no_forced_switches")
def test_another_thread_runs_and_its_ctrl_c_stops_the_work(pluck):
    shares = []

    def interrupt():
        while not shares:
            time.sleep(0.001)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    long = np.tile(pluck(60, 8000).astype(np.float32), 1500)
    with pytest.raises(KeyboardInterrupt):
        # Unlike a function in Python, `append` would not itself hear the signal.
        transcribe(long, 8000, progress=shares.append)
    assert shares[-1] < 0.5


def test_everything_public_has_a_docstring():
    for name in peach_midi.__all__:
        item = getattr(peach_midi, name)
        methods = [value for key, value in vars(item).items() if key[0] != "_" and callable(value)]
        assert all(it.__doc__ for it in [item, *methods]), name
