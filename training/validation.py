"""Recordings made from the held-out material, and a model's scores on them through the real command."""

import dataclasses
import functools
import json
import sys
import tempfile
import zlib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

import material
import mixtures
from dsp import Signal, pick
from features import PROJECT
from labels import Labelled, Source
from layout import CLIP_S, RATE_HZ
from provenance import cached, code, contents, digest
from scenes import SCENES

sys.path.append(str(PROJECT / "measure"))
import score
from measures import NOTE_MEASURES

PROMPT_S = 0.05
MODES = ("live", "studio")
# What each measure counts for in a set's figure of merit.
NOTES = {"onset_f": 1.0, "wrong": -0.3, "prompt": 0.25}
ENDS = NOTES | {"note_f": 0.5}
PLAYING = ENDS | {"velocity_r": 0.2}


@dataclass(frozen=True)
class Set:
    # The scenes of its clips, which take turns.
    scenes: tuple[str, ...]
    clips: int
    merit: dict[str, float]
    options: str = ""
    # Only this source's notes are wanted.
    source: Source | None = None
    # How far off A4 = 440 Hz it is, either way, in semitones.
    detuned: float = 0


SETS = {
    "piano": Set(("piano-score", "piano-score", "piano", "passagework"), 12, PLAYING),
    "guitar": Set(("guitar-score", "electric", "chords", "percussive"), 12, PLAYING),
    "real-guitar": Set(("guitarset",), 8, ENDS),
    "real-violin": Set(("violin",), 6, ENDS),
    "ensemble": Set(("ensemble",), 8, ENDS),
    "choir": Set(("choir",), 8, ENDS),
    "ringing": Set(("ringing",), 5, NOTES),
    "tones": Set(("tones", "vibrato", "extremes"), 9, NOTES),
    "bass": Set(("bass",), 8, NOTES),
    "winds": Set(("runs", "wind"), 10, NOTES),
    "real-guitar-preset": Set(("guitarset",), 8, ENDS, "--preset guitar"),
    "bass-preset": Set(("bass",), 8, NOTES, "--preset bass"),
    "winds-preset": Set(("runs", "wind"), 10, NOTES, "--preset winds-and-strings"),
    "singing": Set(("retuned",), 12, NOTES, "--preset voice"),
    "real-singing": Set(("vocadito",), 8, ENDS, "--preset voice"),
    "singer": Set(("accompanied",), 10, NOTES, "--preset voice", Source.VOICE),
    "accompanist": Set(("accompanied", "talking"), 12, NOTES, "--preset piano", Source.STRUCK),
    "off-pitch": Set(("guitar-score", "piano-score", "guitarset"), 9, NOTES, detuned=0.42),
}
# A real take, as it was recorded and transposed.
SCENES = SCENES | {"vocadito": dataclasses.replace(SCENES["slurs"], parts=lambda it: it.recorded("vocadito", -2, 10))}

# For each set, the mean of each measure.
Scores = dict[str, dict[str, float]]


def write_recording(path: Path, audio: Signal, notes: list[Labelled]) -> None:
    soundfile.write(path, audio / max(1, np.abs(audio).max()), RATE_HZ, "PCM_24")
    has_levels = all(note.level_db is not None for note in notes)
    rows = [(n.start_s, min(n.end_s, CLIP_S), n.pitch, 0, *[n.level_db or 0] * has_levels) for n in notes]
    header = "onset_s,offset_s,midi,voice" + ",velocity" * has_levels
    np.savetxt(path.with_suffix(".notes.csv"), rows, "%.4f", ",", header=header, comments="")


def write_set(folder: Path, held_out: material.Material, wanted: Set) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    rng, count = np.random.default_rng(zlib.crc32(repr(wanted.scenes).encode())), 0
    while count < wanted.clips:
        tuning = wanted.detuned * pick(rng, [-1, 1]) + rng.normal(0, 0.06)
        audio, truth = mixtures.clip(rng, held_out, SCENES[wanted.scenes[count % len(wanted.scenes)]], tuning)
        inside = (note for note in truth.notes if 0 <= note.start_s < min(note.end_s, CLIP_S - 0.05))
        # Transposed by a wrong tuning, a note keeps its key.
        notes = [
            dataclasses.replace(note, pitch=note.pitch - tuning * bool(wanted.detuned))
            for note in inside
            if wanted.source in (None, note.source)
        ]
        if len(notes) >= 8:
            write_recording(folder / f"{count}.flac", audio, notes)
            count += 1


def prompt_share(audio: Path, events: Path) -> float:
    """Of the played notes, those that are decided within PROMPT_S. In studio mode there are none."""
    played = np.loadtxt(audio.with_suffix(".notes.csv"), delimiter=",", skiprows=1)
    lines = map(json.loads, events.read_text(encoding="utf-8").splitlines())
    sent = np.array([(it["decided_s"], it["midi"]) for it in lines if it["event"] == "on"]).reshape(-1, 2)
    is_near = (abs(sent[:, 0] - played[:, :1]) <= PROMPT_S) & (abs(sent[:, 1] - played[:, 2:3]) <= 0.5)
    return float(is_near.any(1).mean())


class Validation:
    def __init__(self, data: Path, work: Path, peach: Path, jobs: int) -> None:
        self.work, self.peach, self.jobs = work, peach, jobs
        held_out = material.load(data, work, held_out=True)
        self.folder = work / f"validation-{digest(code('validation'), held_out.key)}"
        if not self.folder.exists():
            with tempfile.TemporaryDirectory(dir=work) as scratch:
                for name, wanted in SETS.items():
                    write_set(Path(scratch, "sets", name), held_out, wanted)
                Path(scratch, "sets").replace(self.folder)
        self.key = digest(self.folder.name, contents([peach]), code("score", folder=PROJECT / "measure"))
        (work / "scores").mkdir(exist_ok=True)

    def scores(self, model: Path, mode: str, sets: Iterable[str] = SETS) -> Scores:
        def of_take(audio: Path) -> dict[str, float]:
            options = f"--model '{model}' --mode {mode} --threads 1 {SETS[audio.parent.name].options}"
            with tempfile.TemporaryDirectory() as scratch:
                events = Path(scratch, "events")
                command = f"'{self.peach}' transcribe {{in}} -o {{out}} --events '{events}' {options}"
                midi, _ = score.transcribe(audio, command, Path(scratch))
                return score.score(audio, midi, None, NOTE_MEASURES) | {"prompt": prompt_share(audio, events)}

        def of_set(name: str) -> dict[str, float]:
            takes = score.recordings(self.folder, f"{name}/")
            with ThreadPoolExecutor(self.jobs) as pool:
                return score.means(dict(zip(takes, pool.map(of_take, takes), strict=True)))[name]

        key = digest(self.key, model.read_bytes(), mode)
        return {name: cached(self.work / "scores", name, key, functools.partial(of_set, name)) for name in sets}


def merit(scores: Scores) -> float:
    """One figure, the mean over the sets. Higher is better."""
    each = (sum(share * own.get(m, 0) for m, share in SETS[name].merit.items()) for name, own in scores.items())
    return sum(each) / len(scores)
