"""What a knob's travel costs and gains.

    knobs.py CORPUS/eval --run 'PEACH transcribe {in} -o {out} --mode live --lambda {value}' 0.03 0.06 0.1 0.2 0.4

For each value it counts the right notes, the wrong ones, and the `octaves` among those: an octave under a played note,
or on its second, third or fourth partial. `to_halve_wrong` and `to_halve_octaves` are the shares of the first value's
right notes that it costs to halve them, and 1 means never.
"""

import argparse
import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from measures import KEY, OFFSET, ONSET, Table, matches
from score import read_notes, recordings, table, transcribe

GHOST_SEMITONES = (-12, 12, 19, 24)


class Counts(NamedTuple):
    right: int
    wrong: int
    octaves: int


def count(truth: Table, found: Table) -> Counts:
    wrong = np.delete(found, matches(truth, found)[:, 1], axis=0)
    starts_s = wrong[:, ONSET, None]
    played = (truth[:, ONSET] < starts_s + 0.1) & (truth[:, OFFSET] > starts_s - 0.05)
    ghosts = played & np.isin(wrong[:, KEY, None] - truth[:, KEY].round(), GHOST_SEMITONES)
    return Counts(len(found) - len(wrong), len(wrong), int(ghosts.any(axis=1).sum()))


def count_all(takes: Sequence[Path], command: str) -> Counts:
    counts = []
    for audio in takes:
        if (truth := table(audio.with_suffix(".notes.csv"))) is None:
            raise SystemExit(f"{audio}: no .notes.csv lies beside it")
        with tempfile.TemporaryDirectory() as scratch:
            counts.append(count(truth, read_notes(transcribe(audio, command, Path(scratch))[0])))
    return Counts(*map(sum, zip(*counts, strict=True)))


def cost_of_halving(right: Sequence[int], bad: Sequence[int]) -> float:
    """Along straight lines between the values tried."""
    for n in range(1, len(bad)):
        if bad[n] <= bad[0] / 2:
            return 1 - float(np.interp(bad[0] / 2, [bad[n], bad[n - 1]], [right[n], right[n - 1]])) / max(right[0], 1)
    return 1.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path, help="the folder of the sets")
    parser.add_argument("values", nargs="+")
    parser.add_argument("--run", required=True, help="a command as for score.py, in which {value} is filled in too")
    parser.add_argument("--only", default="guitar/,piano/,ensemble/", help="comma-separated prefixes of SET/NAME")
    args = parser.parse_args()
    if "{value}" not in args.run:
        parser.error("--run has no {value}")
    takes, rows = recordings(args.corpus, args.only), []
    for value in args.values:
        rows.append(count_all(takes, args.run.replace("{value}", shlex.quote(value))))
        print(value, *(f"{name} {number}" for name, number in rows[-1]._asdict().items()), flush=True)
    right, wrong, octaves = zip(*rows, strict=True)
    print(f"to_halve_wrong {cost_of_halving(right, wrong):.3f}  to_halve_octaves {cost_of_halving(right, octaves):.3f}")


if __name__ == "__main__":
    main()
