"""The single notes that mixtures are made from: recorded, from soundfonts, and synthesised."""

import subprocess
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr
from mido import Message, MidiFile, MidiTrack
from numpy.random import Generator

import synthesis
from dsp import Signal, decibels, hz
from layout import RATE_HZ

# Twice the engine's rate, so that linear interpolation can transpose a note cleanly.
BANK_RATE_HZ = 2 * RATE_HZ
ALL_SOUND_OFF = 120
SOUNDFONTS = (
    Path("/usr/share/sounds/sf2/FluidR3_GM.sf2"),
    Path("/usr/share/sounds/sf3/MuseScore_General_Full.sf3"),
)
# General MIDI program: lowest and highest key.
PROGRAMS = {
    "piano": {0: (21, 108), 1: (22, 106)},
    "keys": {2: (28, 96), 3: (28, 96), 4: (34, 90), 5: (34, 90), 6: (36, 88), 11: (53, 89), 46: (30, 96)},
    "tine": {8: (60, 96), 12: (48, 90), 108: (55, 88)},
    "guitar": {24: (40, 86), 25: (40, 86), 105: (48, 84)},
    "electric": {26: (40, 86), 27: (40, 86), 28: (40, 80), 29: (40, 86)},
    "bass": dict.fromkeys((32, 33, 34, 35, 36, 38), (23, 60)),
    "held": {
        22: (55, 90), 40: (55, 99), 41: (48, 84), 42: (36, 76), 43: (28, 60), 48: (36, 90), 56: (54, 84),
        57: (40, 72), 58: (29, 58), 60: (41, 77), 64: (56, 86), 65: (49, 80), 66: (44, 75), 67: (36, 68),
        68: (58, 90), 69: (52, 81), 70: (34, 72), 71: (50, 90), 73: (60, 96), 74: (60, 96),
        72: (74, 107), 78: (72, 102), 110: (55, 96), 75: (60, 90), 77: (60, 86), 79: (62, 90),
    },
    "choir": {52: (40, 81), 53: (40, 81)},
}  # fmt: skip
# Organ stops and mallets sound other pitches than their key's, so their labels would be wrong.
UNUSED = ("organ", "xylophone", "harmonium")
# The family of a folder of recorded notes, by the start of its name. The rest are "held".
FAMILIES = {
    "piano": "piano", "epiano": "keys", "harp": "keys", "guitar-di": "electric", "guitar-electric": "electric",
    "guitar": "guitar", "banjo": "plucked", "sitar": "plucked", "strings-pizzicato": "plucked", "bass-": "bass",
    "voice": "choir",
}  # fmt: skip
NOTE_NAMES = {"c": 0, "cs": 1, "db": 1, "ds": 3, "eb": 3, "f": 5, "fs": 6, "g": 7, "ab": 8, "a": 9}
# The folders of `train` that hold single notes.
NOTE_FOLDERS = ("dynamics", "saxophone-notes", "berklee")
PICKED = ("guitar", "electric", "plucked", "bass")


@dataclass
class Sample:
    pitch: float
    force: float
    audio: Signal
    onset: int
    # Its level as it was recorded. In an instrument with layers, it is against the mean of its own layer.
    level_db: float


@dataclass
class Instrument:
    name: str
    family: str
    # How often it is picked, against others of its family.
    weight: float
    samples: list[Sample]
    # Its samples were recorded at known forces, and keep their levels from key to key.
    layered: bool = False

    @property
    def keys(self) -> tuple[int, int]:
        pitches = [sample.pitch for sample in self.samples]
        return round(min(pitches)), round(max(pitches))


def measured_pitch(x: Signal, key: int) -> float | None:
    """The pitch near `key`, or None where the sound is really in another octave."""
    body = x[BANK_RATE_HZ // (10 if key < 48 else 20) :][: BANK_RATE_HZ // 2]
    size = 1 << 16
    spectrum = np.abs(np.fft.rfft(body * np.hanning(len(body)), size))

    def strength(pitch: float, harmonics: list[float], spread: float) -> float:
        centres = hz(pitch) * np.array(harmonics) * size / BANK_RATE_HZ
        near = (spectrum[int(c * (1 - spread)) : int(c * (1 + spread)) + 2] for c in centres)
        return float(sum(bins.max(initial=0) ** 2 for bins in near))

    pitch = float(max(key + np.arange(-0.6, 0.6, 0.02), key=lambda p: strength(p, [1, 2, 3, 4], 0)))
    odd, even = strength(pitch, [1, 3, 5], 0.01), strength(pitch, [2, 4, 6], 0.01)
    between = strength(pitch, [1.5, 2.5, 3.5], 0.01)
    # At the ends of the keyboard, a string's partials are too few or too stretched for this test.
    plausible = not 33 <= key <= 93 or (odd > 0.01 * even and between < 0.1 * (odd + even))
    return pitch if plausible else None


def prepared(x: Signal, key: int, force: float, family: str, exact: bool = False) -> list[Sample]:
    """The note with a peak of 1 and its onset found, or nothing if it is silent or mislabelled."""
    peak = np.abs(x).max()
    if peak < 1e-5 or len(x) < BANK_RATE_HZ // 4:
        return []
    early = np.abs(x[: BANK_RATE_HZ // 2])
    onset = 0 if exact else int(np.argmax(early > 0.1 * early.max()))
    start = max(0, onset - BANK_RATE_HZ // (25 if family in PICKED else 100))
    if not exact:
        # Nothing may lie above the engine's band, or playing the note would alias.
        x = soxr.resample(soxr.resample(x, BANK_RATE_HZ, 14_500), 14_500, BANK_RATE_HZ)
    pitch = key if exact else measured_pitch(x[onset:], key)
    level_db = decibels(x[onset:][: BANK_RATE_HZ // 8].std())
    return [] if pitch is None else [Sample(pitch, force, (x[start:] / peak).astype("f4"), onset - start, level_db)]


def read_notes(notes: list[tuple[Path, int, float]], family: str) -> list[Sample]:
    """From each file, its key and its force."""
    samples = []
    for path, key, force in notes:
        x, rate_hz = soundfile.read(path, dtype="float32")
        samples += prepared(soxr.resample(x, rate_hz, BANK_RATE_HZ), key, force, family)
    return samples


def recorded(folder: Path) -> Instrument:
    family = next((f for prefix, f in FAMILIES.items() if folder.name.startswith(prefix)), "held")
    notes = [(path, int(path.stem.split("-")[0]), 0.6) for path in sorted(folder.glob("*.flac"))]
    return Instrument(folder.name, family, 8 if family == "piano" else 5, read_notes(notes, family))


def as_layers(instrument: Instrument) -> Instrument:
    for force in {sample.force for sample in instrument.samples}:
        layer = [sample for sample in instrument.samples if sample.force == force]
        mean_db = float(np.mean([sample.level_db for sample in layer if 40 < sample.pitch < 85]))
        for sample in layer:
            sample.level_db -= mean_db
    instrument.layered = True
    return instrument


def layered_piano(folder: Path) -> Instrument:
    """From files named KEY-VELOCITY."""
    names = {path: path.stem.split("-") for path in sorted(folder.glob("*.flac"))}
    notes = [(path, int(key), int(velocity) / 127) for path, (key, velocity) in names.items()]
    return as_layers(Instrument(folder.name, "piano", 14, read_notes(notes, "piano")))


def saxophones(folder: Path) -> list[Instrument]:
    """From files named KIND-KEY-FORCE."""
    notes = defaultdict(list)
    for path in sorted(folder.glob("*.flac")):
        kind, key, force = path.stem.split("-")
        notes[kind].append((path, int(key), {"p": 0.4, "m": 0.6, "f": 0.8}[force]))
    return [Instrument(f"saxophone-{kind}", "held", 4, read_notes(own, "held")) for kind, own in notes.items()]


def singers(folder: Path) -> list[Instrument]:
    """From files named SINGER_VOWEL_NOTE."""
    notes = defaultdict(list)
    for path in sorted(folder.glob("*voice*.flac")):
        singer, vowel, *_, note = path.stem.lower().split("_")
        notes[f"{singer}-{vowel}"].append((path, 12 * (int(note[-1]) + 1) + NOTE_NAMES[note[:-1]], 0.6))
    return [Instrument(f"sung-{name}", "choir", 2, read_notes(own, "choir")) for name, own in notes.items()]


def rendered(font: Path) -> list[Instrument]:
    """Play every program through FluidSynth in one run, since loading a font is slow."""
    held_ms, slot_ms = 3000, 3250
    slots: list[tuple[Instrument, int, int]] = []
    instruments, track = [], MidiTrack()
    for family, ranges in PROGRAMS.items():
        for program, (low, high) in ranges.items():
            weight = {0: 4, 25: 2, 73: 3}.get(program, 1)
            instruments.append(Instrument(f"{font.stem}-{program}", family, weight, []))
            track.append(Message("program_change", program=program))
            for n, key in enumerate(range(low, high + 1, 3)):
                for velocity in (30, 55, 80, 110) if family == "piano" else ((60, 105)[n % 2],):
                    track.append(Message("note_on", note=key, velocity=velocity, time=10))
                    track.append(Message("control_change", control=ALL_SOUND_OFF, time=held_ms + 10))
                    track.append(Message("note_off", note=key, time=slot_ms - held_ms - 20))
                    slots.append((instruments[-1], key, velocity))
    with tempfile.TemporaryDirectory() as scratch:
        MidiFile(ticks_per_beat=500, tracks=[track]).save(f"{scratch}/notes.mid")
        command = ["fluidsynth", "-niq", "-R0", "-C0", "-O", "float", "-r", str(BANK_RATE_HZ)]
        command += ["-F", f"{scratch}/notes.wav", str(font), f"{scratch}/notes.mid"]
        subprocess.run(command, check=True, capture_output=True)
        with soundfile.SoundFile(f"{scratch}/notes.wav") as audio:
            for instrument, key, velocity in slots:
                x = audio.read(slot_ms * BANK_RATE_HZ // 1000, dtype="float32")
                side = x[: held_ms * BANK_RATE_HZ // 1000, np.abs(x).sum(0).argmax()]
                instrument.samples += prepared(side, key, velocity / 127, instrument.family)
    return [as_layers(instrument) if instrument.family == "piano" else instrument for instrument in instruments]


def synthesised(rng: Generator) -> list[Instrument]:
    def instrument(name: str, family: str, weight: float, voice: synthesis.Voice, keys: range) -> Instrument:
        forces = [(0.2, 0.8, 0.5)[n % 3] for n in range(len(keys))]
        notes = (prepared(voice(k, f), k, f, family, exact=True) for k, f in zip(keys, forces, strict=True))
        return Instrument(name, family, weight, [sample for note in notes for sample in note])

    made = []
    for n in range(30):
        low = int(rng.integers(28, 66))
        made += [
            instrument(f"piano-{n}", "piano", 0.25, synthesis.string(rng, True), range(21, 109, 3)),
            instrument(
                f"pluck-{n}", ("guitar", "electric")[n % 2], 0.4, synthesis.string(rng, False), range(38, 90, 3)
            ),
            instrument(f"wind-{n}", "held", 0.7, synthesis.wind(rng), range(low, low + 34, 3)),
        ]
        if n < 10:
            made.append(instrument(f"bass-{n}", "bass", 0.7, synthesis.string(rng, False), range(21, 62, 3)))
    for n in range(70):
        made.append(instrument(f"oscillator-{n}", "tone", 1, synthesis.oscillator(rng), range(23, 109, 6)))
    for n in range(24):
        made.append(instrument(f"tine-{n}", "tine", 0.4, synthesis.tine(rng), range(50, 98, 3)))
    return made


def load(data: Path, rng: Generator) -> list[Instrument]:
    notes, (pianos, saxes, voices) = data / "notes", (data / "train" / name for name in NOTE_FOLDERS)
    folders = [folder for folder in sorted(notes.iterdir()) if folder.is_dir() and folder.name not in UNUSED]
    bank = [recorded(folder) for folder in folders] + synthesised(rng)
    bank += [layered_piano(folder) for folder in sorted(pianos.iterdir())] + saxophones(saxes) + singers(voices)
    bank += [instrument for font in SOUNDFONTS for instrument in rendered(font)]
    return [instrument for instrument in bank if len(instrument.samples) >= 5]
