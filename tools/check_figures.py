"""Fail if a headline figure is more than a point under the one in docs/figures.md."""

import argparse
import re
import sys
from pathlib import Path

from score import HEADLINES, headlines, score_sets

FIGURES = Path(__file__).resolve().parent.parent / "docs/figures.md"
ALLOWED_DROP = 0.01
# A row of the accuracy table: the options in back quotes, then a figure for each set and the mean.
ROW = re.compile(r"^\| `(--[^`]+)`[^|]*\|((?: \**0\.\d+\** \|){6})$", re.MULTILINE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of the five sets")
    parser.add_argument("peach", help="the program")
    args = parser.parse_args()
    rows = ROW.findall(FIGURES.read_text(encoding="utf-8"))
    if not rows:
        sys.exit(f"{FIGURES}: no row of the accuracy table was found")
    drops = []
    for options, cells in rows:
        found = headlines(score_sets(args.corpus, f"{args.peach} transcribe {{in}} -o {{out}} {options}"))
        print(options, *(f" {name} {figure:.3f}" for name, figure in found.items()), flush=True)
        for name, stated in zip([*HEADLINES, "mean"], re.findall(r"0\.\d+", cells), strict=True):
            if found[name] < float(stated) - ALLOWED_DROP:
                drops.append(f"{options}: {name} is {found[name]:.3f}, and the docs say {stated}")
    if drops:
        sys.exit("\n".join(drops))


if __name__ == "__main__":
    main()
