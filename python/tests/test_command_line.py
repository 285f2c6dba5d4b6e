"""The package gives what the command line gives."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

import peach_midi


def rows(result):
    return [
        [f"{n.onset_s:.4f}", f"{n.offset_s:.4f}", str(n.midi), str(n.velocity), f"{n.freq_hz:.2f}", str(n.voice)]
        for n in result.notes
    ]


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({}, ""),
        ({"preset": "guitar", "mode": "live"}, "--preset guitar --mode live"),
        ({"threads": 2, "lambda_": 0.2, "range": ("E2", 70), "gate": None}, "--lambda 0.2 --range E2:70"),
        ({"key": "Eb", "transpose": -2, "bend": "mpe"}, "--key Eb --transpose -2 --bend mpe"),
        ({"key": "auto", "scale": "blues", "dynamics": "auto"}, "--key auto --scale blues --dynamics auto"),
        ({"tempo": 96, "quantize": "1/8", "quantise_strength": 50}, "--tempo 96 --quantise 1/8 --quantise-strength 50"),
        ({"time_signature": "auto"}, "--time-signature auto"),
        ({"tempo": "auto", "time_signature": (6, 8)}, "--tempo auto --time-signature 6/8"),
        ({"voices": 2, "start": 1.5, "end": 4}, "--voices 2 --start 1.5 --end 4"),
        ({"engine": "peach", "frame_ms": 96, "lambda_": "auto"}, "--engine peach --frame-ms 96 --lambda auto"),
    ],
)
def test_notes_and_midi(peach, table, clip, settings, options):
    peach("transcribe", clip, "-o", "cli.mid", "--notes", "notes.csv", *options.split())
    result = peach_midi.transcribe(clip, **settings)
    result.write_midi("own.mid")
    assert result.notes and rows(result) == table("notes.csv")
    assert result.to_midi() == Path("own.mid").read_bytes() == Path("cli.mid").read_bytes()


def test_every_option_is_a_keyword_or_an_output(peach, clip):
    options = set(re.findall(r"^ +(?:-\w, )?--([a-z-]+)", peach("transcribe", "-h").stdout, re.MULTILINE))
    with pytest.raises(TypeError) as refusal:
        peach_midi.transcribe(clip, loudness=3)
    settings = {name.strip("_").replace("_", "-") for name in str(refusal.value).split(": ")[1].split(", ")}
    arguments = {"channel", "start", "end", "threads", "chroma"}
    of_scores = {"score", "layout", "strings", "capo", "no-chord-symbols"}
    outputs = {"output", "chords", "notes", "pitches", "events", "plot", "render", "quiet", "help"}
    assert options == settings | arguments | of_scores | outputs


def test_a_saved_preset_a_model_and_taught_sources(peach, table, clip, root, pluck):
    peach("preset", "save", "Low", "--range", "E2:C4")
    soundfile.write("solo.wav", np.concatenate([pluck(key) for key in (48, 55, 60, 64)]), 16_000)
    peach("learn", "harp.examples", "solo.wav", "--chords")
    model, shipped = Path("longer.safetensors"), (root / "assets/decoder.safetensors").read_bytes()
    # Its notes end later.
    model.write_bytes(shipped.replace(b'"threshold.fade_frames":"1.', b'"threshold.fade_frames":"5.'))
    usual = rows(peach_midi.transcribe(clip))
    for name, value in [("preset", "low"), ("model", model), ("examples", Path("harp.examples"))]:
        peach("transcribe", clip, "-o", "cli.mid", "--notes", "notes.csv", f"--{name}", value)
        result = peach_midi.transcribe(clip, **{name: value})
        assert result.notes and usual != rows(result) == table("notes.csv"), name
    assert result.voice_names == ["harp"]


@pytest.mark.filterwarnings("ignore:the tablature lacks")
@pytest.mark.parametrize(
    ("engraving", "options"),
    [
        ({}, ""),
        ({"strings": "drop-d", "capo": 2, "chord_symbols": False}, "--strings drop-d --capo 2 --no-chord-symbols"),
    ],
)
def test_score_chords_tempo_and_key(peach, table, demo, engraving, options):
    outputs = ("-o", "cli.mid", "--score", "cli.musicxml", "--chords", "chords.csv")
    said = peach("transcribe", demo, *outputs, *options.split()).stderr
    result = peach_midi.transcribe(demo)
    result.write_musicxml("own.musicxml", **engraving)
    assert result.to_musicxml(**engraving) == Path("own.musicxml").read_text() == Path("cli.musicxml").read_text()
    assert [[f"{c.onset_s:.4f}", f"{c.offset_s:.4f}", c.name, c.harte] for c in result.chords] == table("chords.csv")
    assert f"tempo is {result.tempo.bpm:.1f} BPM" in said and f"key is {result.key}" in said
    tempo = result.tempo
    assert tempo.time_signature == (4, 4)
    assert np.diff(tempo.beats_s).mean() == pytest.approx(60 / tempo.bpm, rel=0.03)
    assert np.diff(tempo.downbeats_s).mean() == pytest.approx(240 / tempo.bpm, rel=0.03)


@pytest.mark.parametrize("at_once", [False, True])
def test_chroma(peach, table, clip, at_once):
    peach("transcribe", clip, "-o", "cli.mid", "--chroma", "chroma.csv")
    expected = np.array(table("chroma.csv"), float)
    result = peach_midi.transcribe(clip, chroma=at_once)
    assert result.chroma.max() > 0.01
    np.testing.assert_allclose(result.times_s, expected[:, 0], atol=6e-5)
    np.testing.assert_allclose(result.chroma, expected[:, 1:], atol=6e-7)
