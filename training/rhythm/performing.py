"""Plays a score as a person might, and mishears it as a transcriber might."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from pieces import Floats, Piece

TEXTURES = {"all": 0.22, "piano": 0.36, "singer": 0.19, "lines": 0.11, "line": 0.04, "runs": 0.08}


def arranged(piece: Piece, texture: str, rng: Generator) -> Piece:
    """The whole song, one of its parts, the outer line of each staff, or the piano's top line."""
    if texture in ("piano", "line"):
        piece = piece.only(piece.staff > 0 if texture == "piano" else piece.staff == 1)
    elif texture == "singer":
        piece = piece.only(piece.staff == 0)
    if texture in ("singer", "lines", "line"):
        order = np.lexsort((np.where(piece.staff == 2, piece.key, -piece.key), piece.staff, piece.beat))
        piece = piece.only(order)
        piece = piece.only((np.diff(piece.beat, prepend=-1) > 0) | (np.diff(piece.staff, prepend=-1) != 0))
    piece = piece.only(np.unique(piece.beat * 240 * 128 + piece.key, return_index=True)[1])
    # Bars in which these parts rest are left out, but for the first of them.
    bar = piece.beat // piece.count
    skipped = np.cumsum(np.maximum(np.diff(bar, prepend=bar[:1]) - rng.integers(1, 3), 0))
    return replace(piece, beat=piece.beat - skipped * piece.count, key=piece.key + rng.integers(-7, 6))


def excerpt(piece: Piece, chords: int, rng: Generator) -> Piece:
    """From the start, from a bar line, or from anywhere."""
    places = np.unique(piece.beat)
    start, kind = places[rng.integers(max(len(places) - chords, 0) + 1)], rng.random()
    start = places[0] if kind < 0.25 else start - start % piece.count if kind < 0.8 else start
    piece = piece.only((piece.beat >= start) & (piece.beat <= places[places >= start][:chords][-1]))
    return replace(piece, beat=piece.beat - piece.beat[0] // piece.count * piece.count)


def with_runs(piece: Piece, rng: Generator) -> Piece:
    """As in a study or a prelude: the bass stays, under a figure that runs through the harmony."""
    per_beat = int(rng.choice([3, 6, 6] if piece.is_compound else [3, 4, 4, 4, 4, 4, 6]))
    steps = np.arange(np.ceil(piece.beat[0]) * per_beat, piece.beat[-1] * per_beat)[:300].astype(int)
    beat, classes = steps / per_beat, np.eye(12)[piece.key.astype(int) % 12]
    allowed = (
        (piece.beat < beat[:, None] // 1 + 0.6) & (piece.beat + piece.length_beats > beat[:, None] // 1)
    ) @ classes
    if is_stepwise := rng.random() < 0.5:
        allowed[steps % per_beat > 0] += np.isin(np.arange(12), np.argsort(classes.sum(axis=0))[5:])
    period = per_beat * rng.choice([1, 1, 2 - piece.count % 2, piece.count])
    figures = np.cumsum(rng.choice([-1, 1, 1], (3, period)), axis=1) * rng.choice([-1, 1], (3, 1))
    figure = figures[
        rng.choice(3, steps.max(initial=0) // period + 1, p=[0.7, 0.2, 0.1])[steps // period], steps % period
    ]
    aim = 68 + 4 * wandering(len(steps), 24, rng) + figure * (2 if is_stepwise else 4)
    keys = np.arange(45, 97)
    key = keys[np.argmin(np.abs(keys - aim[:, None]) + 20 * (allowed[:, keys % 12] == 0), axis=1)]
    kept = np.flatnonzero(np.isin(piece.staff, [2, rng.choice([0, 2])]) & (piece.beat <= beat.max(initial=0)))
    piece, new = piece.only(np.concatenate([kept, np.zeros(len(steps), np.intp)])), slice(len(kept), None)
    piece.beat[new], piece.key[new], piece.length_beats[new], piece.staff[new] = beat, key, 1 / per_beat, 1
    piece = replace(piece, beat=np.round(piece.beat * 240) / 240, beat_s=per_beat * rng.lognormal(np.log(0.16), 0.25))
    return piece.only(np.lexsort((piece.key, piece.beat)))


def wandering(length: int, width: float, rng: Generator) -> Floats:
    """Smooth noise with a deviation near 1, which changes over about `width` steps."""
    knots = rng.normal(size=int(length / width) + 3)
    return 1.2 * np.interp(np.arange(length) / width + rng.random(), np.arange(len(knots)), knots)


def played(piece: Piece, rng: Generator, spread: float) -> Piece:
    """One in six is to a click. The others have rubato of any depth, with slowings and pauses.

    `spread` is the deviation of the log of the tempo. The depths and the hands' lag span those of Vienna 4x22.
    """
    places, chord = np.unique(piece.beat, return_inverse=True)
    gaps, beats = np.diff(places), int(piece.beat.max()) + 2
    beat_s = float(np.clip(piece.beat_s * rng.lognormal(-spread / 4, spread), 0.27, 2.1))
    beat_s = max(beat_s, 0.085 / np.quantile(gaps, 0.2))
    depth = 0 if rng.random() < 0.16 else 0.015 + 0.2 * rng.beta(1.2, 2)
    slowness = depth * (0.6 * wandering(beats, 16, rng) + 0.6 * wandering(beats, rng.uniform(1.5, 5), rng))
    slowness += depth * rng.uniform(0.2, 0.8) * rng.standard_t(5, beats)
    for end in rng.integers(1, beats // piece.count + 2, rng.poisson(beats / piece.count / 6)) * piece.count:
        slowing = slowness[max(end - rng.integers(1, 5), 0) : end]
        slowing += np.linspace(0.3, 1, len(slowing)) * depth * rng.exponential(2)
    in_beats = np.interp(places[:-1] + gaps / 2, np.arange(beats) + 0.5, np.minimum(slowness, 0.8))
    leaning = rng.uniform(0, 0.8) * (places[1:] % piece.count == 0) + rng.uniform(0, 0.6) * (places[:-1] % 1 == 0)
    unevenness = rng.normal(0, 0.55, len(gaps)) * np.minimum(gaps * beat_s / 0.3, 3) ** -0.3 + leaning / (1 + gaps)
    # A player has habits: at each place in the bar, and with long notes against short ones.
    unevenness += rng.normal(0, rng.uniform(0.1, 0.7), 6 * piece.count)[(places[:-1] % piece.count * 6).astype(int)]
    unevenness += rng.normal(0, 0.8) * np.clip(np.log(gaps / np.median(gaps)), -1, 1)
    swung = places
    if not piece.is_compound and beat_s < 0.7 and np.mean(places % 0.5 > 0) < 0.03 and rng.random() < 0.15:
        swung = places // 1 + np.interp(places % 1, [0, 0.5, 1], [0, rng.uniform(0.6, 0.7), 1])
    gaps_s = np.diff(swung) * beat_s * np.exp(in_beats + depth * np.clip(unevenness, -3, 4))
    if depth:
        ends_phrase = (gaps >= 1) & (gaps >= 1.5 * np.median(gaps))
        pauses = rng.random(len(gaps)) < np.where(ends_phrase, 0.06, 0.001)
        gaps_s += pauses * rng.exponential(beat_s, len(gaps))
    times_s = np.concatenate([[0], np.cumsum(gaps_s)]) + rng.uniform(0.2, 2) + places[0] * beat_s

    def time_s(beat: Floats) -> Floats:
        beyond = np.minimum(beat - places[0], 0) + np.maximum(beat - places[-1], 0)
        return np.asarray(np.interp(beat, places, times_s) + beyond * beat_s)

    count = len(chord)
    onset_s = times_s[chord] + rng.normal(0, rng.uniform(0.003, 0.022), len(places))[chord]
    onset_s += rng.normal(0, rng.uniform(0.002, 0.008 + depth / 8), count)
    lag_s = min(depth * rng.uniform(0.05, 0.25), np.median(gaps_s) / 10)
    onset_s += (piece.staff == 2) * lag_s * (0.7 + rng.standard_t(3, len(places)).clip(-8, 5))[chord]
    rolled = rng.random(len(places)) < rng.choice([0, 0.03, 0.15, 1], p=[0.5, 0.3, 0.15, 0.05])
    rank = np.arange(count) - np.searchsorted(chord, chord)
    onset_s += rolled[chord] * rank * min(rng.uniform(0.008, 0.04), np.median(gaps_s) / 8)
    touch = np.minimum(rng.uniform(0.55, 1.2) * rng.lognormal(0, rng.uniform(0.05, 0.4), count), 1.1)
    offset_s = onset_s + touch * (time_s(piece.beat + piece.length_beats) - times_s[chord])
    # Swung eighths are labelled where they sound, as triplets.
    beat = piece.beat if swung is places else piece.beat + (piece.beat % 1 == 0.5) / 6
    piece = replace(piece, beat=beat, onset_s=onset_s, offset_s=offset_s, beat_s=beat_s)
    return ornamented(accented(replace(piece, beats_s=time_s(np.arange(beats, dtype=float))), rng), rng)


def accented(piece: Piece, rng: Generator) -> Piece:
    """Velocities that lean a little to the beats and the bar lines."""
    count = len(piece.key)
    stress = 0.5 * (piece.beat % 1 == 0) + 0.5 * (piece.beat % piece.count == 0)
    velocity = 0.5 + rng.exponential(0.03) * stress + rng.normal(0, rng.uniform(0.03, 0.12), count)
    velocity += 0.06 * wandering(count, 30, rng) + rng.uniform(0, 0.1) * (piece.staff < 2)
    return replace(piece, velocity=velocity)


def with_strays(piece: Piece, sources: Floats, after_s: Floats, length_s: Floats, interval: Floats) -> Piece:
    """Adds notes that the score lacks, each beside one that it has."""
    count = len(piece.key)
    piece = piece.only(np.concatenate([np.arange(count), sources.astype(np.intp)]))
    piece.beat[count:] = np.nan
    piece.key[count:] += interval
    piece.onset_s[count:] += after_s
    piece.offset_s[count:] = piece.onset_s[count:] + length_s
    piece.velocity[count:] *= 0.85
    return piece


def ornamented(piece: Piece, rng: Generator) -> Piece:
    """Grace notes and trills."""
    if rng.random() < 0.6:
        return piece
    share, step_s = rng.uniform(0, 0.03), rng.uniform(0.06, 0.1)
    lengths_s = piece.offset_s - piece.onset_s
    graced = np.flatnonzero((rng.random(len(lengths_s)) < share) & (piece.staff < 2))
    trilled = np.flatnonzero((rng.random(len(lengths_s)) < share) & (piece.staff < 2) & (lengths_s > 0.3))
    strokes = [(note, -1) for note in graced]
    strokes += [(note, step) for note in trilled for step in range(1, min(int(lengths_s[note] / step_s), 8))]
    piece.offset_s[trilled] = piece.onset_s[trilled] + step_s
    sources, steps = np.array(strokes, float).reshape(-1, 2).T
    return with_strays(piece, sources, steps * step_s, np.full(len(steps), step_s), steps % 2 * 2)


def pedalled(piece: Piece, rng: Generator) -> Piece:
    """The pedal is changed on most bar lines and some beats, and is not always down."""
    changes = np.arange(len(piece.beats_s))
    chance = np.where(changes % piece.count == 0, rng.uniform(0.6, 1), rng.uniform(0.1, 0.9))
    anywhere_s = rng.choice(piece.onset_s, int(len(changes) * rng.uniform(0, 0.6)))
    ups_s = np.sort(np.concatenate([piece.beats_s[rng.random(len(changes)) < chance], anywhere_s, [np.inf]])) + 0.04
    span = np.searchsorted(ups_s, np.maximum(piece.offset_s - 0.06, piece.onset_s + 0.08))
    is_down = (rng.random(len(ups_s)) < rng.uniform(0.4, 1.1))[span]
    return replace(piece, offset_s=np.where(is_down, np.maximum(ups_s[span], piece.offset_s), piece.offset_s))


def misheard(piece: Piece, rng: Generator) -> Piece:
    """Notes die away, are missed, and gain ghosts and repeats. One in five is heard perfectly."""
    count, badness = len(piece.key), rng.uniform(0.1, 1) * (rng.random() < 0.8)
    audible_s = rng.lognormal(rng.uniform(-0.5, 1.2), 0.6, count) * 2 ** ((60 - piece.key) / 30)
    length_s = piece.offset_s - piece.onset_s + badness * rng.uniform(0, 0.15)
    length_s = np.minimum(length_s * rng.lognormal(0, 0.3 * badness, count), audible_s if badness else 8)
    onset_s = piece.onset_s + rng.normal(0, 0.008 * badness, count)
    piece = replace(piece, onset_s=onset_s, offset_s=onset_s + np.maximum(length_s, 0.04))
    together = np.bincount((onset_s * 10).astype(int).clip(0))[(onset_s * 10).astype(int).clip(0)]
    piece = piece.only(rng.random(count) > badness * np.minimum(0.04 + 0.06 * together, 0.35))
    sources = np.flatnonzero(rng.random(len(piece.key)) < 0.12 * badness * rng.random())
    strays = len(sources)
    after_s = np.where(rng.random(strays) < 0.65, rng.normal(0.01, 0.015, strays), rng.uniform(0, 0.6, strays))
    interval = rng.choice([-12.0, 0, 12, 12, 19, 7, 1, -2], strays)
    piece = with_strays(piece, sources.astype(float), after_s, rng.lognormal(-1.8, 0.6, strays), interval)
    piece = piece.only(np.lexsort((piece.onset_s, piece.key)))
    restruck_s = np.where(np.diff(piece.key, append=-1) == 0, np.roll(piece.onset_s, -1), np.inf)
    piece.offset_s = np.minimum(piece.offset_s, restruck_s)
    if rng.random() < 0.25:
        piece.velocity = np.full(len(piece.key), 0.5)
    piece = piece.only(piece.offset_s - piece.onset_s > 0.025)
    return piece.only(np.argsort(piece.onset_s))


def performance(score: Piece, texture: str, chords: int, rng: Generator) -> Piece | None:
    """There is none if that part has too few notes."""
    piece = arranged(score, texture, rng)
    if len(np.unique(piece.beat)) < 20:
        return None
    piece = excerpt(piece, chords, rng)
    piece = played(with_runs(piece, rng) if texture == "runs" else piece, rng, 0.28)
    has_pedal = texture in ("all", "piano", "runs") and rng.random() < 0.5
    return misheard(pedalled(piece, rng) if has_pedal else piece, rng)


def rendition(score: Piece, rng: Generator) -> Piece:
    """A made-up piece, from its start."""
    score = score.only(np.unique(score.beat * 240 * 128 + score.key, return_index=True)[1])
    piece = played(replace(score, beat=score.beat - score.beat[0] // score.count * score.count), rng, 0.05)
    return misheard(pedalled(piece, rng) if rng.random() < 0.25 and 2 in piece.staff else piece, rng)


def retimed(piece: Piece, factor: float, later_s: float) -> Piece:
    times = {name: getattr(piece, name) * factor + later_s for name in ("onset_s", "offset_s", "beats_s")}
    return replace(piece, beat_s=piece.beat_s * factor, **times)
