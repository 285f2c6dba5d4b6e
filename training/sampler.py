"""Plays notes on an instrument from the bank."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from bank import BANK_RATE_HZ, PICKED, Instrument, Sample
from dsp import Signal, add_at, burst, eased, gain, hz, log_uniform, pick, seconds, wander
from labels import Contour, Labelled, Part, Source, Truth
from layout import CLIP_S, CLIP_SAMPLES, RATE_HZ
from playing import Note

STEP = RATE_HZ // 1000
# A decaying note counts as over this far under the level of the part's ordinary note. A piano's is held for longer,
# since its end is the damper's.
INAUDIBLE_DB, INAUDIBLE_PIANO_DB = -40, -50
# A sine's peak over its RMS level.
CREST_DB = 3
SOURCES = {"choir": Source.VOICE, "held": Source.SUSTAINED, "tone": Source.SUSTAINED}
# A glide makes a new note if it goes this far, and rests this long.
NEW_NOTE_SEMITONES, NEW_NOTE_S = 0.92, 0.07


def nearest(rng: Generator, instrument: Instrument, note: Note, shift: float) -> Sample:
    """`shift` takes samples from other keys, which changes the instrument's apparent size."""
    force = 0.6 + note.level_db / 25
    strictness = 12 if instrument.layered else 4
    costs = [abs(s.pitch + shift - note.key) + strictness * abs(s.force - force) for s in instrument.samples]
    return instrument.samples[np.argmin(costs + rng.uniform(0, 2, len(costs)))]


def contour(rng: Generator, note: Note, family: str, steps: int) -> Signal:
    """How far the pitch lies from the note's own, in each millisecond."""
    times_s = seconds(steps, 1000)
    pitch = note.attack_semitones * np.exp(-times_s / note.attack_s)
    for glide in note.glides:
        share = (times_s - glide.start_s) / glide.length_s
        pitch += glide.semitones * pick(rng, [eased(share), np.clip(share, 0, 1)])
    if note.vibrato_semitones:
        swing = np.sin(2 * np.pi * rng.uniform(4.5, 7) * times_s) * rng.choice([-1, 1])
        pitch += note.vibrato_semitones * swing * np.minimum(1, times_s / log_uniform(rng, 0.002, 0.4))
    if family in ("held", "choir"):
        pitch += rng.normal(0, 0.25) * np.exp(-times_s / 0.04) + 0.04 * wander(rng, steps, 200)
    elif family in PICKED:
        pitch += rng.uniform(0, 0.12) * np.exp(-times_s / 0.12)
    return np.asarray(pitch)


def heard_notes(note: Note, pitch: float, heard_s: float, blur: int, released: bool) -> list[Labelled]:
    """The note, and one more for each pitch that a glide rests on."""
    notes = [Labelled(note.start_s, note.start_s + heard_s, pitch, blur=blur, level_db=note.level_db + CREST_DB)]
    for glide, leaves_s in zip(note.glides, [g.start_s for g in note.glides[1:]] + [heard_s], strict=False):
        pitch += glide.semitones
        arrives_s = glide.start_s + glide.length_s
        rests = min(leaves_s, heard_s) - arrives_s >= (0 if glide.fingered else NEW_NOTE_S)
        if abs(pitch - notes[-1].pitch) >= NEW_NOTE_SEMITONES and rests:
            notes[-1].end_s = note.start_s + arrives_s - min(0.35 * glide.length_s, 0.05)
            notes.append(Labelled(notes[-1].end_s, note.start_s + heard_s, pitch, glided=True, blur=1))
            notes[-1].level_db = notes[0].level_db if glide.fingered else None
    notes[-1].released = released
    return notes


def darkened(x: Signal, corner_hz: float) -> Signal:
    pole = np.exp(-2 * np.pi * min(6000, corner_hz) / RATE_HZ)
    y: Signal = lfilter(np.array([1 - pole], "f4"), np.array([1, -pole], "f4"), x)
    return y


def read_sample(sample: Sample, played: Signal, first: int) -> Signal:
    """The sample from `first` on, at the pitch that `played` gives for each millisecond."""
    speeds = BANK_RATE_HZ / RATE_HZ * np.exp2((played.astype("f8") - sample.pitch) / 12)
    place = first + np.cumsum(np.repeat(speeds, STEP))
    place = place[: np.searchsorted(place, len(sample.audio) - 1)]
    index = place.astype(np.intp)
    x: Signal = sample.audio.take(index)
    x += (place - index).astype("f4") * (sample.audio[1:].take(index) - x)
    return x


def body_modes(rng: Generator) -> Signal:
    """The air and wood of an acoustic body, which ring at each attack whatever its key."""
    modes = [(rng.uniform(85, 125), rng.uniform(0.02, 0.09)), (rng.uniform(170, 250), rng.uniform(0.015, 0.06))]
    modes += [(rng.uniform(40, 500), rng.uniform(0.01, 0.04))]
    ring_s = seconds(RATE_HZ // 3)
    return np.array([np.sin(2 * np.pi * mode_hz * ring_s) * np.exp(-ring_s / decay_s) for mode_hz, decay_s in modes])


@dataclass(frozen=True)
class Damper:
    """Felt or a finger stops a string neither at once nor wholly. What is left rings on, softer and darker."""

    delay_s: float = 0
    left: float = 0
    ring_s: float = 0

    @staticmethod
    def drawn(rng: Generator, family: str) -> "Damper":
        if family == "piano" and rng.random() < 0.8:
            return Damper(rng.uniform(0, 0.025), gain(rng.uniform(-24, -7)), log_uniform(rng, 0.08, 0.4))
        if family in PICKED and rng.random() < 0.4:
            return Damper(0, gain(rng.uniform(-32, -16)), log_uniform(rng, 0.06, 0.3))
        return Damper()

    def stop(self, rng: Generator, x: Signal, after_s: Signal, note: Note) -> Signal:
        """`after_s` counts from the note's end."""
        damped_s = np.maximum(after_s - np.float32(self.delay_s), 0)
        free = np.exp(-damped_s / float(note.release_s))
        if not self.left:
            return np.asarray(x * free, "f4")
        ringing = (1 - free) * np.exp(-damped_s / self.ring_s) * np.minimum(1, (after_s[-1] - after_s) / 0.1)
        left = min(0.5, self.left * gain(rng.normal(0, 4)))
        return np.asarray(x * free + darkened(x, 2 * hz(note.key)) * ringing * left, "f4")


def balance_db(rng: Generator, family: str) -> Signal:
    """How much louder than an even instrument's each key sounds, for the same touch."""
    keys = np.arange(128)
    if family != "piano":
        return np.zeros(len(keys))
    return rng.uniform(-0.22, 0.02) * np.maximum(keys - 60, -12) + rng.normal(0, rng.uniform(0.5, 2), len(keys))


def play(rng: Generator, instrument: Instrument, notes: list[Note], tuning: float) -> Part:
    out, truth = np.zeros(CLIP_SAMPLES, "f4"), Truth()
    family, shift = instrument.family, rng.normal(0, 1.5)
    held = family in ("held", "choir")
    noise_db, extra_decay = rng.uniform(-40, -12), max(0, rng.normal(0, 0.8))
    stretch = rng.uniform(0, 0.45) if family == "piano" else 0
    scatter = 0.04 if family in ("piano", "keys", "tone") else 0.08
    body_db = rng.uniform(-22, 2) if family in ("guitar", "piano") and rng.random() < 0.55 else None
    rings, balance = body_modes(rng), balance_db(rng, family)
    damper = Damper.drawn(rng, family)
    # A wind player's vibrato is as much in level as in pitch.
    tremolo = pick(rng, [0, 0, rng.uniform(0.1, 0.45)]) if held else 0
    hammered = pick(rng, [0, 0, 0.2]) if family in PICKED else 0
    floor = 2 * gain(INAUDIBLE_PIANO_DB if family == "piano" else INAUDIBLE_DB)
    for note in notes:
        length_s = min(note.end_s, CLIP_S + 0.2) - note.start_s
        if length_s < 0.03 or note.start_s > CLIP_S:
            continue
        sample = nearest(rng, instrument, note, shift)
        pitch = note.key + tuning + stretch * ((note.key - 64) / 44) ** 3 + rng.normal(0, scatter)
        tail_s = max(5 * note.release_s, 2.5 * damper.ring_s)
        played = pitch + contour(rng, note, family, int(1000 * (length_s + tail_s)) + 45)
        skipped = int(BANK_RATE_HZ * rng.uniform(0.03, 0.35 if held else 0.1))
        lead_s = 0 if note.slurred else sample.onset / BANK_RATE_HZ / 2 ** ((played[0] - sample.pitch) / 12)
        lead = np.full(int(1000 * lead_s), played[0])
        x = read_sample(sample, np.r_[lead, played], sample.onset + skipped if note.slurred else 0)
        if len(x) < RATE_HZ // 20:
            continue
        # A sample that runs out early fades as if the player had let go.
        length_s = min(length_s, max(0.03, len(x) / RATE_HZ - lead_s - 4 * note.release_s))
        times_s = seconds(len(x)) - np.float32(lead_s)
        rate = (0 if held or family == "tone" else extra_decay) + (1 / note.muted_s if note.muted_s else 0)
        x = damper.stop(rng, x * np.exp(-float(rate) * times_s), times_s - np.float32(length_s), note)
        if note.slurred:
            x *= np.minimum(1, times_s / (min(rng.uniform(0.01, 0.05), length_s / 4) if held else 0.004))
        if note.muted_s:
            x = darkened(x, log_uniform(rng, 300, 2500))
        if held:
            swing = np.sin(2 * np.pi * rng.uniform(4.5, 7) * times_s) * eased(times_s / 0.3)
            x *= np.exp(0.2 * wander(rng, len(x), 6000) + tremolo * swing)
        elif family != "tone" and not instrument.layered and rng.random() < (0.95 if family == "piano" else 0.7):
            # A soft attack is a dark one.
            x = darkened(x, 2200 * 2 ** (note.level_db / 5 + rng.normal(0, 0.5)))
        level_db = note.level_db + (sample.level_db if instrument.layered else balance[note.key])
        x *= gain(level_db) / (float(np.sqrt(np.mean(x[: RATE_HZ // (2 if held else 8)] ** 2))) + 1e-3)
        add_at(out, x, note.start_s - lead_s)
        if not note.slurred and rng.random() < hammered:
            # The fretting finger sounds the string faintly before the pick comes.
            early = darkened(x[int(RATE_HZ * lead_s) :], hz(note.key))[: int(RATE_HZ * rng.uniform(0.02, 0.06))]
            early *= eased(seconds(len(early)) / 0.015) * gain(rng.uniform(-28, -14))
            add_at(out, early, note.start_s - len(early) / RATE_HZ)
        if body_db is not None and not note.slurred:
            add_at(out, rng.normal(0, gain(body_db + note.level_db), 3) @ rings, note.start_s + rng.normal(0, 0.002))
        if family in PICKED and rng.random() < 0.5:
            touch = burst(rng, log_uniform(rng, 0.002, 0.02), log_uniform(rng, 200, 5000))
            at_s = note.start_s + (length_s if rng.random() < 0.4 else -rng.uniform(0, 0.06))
            add_at(out, touch * gain(noise_db + 8 + note.level_db + rng.normal(0, 4)), at_s)
        audible = np.nonzero(np.abs(x[::7]) > floor)[0]
        if not note.stray and len(audible):
            heard_s = min(length_s + note.release_s * held, 7 * audible[-1] / RATE_HZ)
            truth.notes += heard_notes(note, pitch, heard_s, blur=int(held), released=heard_s >= length_s)
            truth.contours.append(Contour(note.start_s, played[: int(1000 * heard_s) + 1]))
    return out, truth.played_by(SOURCES.get(family, Source.STRUCK))
