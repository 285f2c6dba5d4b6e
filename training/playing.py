"""Made-up performances: who plays which key, when, and how."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from dsp import log_uniform, pick
from layout import CLIP_S

SCALE = (0, 2, 4, 5, 7, 9, 11)
OPEN_STRINGS = (40, 45, 50, 55, 59, 64)


@dataclass
class Glide:
    """A slide or a bend. Its times count from the note's start."""

    semitones: float
    start_s: float
    length_s: float
    # It is a change of fingering, so the note that it reaches counts however short it is.
    fingered: bool = False


@dataclass
class Note:
    key: int
    start_s: float
    end_s: float
    level_db: float = 0
    # Time constant of the fade after `end_s`.
    release_s: float = 0.02
    # The sample's own attack is skipped: a slur, or a hammer-on.
    slurred: bool = False
    vibrato_semitones: float = 0
    glides: list[Glide] = field(default_factory=list)
    # How far off its pitch the attack starts, and the time constant of its return.
    attack_semitones: float = 0
    attack_s: float = 0.05
    # A palm mute's time constant.
    muted_s: float | None = None
    # A string that rings in sympathy or is only brushed. It gets no label.
    stray: bool = False


def rhythm(rng: Generator, choices: list[list[float]]) -> list[float]:
    """One of several sets of note lengths, in beats."""
    return pick(rng, choices)


class Song:
    """A beat, a scale and a chord for each bar, which all parts of a clip share."""

    def __init__(self, rng: Generator) -> None:
        self.rng = rng
        self.beat_s = log_uniform(rng, 0.28, 0.95)
        self.start_s = pick(rng, [0, rng.uniform(0, 0.3), rng.uniform(0, 0.3), rng.uniform(0.3, 1.8)])
        self.end_s = pick(rng, [CLIP_S, CLIP_S, CLIP_S, rng.uniform(5.5, CLIP_S)])
        self.bar_s = self.beat_s * pick(rng, [1, 1, 2, 2, 4])
        tonic, sizes = int(rng.integers(12)), pick(rng, [[3], [3, 3, 4], [3, 4, 4, 5]])
        self.scale = {(tonic + step) % 12 for step in SCALE}
        self.chords = []
        for _ in range(int(CLIP_S / self.bar_s) + 8):
            degree, shift = rng.integers(7), rng.integers(12) if rng.random() < 0.15 else 0
            chord = [int(tonic + shift + SCALE[(degree + 2 * n) % 7]) % 12 for n in range(pick(rng, sizes))]
            if rng.random() < 0.2:
                chord[rng.integers(1, 3)] = (chord[0] + int(rng.integers(1, 12))) % 12
            self.chords.append(chord)

    def bar(self, time_s: float) -> int:
        return int((time_s - self.start_s + 0.03) / self.bar_s)

    def chord(self, time_s: float) -> list[int]:
        return self.chords[self.bar(time_s)]

    def steps(self, beats: list[float]) -> Iterator[tuple[float, float]]:
        """Starts and lengths, with each length one of `beats`."""
        time_s = self.start_s
        while time_s < self.end_s - 0.1:
            length_s = max(0.075, pick(self.rng, beats) * self.beat_s)
            for _ in range(2 if length_s < 0.9 * self.beat_s else 1):
                if time_s < self.end_s - 0.1:
                    yield time_s, length_s
                time_s += length_s

    def next_key(self, time_s: float, last: int, low: int, high: int, passing: float) -> int:
        """Mostly a near chord tone; with probability `passing`, a step in or out of the scale."""
        rng = self.rng
        classes = set(self.chord(time_s))
        if rng.random() < passing:
            classes = self.scale if rng.random() < 0.8 else set(range(12))
        keys = np.array([key for key in range(low, high + 1) if key % 12 in classes] or [low])
        weights = (np.exp(-np.abs(keys - last) / 2.2) + 0.01) * np.where(keys == last, 0.35, 1)
        return int(rng.choice(keys, p=weights / weights.sum()))


def line(song: Song, low: int, high: int, beats: list[float], passing: float) -> list[Note]:
    """One wind, bowed or sung part."""
    rng, notes = song.rng, list[Note]()
    key, level_db = int(rng.integers(low, high + 1)), 0.0
    slurs, loose_s = pick(rng, [0, 0.4, 0.9]), rng.uniform(0.005, 0.04)
    vibrato = pick(rng, [0, 0, 0.08, 0.15, 0.3])
    for time_s, length_s in song.steps(beats):
        if rng.random() < 0.08:
            continue
        key = song.next_key(time_s, key, low, high, passing)
        start_s = max(0, time_s + rng.normal(0, min(loose_s, length_s / 8)))
        level_db = 0.7 * level_db + rng.normal(0, 2)
        note = Note(key, start_s, start_s + length_s, level_db, log_uniform(rng, 0.01, 0.045))
        note.vibrato_semitones = vibrato
        if notes and notes[-1].end_s > start_s - 0.1:
            last = notes[-1]
            note.slurred = last.key != key and rng.random() < slurs
            gap_s = rng.uniform(-0.01, 0.01) if note.slurred else log_uniform(rng, 0.015, 0.1)
            last.end_s = max(last.start_s + 0.05, start_s - gap_s - 0.02 * (last.key == key))
        notes.append(note)
    return notes


def runs(song: Song, low: int, high: int) -> list[Note]:
    """Quick scales, arpeggios and trills between longer notes, mostly slurred."""
    rng, notes = song.rng, list[Note]()
    time_s, key, step_s = song.start_s, int(rng.integers(low, high + 1)), log_uniform(rng, 0.055, 0.16)
    level_db, slurs = 0.0, pick(rng, [0.3, 0.8, 1])
    while time_s < song.end_s - 0.2:
        slurred, direction, turns = rng.random() < slurs, pick(rng, [-1, 1]), pick(rng, [0.05, 0.2, 0.5, 1])
        classes = pick(rng, [song.scale, song.scale, set(song.chord(time_s)), set(range(12))])
        count = int(rng.integers(3, 18))
        for n in range(count):
            length_s = step_s * (rng.uniform(1.5, 5) if n in (0, count - 1) else rng.uniform(0.85, 1.2))
            direction = 1 if key < low + 2 else -1 if key > high - 2 else direction
            key = next(key + direction * k for k in range(1, 13) if (key + direction * k) % 12 in classes)
            direction *= -1 if rng.random() < turns else 1
            level_db = 0.8 * level_db + rng.normal(0, 1.8)
            end_s = time_s + length_s * (1 if slurred else rng.uniform(0.65, 0.95))
            notes.append(Note(key, time_s, end_s, level_db, log_uniform(rng, 0.005, 0.02), slurred and n > 0))
            time_s += length_s
            if time_s > song.end_s:
                break
        time_s += pick(rng, [0, 0.03, rng.uniform(0.1, 0.5)])
    return notes


def fingered(rng: Generator, notes: list[Note]) -> list[Note]:
    """The line with its slurs played in one unbroken breath, in which only the pitch jumps."""
    kept: list[Note] = []
    change_s = log_uniform(rng, 0.003, 0.03)
    for last, note in zip([None, *notes], notes, strict=False):
        if last and note.slurred and abs(note.key - kept[-1].key) <= 7 and note.end_s - kept[-1].start_s < 1.6:
            kept[-1].glides.append(Glide(note.key - last.key, note.start_s - kept[-1].start_s, change_s, True))
            kept[-1].end_s = note.end_s
        else:
            kept.append(replace(note, glides=[]))
    return kept


def overblown(rng: Generator, notes: list[Note]) -> list[Note]:
    """A pipe in its second register: the octave under a note speaks faintly, most of all as the note starts."""
    share, strays = rng.uniform(0.2, 0.8), list[Note]()
    for note in (note for note in notes if note.key > 73 and not note.glides and rng.random() < share):
        end_s = min(note.end_s, note.start_s + log_uniform(rng, 0.035, 0.3))
        level_db = note.level_db - rng.uniform(15, 32)
        strays.append(replace(note, key=note.key - 12, end_s=end_s, level_db=level_db, slurred=True, stray=True))
    return notes + strays


def fluffed(rng: Generator, notes: list[Note]) -> list[Note]:
    """Fingers that move one after the other sound a third key for an instant, between two slurred notes."""
    share, strays = rng.uniform(0.05, 0.3), list[Note]()
    for last, note in pairwise(notes):
        if note.slurred and note.start_s - last.start_s > 0.14 and not last.glides and rng.random() < share:
            start_s, key = note.start_s - rng.uniform(0.03, 0.04), last.key + pick(rng, [-2, -1, 1, 2])
            if key != note.key:
                level_db = last.level_db - rng.uniform(5, 15)
                strays.append(Note(key, start_s, note.start_s + 0.001, level_db, 0.004, slurred=True, stray=True))
    return strays


def deadened(rng: Generator, notes: list[Note], share: float) -> list[Note]:
    """That share of a bass line's notes is plucked on a string that the left hand only touches."""
    for note in (note for note in notes if not note.slurred and rng.random() < share):
        note.muted_s, note.stray, note.glides = log_uniform(rng, 0.006, 0.018), True, []
    return notes


def ringing(song: Song, low: int, high: int) -> list[Note]:
    """A line whose notes are never damped, and of which many are soft."""
    notes = line(song, low, high, rhythm(song.rng, [[0.25, 0.5], [0.5, 0.5, 1], [0.5, 1]]), 0.7)
    by_key: dict[int, list[Note]] = {}
    soft_db, softs = song.rng.uniform(6, 20), song.rng.uniform(0.2, 0.6)
    for note in notes:
        level_db = note.level_db + 4 - soft_db * (song.rng.random() < softs)
        by_key.setdefault(note.key, []).append(Note(note.key, note.start_s, note.start_s + 3, level_db, 0.08))
    return [note for own in by_key.values() for note in cut_at_next(own, 0)]


def passagework(song: Song, low: int, high: int) -> list[Note]:
    """A pianist's runs with no pedal, with accents."""
    rng, by_key = song.rng, dict[int, list[Note]]()
    touch, release_s, accent_db = rng.uniform(0.5, 1.15), log_uniform(rng, 0.015, 0.07), pick(rng, [0, 5, 9, 12])
    stretch = rng.uniform(1, 1.8)
    for note in runs(song, low, high):
        start_s, held_s = note.start_s * stretch, max(0.05, (note.end_s - note.start_s) * stretch * touch)
        level_db = note.level_db + accent_db * ((rng.random() < 0.25) - 0.4)
        played = Note(note.key, start_s, start_s + held_s, level_db, release_s * 2 ** ((60 - note.key) / 36))
        by_key.setdefault(note.key, []).append(played)
    return [note for own in by_key.values() for note in cut_at_next(own, 0)]


def cut_at_next(notes: list[Note], gap_s: float) -> list[Note]:
    """Notes on one string or key: each stops the one before."""
    notes.sort(key=lambda note: note.start_s)
    kept: list[Note] = []
    for note in notes:
        if kept and note.start_s - kept[-1].start_s < 0.07:
            continue
        if kept and kept[-1].end_s > note.start_s - gap_s:
            last = kept[-1]
            last.end_s = max(last.start_s + 0.05, note.start_s - (0 if note.slurred else gap_s))
            last.release_s = min(last.release_s, 0.015)
        kept.append(note)
    return kept


def bend(rng: Generator, held_s: float) -> list[Glide]:
    """A slide, or a bend that may be let back."""
    step = pick(rng, [-3, -2, -1, 1, 1, 2, 2, 2, 3, rng.uniform(-0.9, 0.9), rng.uniform(0.2, 0.9)])
    there = Glide(step, rng.uniform(0.07, 0.5 * held_s), log_uniform(rng, 0.03, max(0.2, 0.45 * held_s)))
    back = Glide(-step, there.start_s + there.length_s + rng.uniform(0, 0.4), log_uniform(rng, 0.05, 0.3))
    return [there, back] if rng.random() < 0.5 else [there]


def slid(rng: Generator, notes: list[Note], share: float) -> list[Note]:
    """The line with that share of its small steps played as slides, as on a fiddle or a fretless bass."""
    kept: list[Note] = []
    for last, note in zip([None, *notes], notes, strict=False):
        joins = last and 0 < abs(note.key - last.key) <= 7 and note.start_s - last.end_s < 0.1
        if last and joins and note.end_s - kept[-1].start_s < 2.4 and rng.random() < share:
            length_s = min(log_uniform(rng, 0.04, 0.35), 0.55 * (last.end_s - last.start_s))
            kept[-1].glides.append(Glide(note.key - last.key, note.start_s - kept[-1].start_s - length_s, length_s))
            kept[-1].end_s = note.end_s
        else:
            kept.append(replace(note, glides=[]))
    return kept


def riff(song: Song, low: int, shape: list[int] | None = None) -> list[Note]:
    """Power chords and chugs on the low strings, open or palm-muted. `shape` is the chord's semitones."""
    rng, notes = song.rng, list[Note]()
    key, muted, muted_s = low, False, log_uniform(rng, 0.03, 0.15)
    shape = shape or pick(rng, [[0], [0], [0, 7], [0, 7], [0, 7], [0, 7, 12], [0, 5]])
    mutes = pick(rng, [0, 0.5, 1])
    for time_s, length_s in song.steps(rhythm(rng, [[0.25], [0.25, 0.5], [0.5, 1], [1, 2, 3]])):
        if rng.random() < 0.3 + 0.5 * length_s or not notes:
            key, muted = low + pick(rng, [0, 0, int(rng.integers(13))]), rng.random() < mutes
        level_db, spread_s = rng.normal(0, 2), log_uniform(rng, 0.0005, 0.012)
        end_s = time_s + max(0.06, length_s - log_uniform(rng, 0.003, 0.15))
        for n, step in enumerate(shape):
            note = Note(key + step, time_s + n * spread_s, end_s, level_db + rng.normal(0, 2), 0.01)
            notes.append(replace(note, muted_s=muted_s if muted else None))
    return notes


def plucked_line(song: Song, low: int, high: int) -> list[Note]:
    """A guitar solo or a bass line, with hammer-ons, slides and bends."""
    rng, notes = song.rng, list[Note]()
    key, tricks = int(rng.integers(low, high + 1)), pick(rng, [0, 0.1, 0.25])
    beats = rhythm(rng, [[0.25, 0.5, 0.5, 1], [0.25, 0.33], [0.33, 0.5, 1, 2], [0.5, 1, 2, 3], [1, 2, 4]])
    repeats, gap_s = pick(rng, [0, 0.1, 0.5]), log_uniform(rng, 0.005, 0.07)
    for time_s, length_s in song.steps(beats):
        if rng.random() < 0.1:
            continue
        last = key
        key = key if rng.random() < repeats else song.next_key(time_s, key, low, high, 0.7)
        start_s = max(0, time_s + rng.normal(0, 0.008))
        held_s = max(0.06, length_s * pick(rng, [0.5, 0.8, 1, 1, 1, 1.2]))
        note = Note(key, start_s, start_s + held_s, rng.normal(0, 3.5), log_uniform(rng, 0.008, 0.04))
        if notes and 0 < abs(key - last) <= 3 and length_s < 0.4 and rng.random() < 1.5 * tricks:
            note.slurred, notes[-1].end_s = True, min(start_s, notes[-1].start_s + 1)
        elif notes and abs(key - last) <= 3:
            notes[-1].end_s = min(notes[-1].end_s, max(notes[-1].start_s + 0.05, start_s - gap_s))
        if held_s > 0.25 and rng.random() < tricks:
            note.glides = bend(rng, held_s)
        elif held_s > 0.3 and rng.random() < 2 * tricks:
            note.vibrato_semitones = rng.uniform(0.1, 0.4)
        notes.append(note)
        if rng.random() < 0.3 * tricks:
            stray = pick(rng, OPEN_STRINGS)
            notes.insert(0, Note(stray, start_s, start_s + rng.uniform(0.1, 1), rng.uniform(-34, -20), stray=True))
    return notes


def guitar_chords(song: Song) -> list[Note]:
    """Strummed or finger-picked shapes on six strings."""
    rng = song.rng
    strings: list[list[Note]] = [[] for _ in OPEN_STRINGS]
    style, damped = pick(rng, ["strum", "strum", "pinch", "pick"]), pick(rng, [0, 0.3, 0.8])
    beats = rhythm(rng, [[0.25, 0.5, 0.5, 1], [0.5, 0.5, 1, 1.5], [1, 1, 2]])
    shape: dict[int, int] = {}
    bar = -1
    for time_s, length_s in song.steps(beats[:2] if style == "pick" else beats):
        if song.bar(time_s) != bar:
            bar, chord, fret = song.bar(time_s), song.chord(time_s), pick(rng, [0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 10])
            fits = {
                s: [k for k in range(o + fret, o + fret + 4) if k % 12 in chord] for s, o in enumerate(OPEN_STRINGS)
            }
            lowest, earlier = rng.integers(3), shape
            shape = {s: pick(rng, keys) for s, keys in fits.items() if keys and s >= lowest and rng.random() < 0.9}
            shape = {s: k for s, k in shape.items() if k != shape.get(s - 1)}
            for s in earlier:
                if strings[s] and shape.get(s) != earlier[s]:
                    last = strings[s][-1]
                    last.end_s = min(last.end_s, max(last.start_s + 0.06, time_s - rng.uniform(0, 0.12)))
        order = sorted(shape)
        if not order or rng.random() < 0.07:
            continue
        spread_s = rng.uniform(0, 0.005)
        if style == "strum":
            up = rng.random() < 0.35
            order = (order[::-1] if up else order)[: rng.integers(2, 9)]
            spread_s = log_uniform(rng, 0.002, 0.025)
        elif style == "pinch":
            order = pick(rng, [order[:1], order[1:][-3:], order[:1] + order[1:][-3:], order])
        else:
            order = [int(s) for s in rng.permutation(order)[: pick(rng, [1, 1, 1, 2])]]
        level_db = rng.normal(0, 3.5)
        held_s = max(0.08, length_s * rng.uniform(0.4, 0.95)) if rng.random() < damped else 2.6
        for n, s in enumerate(order):
            start_s = max(0, time_s + n * spread_s + rng.normal(0, 0.002))
            release_s = log_uniform(rng, 0.01, 0.05)
            strings[s].append(Note(shape[s], start_s, start_s + held_s, level_db + rng.normal(0, 3.5), release_s))
    gap_s = log_uniform(rng, 0.003, 0.02) if style == "strum" else log_uniform(rng, 0.01, 0.08)
    return [note for string in strings for note in cut_at_next(string, gap_s)]


def keyboard(song: Song, lowest: int, highest: int) -> list[Note]:
    """Two hands and a pedal: chords, octaves, arpeggios, runs and repeated keys."""
    rng = song.rng
    by_key: dict[int, list[Note]] = {}
    pedal_s = pick(rng, [0, 0, song.bar_s, song.bar_s, 2 * song.bar_s])
    release_s = log_uniform(rng, 0.02, 0.09)
    for centre, hand_db in (rng.uniform(30, 62), rng.normal(-3, 3)), (rng.uniform(58, 96), 0):
        if rng.random() < 0.1:
            continue
        low = int(np.clip(centre - 11, lowest, highest - 14))
        high = min(highest, low + 23)
        most = pick(rng, [1, 1, 2, 3, 3, 4])
        rhythms: list[list[float]] = [[0.25, 0.25, 0.5], [0.33], [0.5], [0.5, 1], [0.5, 1, 1, 2], [1, 2]]
        beats = rhythm(rng, rhythms[2 * (most > 2) :])
        passing, repeats = pick(rng, [0, 0.3, 0.8]), pick(rng, [0, 0.1, 0.6])
        touch, octaves = pick(rng, [0.4, 0.9, 1.05, 1.3]), pick(rng, [0, 0.1, 0.7])
        keys, swell_db = [int(rng.integers(low, high + 1))], 0.0
        for time_s, length_s in song.steps(beats):
            if rng.random() < 0.08:
                continue
            if rng.random() >= repeats:
                leap = pick(rng, [0, 0, -5, 5, -9, 9]) if passing < 0.5 else 0
                top = song.next_key(time_s, keys[0] + leap, low, high, passing)
                under = [k for k in range(max(top - 12, lowest, min(top, 43)), top - 1) if k % 12 in song.chord(time_s)]
                keys = [top, *(int(k) for k in rng.permutation(under)[: rng.integers(max(0, most - 2), most)])]
                if rng.random() < octaves and top - 12 >= lowest and top - 12 not in keys:
                    keys.append(top - 12)
            swell_db = 0.85 * swell_db + rng.normal(0, 2)
            roll_s = pick(rng, [0] * 15 + [0.03])
            for n, key in enumerate(keys):
                start_s = max(0, time_s + rng.normal(0, 0.008) + (len(keys) - 1 - n) * roll_s)
                end_s = start_s + max(0.06, length_s * touch * rng.uniform(0.85, 1.15))
                if pedal_s:
                    end_s = max(end_s, song.start_s + pedal_s * np.ceil((end_s - song.start_s - 0.1) / pedal_s) + 0.05)
                level_db = hand_db + swell_db + rng.normal(0, 2.8) - 3 * (n > 0)
                by_key.setdefault(key, []).append(
                    Note(key, start_s, end_s, level_db, release_s * 2 ** ((60 - key) / 36))
                )
    return [note for notes in by_key.values() for note in cut_at_next(notes, 0)]
