"""Fills in the accuracy tables of docs/figures.md from the baseline.

A table is filled in if its corner names a measure and its columns sets, or its corner a set and its columns measures.
`Accuracy` is `acc` for a set that has it, and `onset_f` for the rest; `Mean` is that of the row. Each row starts with
the name of a run, or of another program, whose figures stay.
"""

import re
import statistics

from measures import Scores
from score import MEASURES, shown

OTHER_PROGRAMS = ("Basic Pitch",)


def slug(cell: str) -> str:
    """`Live, preset` stands for live-preset."""
    return re.sub(r"\W+", "-", cell.lower()).strip("-")


def filled_in(page: str, figures: Scores) -> str:
    """Raises ValueError for a row or a column that names nothing, and for a run's set that no table shows."""
    runs, groups = ({name.split("/")[part] for name in figures} for part in (0, 1))
    unseen = {name.rpartition("/")[0] for name in figures}

    def figure(run: str, group: str, measure: str) -> float | None:
        if group not in groups or measure not in (*MEASURES, "accuracy"):
            raise ValueError(f"the baseline has no {measure} of {group}")
        unseen.discard(f"{run}/{group}")
        names = [f"{run}/{group}/{name}" for name in (("acc", "onset_f") if measure == "accuracy" else (measure,))]
        return next((figures[name] for name in names if name in figures), None)

    def row(line: str, corner: str, columns: list[str]) -> str:
        label, *cells = (cell.strip() for cell in line.split("|")[1:-1])
        if label.startswith(OTHER_PROGRAMS):
            return line
        if slug(label) not in runs:
            raise ValueError(f"the baseline has no run {label}")
        values: list[float] = []
        texts = [label]
        for column, cell in zip(columns, cells, strict=True):
            group, measure = (corner, column) if corner in groups else (column, corner)
            value = statistics.fmean(values) if column == "mean" else figure(slug(label), group, measure)
            bold = "**" if cell.startswith("**") else ""
            texts.append("" if value is None else f"{bold}{shown(measure, value)}{bold}")
            values += [] if value is None else [value]
        return "|" + "".join(f" {text} |" if text else " |" for text in texts)

    def table(match: re.Match[str]) -> str:
        header, rule, *lines = match[0].splitlines()
        corner, *columns = map(slug, header.split("|")[1:-1])
        if corner not in (*MEASURES, "accuracy", *groups):
            return match[0]
        return "\n".join([header, rule, *(row(line, corner, columns) for line in lines), ""])

    page = re.sub(r"(?:^\|.*\n)+", table, page, flags=re.MULTILINE)
    if unseen:
        raise ValueError(f"no table shows {', '.join(sorted(unseen))}")
    return page
