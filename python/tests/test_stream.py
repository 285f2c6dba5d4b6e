"""A stream gives the events of the plugin's chain, which `--mode live --events` writes."""

import json
import signal
import threading
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile

from peach_midi import AudioError, Stream

PLACES = {"time_s": 4, "decided_s": 4, "freq_hz": 2, "confidence": 3}


def as_line(event):
    names = ("midi", "voice", "velocity", "pressure", *PLACES)
    values = {name: getattr(event, name) for name in names if getattr(event, name) is not None}
    return {"event": event.kind} | {name: round(value, PLACES.get(name, 0)) for name, value in values.items()}


def play(stream, blocks):
    return [event for block in blocks for event in stream.push(block)] + stream.finish()


@pytest.mark.parametrize("settings", [{}, {"preset": "guitar", "bend": "mpe"}, {"mode": "studio", "transpose": 3}])
def test_the_chains_events_however_the_audio_is_cut(peach, clip, settings):
    mono, rate_hz = soundfile.read(clip, dtype="int16", always_2d=True)
    samples = np.stack([mono[:, 0], np.roll(mono[:, 0], 50) // 2], axis=1)
    soundfile.write("stereo.wav", samples, rate_hz)
    options = [f"--{name}={value}" for name, value in ({"mode": "live"} | settings).items()]
    peach("transcribe", "stereo.wav", "--events", "events.jsonl", *options)
    expected = [json.loads(line) for line in Path("events.jsonl").read_text().splitlines()]
    assert len(expected) > 10

    stream = Stream(rate_hz, channels=2, **settings)
    cuts = np.sort(np.random.default_rng(0).integers(len(samples), size=2000))
    for blocks in ([samples], np.split(samples, [0, 1, 2, *cuts])):
        assert [as_line(event) for event in play(stream, blocks)] == expected


def test_a_note_comes_while_it_sounds_and_finish_ends_it(pluck):
    stream = Stream(16_000, midi_channel=3)
    (start,) = stream.push(pluck(57)[:6400])
    (end,) = stream.finish()
    assert start.messages == [bytes([0x92, 57, start.velocity])]
    assert (end.kind, end.messages[0][:2]) == ("off", bytes([0x82, 57]))
    assert stream.finish() == []


def test_mpe_messages_are_whole(pluck):
    events = play(Stream(16_000, bend="mpe", tuning=440), [pluck(57.25)])
    messages = [mido.Message.from_bytes(message) for event in events for message in event.messages]
    assert {"note_on", "note_off", "aftertouch"} <= {message.type for message in messages}
    bend = [message.pitch for message in messages if message.type == "pitchwheel"][-1]
    assert 48 * bend / 8192 == pytest.approx(0.25, abs=0.1)


def test_ctrl_c_in_a_long_block_loses_no_event(pluck):
    stream, events = Stream(8000), []
    block = np.tile(pluck(60, 8000).astype(np.float32), 1500)
    events += stream.push(block[:3200])
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        events += stream.push(block[3200:])
    kinds = [event.kind for event in events + stream.finish()]
    assert kinds and kinds == ["on", "off"] * (len(kinds) // 2)


def test_what_a_stream_cannot_take():
    for settings in ({"voices": 2}, {"key": "auto"}, {"quantise": 16}, {"lambda_": "auto"}):
        with pytest.raises(ValueError, match="whole piece"):
            Stream(48_000, **settings)
    with pytest.raises(ValueError, match="sample_rate"):
        Stream(100)
    with pytest.raises(ValueError, match="channels"):
        Stream(48_000, channels=0)
    with pytest.raises(AudioError, match=r"channels=1.*\(64, 2\)"):
        Stream(48_000).push(np.zeros((64, 2)))
