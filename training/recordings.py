"""Real playing with its labels, and clips cut from it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

import yin
from dsp import Signal, add_at, eased, gain, log_uniform, normalised, pick, read, seconds, transposed
from labels import Contour, Labelled, Part, Source, Truth
from layout import CLIP_S, CLIP_SAMPLES, RATE_HZ
from playing import Song, rhythm

# Added to the labels' times, to put them on the rise of the spectral flux.
GUITARSET_SHIFT_S, VIOLIN_SHIFT_S = -0.007, 0.01
NOTE_NAMES = ("c", "cs", "d", "ds", "e", "f", "fs", "g", "gs", "a", "as", "b")


@dataclass
class Take:
    audio: Signal
    truth: Truth


def table(path: Path, suffix: str) -> np.ndarray:
    return np.loadtxt(path.with_suffix(suffix), delimiter=",", skiprows=1, ndmin=2)


def labelled(path: Path, source: Source, shift_s: float, blur: int, measured: bool) -> Take:
    rows = table(path, ".notes.csv")
    notes = [Labelled(a + shift_s, b + shift_s, pitch, blur=blur, measured=measured) for a, b, pitch, _ in rows]
    return Take(read(path), Truth(notes, traced=False).played_by(source))


def guitarist(path: Path) -> Take:
    return labelled(path, Source.STRUCK, GUITARSET_SHIFT_S, 0, True)


def violinist(path: Path) -> Take:
    return labelled(path, Source.SUSTAINED, VIOLIN_SHIFT_S, 2, False)


def sung(path: Path) -> Take:
    """A take that has a pitch track too."""
    take, (times_s, pitch) = labelled(path, Source.VOICE, 0, 2, True), table(path, ".f0.csv").T
    each_ms = np.interp(np.arange(0, times_s[-1], 0.001), times_s, np.where(pitch > 0, pitch, np.nan))
    for last, note in zip(take.truth.notes, take.truth.notes[1:], strict=False):
        note.glided = note.start_s - last.end_s < 0.02 and abs(note.pitch - last.pitch) > 0.7
    return Take(take.audio, Truth(take.truth.notes, [Contour(0, each_ms)]))


def slur(path: Path) -> list[Take]:
    """Two sung notes at their measured pitches, or nothing if those are not the labelled ones."""
    take = labelled(path, Source.VOICE, 0, 1, True)
    pitch = yin.track(take.audio)
    first, second = take.truth.notes
    for note, body in (first, pitch[30 : int(500 * first.end_s)]), (second, pitch[int(1000 * second.start_s) + 150 :]):
        body = body[np.abs(body - note.pitch) < 1]
        if len(body) < 25:
            return []
        note.pitch = float(np.median(body))
    moved = np.flatnonzero((pitch[30:] - first.pitch) / (second.pitch - first.pitch) > 0.68)
    if not len(moved) or abs((moved[0] + 30) / 1000 - second.start_s) > 0.1:
        return []
    first.end_s = second.start_s = (moved[0] + 30) / 1000
    second.glided = True
    known = np.isfinite(pitch) & (np.abs(pitch - (first.pitch + second.pitch) / 2) < 8)
    pitch = np.interp(np.arange(len(pitch)), np.flatnonzero(known), pitch[known])
    second.end_s = np.flatnonzero(np.abs(take.audio) > 0.3 * np.abs(take.audio).max())[-1] / RATE_HZ
    audio = take.audio[: int(RATE_HZ * second.end_s)]
    return [Take(audio, Truth([first, second], [Contour(0, pitch[: int(1000 * second.end_s)])]))]


def led_in(takes: list[Take]) -> list[Take]:
    """A slur's clip starts as its first note leaves. Each gets that note's start from another's second note."""
    joined, held_ms, fade_ms, step = [], 280, 30, RATE_HZ // 1000
    for n, take in enumerate(takes):
        first = take.truth.notes[0]
        others = [t for t in takes if t.truth.notes[1].end_s - t.truth.notes[1].start_s > 0.5]
        others = [t for t in others if abs(t.truth.notes[1].pitch - first.pitch) < 0.25]
        if others:
            other = others[n % len(others)]
            start = int(1000 * other.truth.notes[1].start_s) + 170
            held = other.audio[start * step :][: (held_ms + fade_ms) * step]
            held = held * float(take.audio[: 80 * step].std() / held.std())
            audio = np.r_[np.zeros(held_ms * step, "f4"), take.audio * eased(seconds(len(take.audio), fade_ms * step))]
            audio[: len(held)] += held * eased(seconds(len(held), fade_ms * step))[::-1]
            truth = take.truth.moved(0, held_ms / 1000)
            truth.notes[0].start_s = 0
            truth.contours.append(Contour(0, other.truth.contours[0].pitch[start:][: held_ms + 2]))
            joined.append(Take(audio, truth))
    return joined


def power_chord(path: Path) -> Take:
    """The name gives the root. Whether its octave is played too is not known."""
    name, x = path.stem.split("-")[0], read(path)
    root = 12 * (int(name[-1]) + 1) + NOTE_NAMES.index(name[:-1])
    x = x[max(0, int(np.argmax(np.abs(x) > 0.2 * np.abs(x).max())) - 16) :]
    notes = [Labelled(0, len(x) / RATE_HZ, root + step, blur=1, sure=step < 12, measured=False) for step in (0, 7, 12)]
    return Take(x, Truth(notes, traced=False).played_by(Source.STRUCK))


def with_levels(x: Signal, truth: Truth) -> Part:
    """A line's notes can be measured in its sound, and a chord's cannot."""
    is_line = all(note.source != Source.STRUCK for note in truth.notes)
    return x, truth.with_levels_of(x) if is_line else truth


def talk(rng: Generator, takes: list[Take], latest_s: float = CLIP_S / 2) -> Part:
    """Someone speaks, for a part of the clip."""
    take, semitones = pick(rng, takes), rng.uniform(-2, 4)
    x, start_s = transposed(take.audio, semitones), rng.uniform(-1, latest_s)
    out = np.zeros(CLIP_SAMPLES, "f4")
    add_at(out, normalised(x), start_s)
    return out, Truth(speech=take.truth.moved(semitones, start_s).contours)


def turn(part: Part, start_s: float, end_s: float) -> Part:
    """The beginning of a part, moved to `start_s` and damped at `end_s`."""
    x, out = part[0][: int(RATE_HZ * (end_s - start_s))], np.zeros(CLIP_SAMPLES, "f4")
    add_at(out, x * eased(seconds(len(x))[::-1] / 0.08), start_s)
    truth = cut(part[1].moved(0, start_s), end_s - 0.04)
    speech = cut(Truth(contours=part[1].speech).moved(0, start_s), end_s).contours
    # A note from before the part's beginning has no onset in it.
    notes = [replace(n, start_s=max(n.start_s, start_s), sure=n.sure and n.start_s >= start_s) for n in truth.notes]
    return out, replace(truth, notes=[note for note in notes if note.end_s > start_s], speech=speech)


def cut(truth: Truth, end_s: float) -> Truth:
    notes = [replace(note, end_s=min(note.end_s, end_s)) for note in truth.notes if note.start_s < end_s]
    contours = [Contour(c.start_s, c.pitch[: max(1, int(1000 * (end_s - c.start_s)))]) for c in truth.contours]
    return replace(truth, notes=notes, contours=contours)


def spoken(path: Path) -> Take:
    x = read(path)
    return Take(x, Truth(contours=[Contour(0, yin.track(x, 0.4))]))


def excerpt(rng: Generator, takes: list[Take], semitones: float) -> Part:
    lengths = np.array([len(take.audio) for take in takes])
    take = takes[rng.choice(len(takes), p=lengths / lengths.sum())]
    length = int(CLIP_SAMPLES * 2 ** (semitones / 12))
    start = int(rng.integers(max(1, len(take.audio) - length + RATE_HZ)))
    x = normalised(transposed(take.audio[start : start + length], semitones))
    out = np.zeros(CLIP_SAMPLES, "f4")
    add_at(out, x * eased(seconds(len(x)) / 0.05) * eased(seconds(len(x))[::-1] / 0.01), 0)
    return with_levels(out, take.truth.moved(semitones, -start / RATE_HZ / 2 ** (semitones / 12)))


def chained(rng: Generator, song: Song, takes: list[Take], semitones: float, sung: bool) -> Part:
    """Short takes one after another, each cut off by the next."""
    out, truth = np.zeros(CLIP_SAMPLES, "f4"), Truth()
    beats = [1.1 / song.beat_s, 1.4 / song.beat_s] if sung else rhythm(rng, [[0.25, 0.5], [0.5, 1], [1, 2]])
    take = pick(rng, takes)
    for time_s, length_s in song.steps(beats):
        take = pick(rng, takes) if sung or rng.random() < 0.5 else take
        x = normalised(transposed(take.audio, semitones))
        x = x[: int(RATE_HZ * max(0.06, length_s - log_uniform(rng, 0.01, 0.3 if sung else 0.08)))]
        rise_s, fall_s = (log_uniform(rng, 0.01, 0.08), log_uniform(rng, 0.02, 0.12)) if sung else (0.001, 0.015)
        times_s = seconds(len(x))
        add_at(out, x * eased(times_s / rise_s) * eased(times_s[::-1] / fall_s) * gain(rng.normal(0, 2)), time_s)
        truth += cut(take.truth.moved(semitones, time_s), min(CLIP_S, time_s + len(x) / RATE_HZ - fall_s / 3))
    return with_levels(out, truth)
