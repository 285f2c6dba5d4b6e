"""Fail if a figure is more than a point worse than the one in docs/figures.md.

A table is checked if its first cell is Accuracy, `wrong` or `missed`. Its columns are named after sets, or Mean. Each
row that starts with options in back quotes is run with them, on the sets whose cells hold a figure.
"""

import argparse
import functools
import re
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import effects
from score import Scores, headline, score_sets

FIGURES = Path(__file__).resolve().parent.parent / "docs/figures.md"
ALLOWED = 0.01
# Whether each kind of table is better when higher or when lower.
SIGNS = {"Accuracy": 1, "wrong": -1, "missed": -1}


def stated_rows(page: str) -> Iterator[tuple[str, str, Scores]]:
    """Each checked row's kind of table, its options, and its figures by column."""
    for table in re.findall(r"(?:^\|.*\n)+", page, re.MULTILINE):
        header, _, *rows = ([cell.strip(" *") for cell in line.split("|")[1:-1]] for line in table.splitlines())
        kind = header[0].strip("`")
        for first, *cells in rows:
            if kind in SIGNS and (options := re.match(r"`(--[^`]+)`", first)):
                columns = zip(header[1:], cells, strict=True)
                yield kind, options[1], {name.lower(): float(cell) for name, cell in columns if cell}


def check(corpus: Path, processed: Path, peach: str) -> list[str]:
    """Prints what it finds as rows for the page, and returns the faults."""

    @functools.cache
    def scores(options: str, group: str) -> Scores:
        command = f"{peach} transcribe {{in}} -o {{out}} --pitches {{pitches}} {options}"
        return score_sets(processed if group in effects.SETS else corpus, command, f"{group}/")[group]

    rows = list(stated_rows(FIGURES.read_text(encoding="utf-8")))
    faults = [f"{FIGURES}: there is no table of {kind}" for kind in SIGNS.keys() - {row[0] for row in rows}]
    for kind, options, stated in rows:
        groups = [name for name in stated if name != "mean"]
        found = {name: scores(options, name)[headline(name) if kind == "Accuracy" else kind] for name in groups}
        found["mean"] = statistics.fmean(found.values())
        print(f"{kind}: | `{options}` |", *(f"{found[name]:.3f} |" for name in stated), flush=True)
        faults += [
            f"{options}: {kind} on {name} is {found[name]:.3f}, and the docs say {figure:.3f}"
            for name, figure in stated.items()
            if SIGNS[kind] * (figure - found[name]) > ALLOWED
        ]
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path, help="the folder of the sets")
    parser.add_argument("peach", help="the program")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as processed:
        effects.write_sets(args.corpus, Path(processed))
        faults = check(args.corpus, Path(processed), args.peach)
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
