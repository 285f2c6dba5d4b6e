"""Compare two transcribers on the same recordings, with paired bootstrap intervals.

    compare.py CORPUS/eval --a 'OLD transcribe {in} -o {out}' --b 'NEW transcribe {in} -o {out}'
    compare.py CORPUS/eval --run 'PEACH transcribe {in} -o {out} --model {}' --a old.bin --b new.bin

For each set and measure of score.py it prints both means, the change from A to B, and that change's 95% interval. It
says `better` or `worse` where the interval leaves out zero, which one row in twenty does by chance. The last rows are
the means over the sets.
"""

import shlex
from collections.abc import Iterator
from typing import NamedTuple

from intervals import Interval, interval
from measures import gain
from score import Results, by_set, headlines, parser_for, recordings, score_recordings, shown, shown_bounds


class Change(NamedTuple):
    group: str
    measure: str
    a: float
    b: float
    difference: Interval

    def verdict(self) -> str:
        if self.difference.low <= 0 <= self.difference.high:
            return ""
        return "better" if gain(self.measure, self.a, self.b) > 0 else "worse"


def changes(a: Results, b: Results) -> Iterator[Change]:
    """A recording counts for a measure only if both sides have it."""
    shared = {audio: [measure for measure in a[audio] if measure in b[audio]] for audio in a}
    sets_a, sets_b = (
        by_set({audio: {key: side[audio][key] for key in shared[audio]} for audio in a}) for side in (a, b)
    )

    def change(name: str, measure: str, groups: list[str]) -> Change:
        sides = [[sets[group][measure] for group in groups] for sets in (sets_a, sets_b)]
        steps = [[y - x for x, y in zip(xs, ys, strict=True)] for xs, ys in zip(*sides, strict=True)]
        mean_a, mean_b = (sum(sum(values) / len(values) for values in side) / len(side) for side in sides)
        return Change(name, measure, mean_a, mean_b, interval(*steps))

    for group, scores in sets_a.items():
        yield from (change(group, measure, [group]) for measure in scores if measure != "headline")
    if len(sets_a) > 1:
        for measure in dict.fromkeys(measure for scores in sets_a.values() for measure in scores):
            yield change("mean", measure, [group for group, scores in sets_a.items() if measure in scores])


def with_headlines(results: Results) -> Results:
    judged = headlines(results)
    return {audio: judged.get(audio, {}) | scores for audio, scores in results.items()}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--a", required=True, help="a command, as for score.py; with --run, what stands for its {}")
    parser.add_argument("--b", required=True, help="the same, for the other side")
    parser.add_argument("--run", help="a command for both sides, with {} for the one word in which they differ")
    args = parser.parse_args()
    if args.run and "{}" not in args.run:
        parser.error("--run has no {}, so both sides would be the same")
    takes = recordings(args.corpus, args.only)
    commands = [args.run.replace("{}", shlex.quote(side)) if args.run else side for side in (args.a, args.b)]
    a, b = (with_headlines(score_recordings(takes, command, args.measures, args.jobs)) for command in commands)
    print(f"{'set':10}{'measure':11}{'A':>7}{'B':>7}{'B - A':>8}  95% interval")
    for row in changes(a, b):
        figures = f"{shown(row.measure, row.a):>7}{shown(row.measure, row.b):>7}"
        step = f"{shown(row.measure, row.difference.mean, '+'):>8}  {shown_bounds(row.measure, row.difference, '+'):18}"
        print(f"{row.group:10}{row.measure:11}{figures}{step}{row.verdict()}".rstrip())


if __name__ == "__main__":
    main()
