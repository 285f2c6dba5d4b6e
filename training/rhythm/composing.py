"""Makes up the plain music that the lieder lack: tunes, dances, strumming and running counterpoint."""

from dataclasses import dataclass
from random import Random

import numpy as np

from pieces import Piece

# Beats to the bar, whether they are dotted, and the slowest and fastest of them in a minute.
METRES = [(4, False, 66, 176)] * 8 + [(3, False, 84, 200)] * 5 + [(2, False, 72, 140)] * 2 + [(2, True, 52, 130)] * 3
METRES += [(3, True, 52, 110), (4, True, 52, 110)]
MAJOR, MINOR = (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10)
# The scale degrees that may follow each root.
PROGRESSIONS = {0: (0, 3, 4, 4, 5, 1), 1: (4, 4, 0), 2: (5, 3), 3: (0, 4, 4, 1), 4: (0, 0, 0, 5, 4), 5: (1, 3, 4, 2)}
# Note values in twelfths of a beat, each figure filling whole beats. Plain beats come first, then dotted ones.
SLOW = ([[12]] * 9 + [[24], [24], [18, 6], [6, 6], [6, 6]], [[12], [12], [8, 4], [8, 4], [4, 4, 4]])
LIVELY = (
    [[12]] * 3 + [[6, 6]] * 5 + [[9, 3], [18, 6], [6, 12, 6], [6, 3, 3], [4, 4, 4]],
    [[8, 4], [4, 4, 4], [4, 4, 4], [6, 2, 4], [12]],
)
RUNNING = (
    [[3, 3, 3, 3]] * 6 + [[6, 3, 3], [6, 3, 3], [6, 6], [3, 3, 6], [15, 3, 3, 3]],
    [[2] * 6, [2] * 6, [4, 4, 4], [4, 2, 2, 2, 2], [4, 4, 2, 2]],
)
WALKING = ([[6, 6]] * 5 + [[12], [12], [18, 6], [6, 12, 6]], [[4, 4, 4], [8, 4], [12]])

# A note's start and length in twelfths of a beat, its scale degree, and its staff.
Row = tuple[int, int, int, int]


@dataclass
class Plan:
    count: int
    is_compound: bool
    # The root's degree at each beat.
    roots: list[int]
    random: Random

    def rhythm(self, figures: tuple[list[list[int]], ...]) -> list[int]:
        """One bar. Of two that are drawn, it is mostly the one that starts with the longer note."""
        bars: list[list[int]] = [[], []]
        for bar in bars:
            while (left := 12 * self.count - sum(bar)) > 0:
                figure = self.random.choice(figures[self.is_compound])
                bar += figure if sum(figure) <= left else []
        return max(bars, key=lambda bar: bar[0]) if self.random.random() < 0.6 else bars[0]

    def in_chord(self, at: int, degree: int) -> int:
        root = self.roots[at // 12]
        return next(
            degree + step for step in (0, self.random.choice((1, -1)), 1, -1) if (degree + step - root) % 7 in (0, 2, 4)
        )

    def line(
        self, bars: range, figures: tuple[list[list[int]], ...], centre: int, staff: int, phrase: int
    ) -> list[Row]:
        """A few motifs in turn, on chord notes at the stronger places. Each phrase ends on a long note."""
        random, rows, degree = self.random, [], centre
        steps = random.choice([(-1, -1, 1, 1, 0, -2, 2), (-1, -1, -1, 1, 1, 1, 3, -2), (0, 0, -1, 1, -1, 2)])
        motifs = [
            [(value, random.choice(steps)) for value in self.rhythm(figures)] for _ in range(random.randint(2, 4))
        ]
        order, held = [random.choice(motifs) for _ in range(4)], random.choice([self.count, self.count - 1, 2])
        upbeat = random.choice([[], [], [], *([[8, 4]] if self.is_compound else [[12], [12], [6, 6], [9, 3]])])
        for bar in bars:
            motif = order[bar % 4] if random.random() < 0.75 else random.choice(motifs)
            if phrase and bar % phrase == 0:
                before = 12 if self.count == 4 and held == 2 and random.random() < 0.6 else 0
                lead = upbeat if self.count > 2 or not before else []
                ending = [before, before, 24 - sum(lead)] if before else [12 * self.count - sum(lead)]
                motif = [(value, random.choice(steps)) for value in ending + lead]
            at = 12 * self.count * bar
            for value, step in motif:
                degree += step - int((degree - centre) / 5)
                if at % 12 == 0 and random.random() < (0.9 if at % (12 * self.count) == 0 else 0.55):
                    degree = self.in_chord(at, degree)
                # Bar 0 has only the upbeat.
                if bar > 0 or at >= 12 * self.count - sum(upbeat[-1:] if self.is_compound else upbeat):
                    rows.append((at, value, degree, staff))
                at += value
        return rows

    def accompaniment(self, bars: range) -> list[Row]:
        random, bar_length, rows = self.random, 12 * self.count, []
        part = random.choice([4] if self.is_compound else [6, 6, 6, 3, 4, 12])
        kinds = ["bass and chords"] * (5 if self.count == 3 else 2) + ["held", "beats", "broken", "broken", "strummed"]
        kind, voicing = random.choice(kinds), random.choice([(2, 4), (2, 4, 7), (4, 7, 9), (0, 2, 4)])
        broken = random.choice([(0, 4, 2, 4), (0, 2, 4, 7), (0, 4, 7, 9, 7, 4), (0, 4, 9), (0, 4, 7, 9, 11, 9, 7, 4)])
        span = 24 if self.count == 4 and random.random() < 0.6 else bar_length
        if kind == "bass and chords":
            step = 4 if self.is_compound else 12 if self.count == 3 else random.choice([12, 12, 6])
            span = 12 if step < 12 else span
            strokes = [(at, step, voicing if at % span else (-7,)) for at in range(0, bar_length, step)]
        elif kind == "broken":
            strokes = [(at, part, (broken[at % span // part % len(broken)],)) for at in range(0, bar_length, part)]
        else:
            starts = list(range(0, bar_length, span if kind == "held" else 12))
            if kind == "strummed":
                step = 4 if self.is_compound else random.choice([6, 6, 3])
                chances = {0: 0.85, 6: 0.6}
                starts = [
                    at for at in range(0, bar_length, step) if not at or random.random() < chances.get(at % 12, 0.4)
                ]
            ends = [*starts[1:], bar_length]
            strokes = [
                (at, end - at, voicing if at % 12 else (-7, *voicing)) for at, end in zip(starts, ends, strict=True)
            ]
        for line in (bar * bar_length for bar in bars):
            for at, value, degrees in strokes:
                rows += [(line + at, value, self.roots[(line + at) // 12] + degree - 7, 2) for degree in degrees]
        return rows


def composed(random: Random) -> Piece:
    count, is_compound, slowest, fastest = random.choice(METRES)
    kind = random.choices(["tune", "song", "accompaniment", "counterpoint"], [4, 3, 2, 3])[0]
    bars = range(1, 1 + (random.choice([8, 12, 16]) if kind != "counterpoint" else 48 // count))
    spans = random.choice([[count], [count], [count, 2 * count], [count, 2 - count % 2]])
    roots, root = [4] * count, 0
    while len(roots) < count * bars.stop:
        span = random.choice(spans) if kind != "counterpoint" else random.choice([1, 2 - count % 2, count])
        for _ in range(max(count // span, 1)):
            roots, root = roots + [root] * span, random.choice(PROGRESSIONS[root])
    plan, rows = Plan(count, is_compound, roots, random), []
    beat_s = 60 / slowest * (slowest / fastest) ** random.random()
    if kind in ("tune", "song"):
        figures = SLOW if random.random() < (0.7 if beat_s < 0.6 else 0.35) else LIVELY
        rows += plan.line(range(bars.stop), figures, 7, 1, random.choice([2, 4, 4]))
    if kind in ("song", "accompaniment"):
        rows += plan.accompaniment(bars)
    if kind == "counterpoint":
        beat_s, apart = random.uniform(0.42, 1.15) * (1.3 if is_compound else 1), random.choice([0, 0, 1, 2])
        voices = [RUNNING, *random.choices([RUNNING, WALKING, WALKING, SLOW], k=random.randint(1, 3))]
        centres = random.sample([9, -7, 3, -2][: len(voices)], len(voices))
        for index, (figures, centre) in enumerate(zip(random.sample(voices, len(voices)), centres, strict=True)):
            line = plan.line(bars[index * apart :], figures, centre, 1 + (centre < 0), 0)
            rows += line[random.random() < 0.5 :]
    at, value, degree, staff = np.array(sorted(rows)).T
    key = random.randint(55, 66) + 12 * (degree // 7) + np.array(random.choice([MAJOR, MAJOR, MINOR]))[degree % 7]
    blank = np.zeros(len(key))
    columns = (np.round(at * 20) / 240, value / 12, key.astype(float), staff.astype(float), blank, blank, blank)
    return Piece(count, is_compound, beat_s, *columns, beats_s=np.zeros(0))
