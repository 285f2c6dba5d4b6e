"""Hold Peach's accuracy to measure/baseline.json, and docs/figures.md to that file.

    baseline.py check                  the page against the baseline
    baseline.py check CORPUS PEACH     the program too
    baseline.py record CORPUS PEACH    measures the program, and rewrites the baseline and the page's tables
    baseline.py page                   rewrites the page's tables from the baseline

A loss is a figure that is gone, or more than 0.01 or 10 ms worse than the best that was recorded for it, so small
steps do not add up unseen. `record` refuses a loss unless it is named with a reason, which the baseline keeps:

    baseline.py record CORPUS PEACH --accept live/violin/wrong,studio/violin/wrong 'Finds more soft notes'
"""

import argparse
import hashlib
import json
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TypedDict

from measures import Scores, gain
from page import filled_in
from runs import measure_all

ROOT = Path(__file__).resolve().parent.parent
BASELINE = ROOT / "measure/baseline.json"
PAGE = ROOT / "docs/figures.md"
MEASURED = ROOT / "target/measured"
VERSION = 1
ALLOWED = 0.01
ALLOWED_MS = 10


class AcceptedLoss(TypedDict):
    figure: str
    before: float
    after: float | None
    reason: str


def gained(name: str, before: float, after: float) -> float:
    return round(gain(name.rpartition("/")[2], before, after), 9)


@dataclass
class Baseline:
    version: int = VERSION
    figures: Scores = field(default_factory=dict)
    # Only for the figures that have been better since their last accepted loss.
    best: Scores = field(default_factory=dict)
    accepted_losses: list[AcceptedLoss] = field(default_factory=list)

    def losses(self, found: Scores) -> dict[str, str]:
        """Each figure that is lost, and by how much in words."""
        return {
            name: f"{name} is {found.get(name, 'gone')}, and has been {bar}"
            for name, bar in (self.figures | self.best).items()
            if name not in found or -gained(name, bar, found[name]) > (ALLOWED_MS if name.endswith("_ms") else ALLOWED)
        }

    def followed_by(self, found: Scores, reasons: dict[str, str]) -> "Baseline":
        """Raises ValueError unless `reasons` has one for each loss, and no other."""
        losses, bars = self.losses(found), self.figures | self.best
        faults = [loss for name, loss in losses.items() if not reasons.get(name, "").strip()]
        faults += [f"{name} is no loss, so there is nothing to accept" for name in reasons if name not in losses]
        if faults:
            raise ValueError("\n".join(faults))
        best = {name: bar for name, bar in bars.items() if name not in losses and gained(name, bar, found[name]) < 0}
        accepted = [AcceptedLoss(figure=n, before=bars[n], after=found.get(n), reason=reasons[n]) for n in losses]
        return Baseline(VERSION, found, best, self.accepted_losses + accepted)


def read_baseline() -> Baseline:
    stored = json.loads(BASELINE.read_text(encoding="utf-8"))
    if stored.get("version") != VERSION:
        sys.exit(f"{BASELINE}: it is not of version {VERSION}")
    return Baseline(**stored)


def page_for(figures: Scores) -> str:
    try:
        return filled_in(PAGE.read_text(encoding="utf-8"), figures)
    except ValueError as error:
        sys.exit(f"{PAGE}: {error}")


def measured_once(corpus: Path, peach: Path) -> Scores:
    """Keeps the figures under a hash of all that made them, so that accepting a loss takes no second run."""
    digest = hashlib.sha256()
    scripts, data = Path(__file__).parent.glob("*.py"), [*corpus.glob("eval/*/*"), *corpus.glob("train/voice-legato/*")]
    for path in (peach, *sorted(scripts), *sorted(data)):
        digest.update(path.name.encode() + path.read_bytes())
    kept = MEASURED / f"{digest.hexdigest()}.json"
    if not kept.exists():
        figures = measure_all(corpus, peach)
        MEASURED.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(figures), encoding="utf-8")
    return dict(json.loads(kept.read_text(encoding="utf-8")))


def record(corpus: Path, peach: Path, reasons: dict[str, str]) -> None:
    try:
        baseline = read_baseline().followed_by(measured_once(corpus, peach), reasons)
    except ValueError as error:
        sys.exit(f"{error}\nNothing was recorded. Mend each loss, or give --accept NAMES REASON.")
    page = page_for(baseline.figures)
    BASELINE.write_text(json.dumps(asdict(baseline), indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
    PAGE.write_text(page, encoding="utf-8")
    print(f"Recorded {len(baseline.figures)} figures. The README's, and those in the page's prose, are yours to mend.")


def check(corpus: Path | None, peach: Path | None) -> None:
    baseline = read_baseline()
    stated, due = PAGE.read_text(encoding="utf-8").splitlines(), page_for(baseline.figures).splitlines()
    faults = [
        f"{PAGE}:{number}: by the baseline, this row is {row}"
        for number, (line, row) in enumerate(zip(stated, due, strict=True), 1)
        if line != row
    ]
    if corpus and peach:
        found = measure_all(corpus, peach)
        faults += baseline.losses(found).values()
        faults += [f"{name} is not in the baseline: record it" for name in found if name not in baseline.figures]
        print(f"{sum(found.get(name) != figure for name, figure in baseline.figures.items())} figures have moved.")
    if faults:
        sys.exit("\n".join(faults))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("action", choices=("check", "record", "page"))
    parser.add_argument("corpus", type=Path, nargs="?", help="the folder that holds train and eval")
    parser.add_argument("peach", type=Path, nargs="?", help="the program's file")
    parser.add_argument("--accept", nargs=2, action="append", default=[], metavar=("NAMES", "REASON"))
    args = parser.parse_args()
    if args.accept and args.action != "record":
        parser.error("only record accepts a loss")
    if (args.corpus or args.action == "record") and not (args.peach and args.peach.is_file()):
        parser.error("give the corpus, and the program's file")
    if args.action == "record":
        record(args.corpus, args.peach, {name: why for names, why in args.accept for name in names.split(",")})
    elif args.action == "page":
        PAGE.write_text(page_for(read_baseline().figures), encoding="utf-8")
    else:
        check(args.corpus, args.peach)


if __name__ == "__main__":
    main()
