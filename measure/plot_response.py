"""Plot wrong and missed notes against delay across Response. It reads the delay benchmark's table on standard input."""

import argparse
import sys
from pathlib import Path

from matplotlib.figure import Figure

from score import score_sets


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of the sets")
    parser.add_argument("peach", help="the program")
    parser.add_argument("out", type=Path, help="the picture")
    parser.add_argument("--set", default="guitar", help="the one that the benchmark played")
    args = parser.parse_args()
    rows = [line.split() for line in sys.stdin if line.strip()[:1].isdigit()]
    if not rows:
        parser.error("standard input holds no table")
    command = f"{args.peach} transcribe {{in}} -o {{out}} --mode live --response"
    figures = [score_sets(args.corpus, f"{command} {row[0]}", f"{args.set}/")[args.set] for row in rows]
    for row, found in zip(rows, figures, strict=True):
        print(*row[:3], *(f"{name} {found[name]:.3f}" for name in ("onset_f", "wrong", "missed")))

    figure = Figure(figsize=(7.2, 3.4), layout="constrained")
    for column, delay, axes in zip(
        (1, 2), ("Median", "90th percentile"), figure.subplots(1, 2, sharey=True), strict=True
    ):
        delays_ms = [float(row[column]) for row in rows]
        for name, marker in ("wrong", "o"), ("missed", "s"):
            axes.plot(delays_ms, [100 * found[name] for found in figures], marker=marker, label=name.title())
        for row, delay_ms, found in zip(rows, delays_ms, figures, strict=True):
            axes.annotate(row[0], (delay_ms, 100 * found["wrong"]), (-12, -12), textcoords="offset points", fontsize=8)
        axes.set_xlabel(f"{delay} of the delay, ms")
        axes.margins(0.12)
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylim(bottom=0)
    figure.axes[0].set_ylabel("Notes, %")
    figure.axes[0].legend()
    figure.suptitle(f"Response on {args.set}, from fast (0) to sure (1)")
    figure.savefig(args.out, dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    main()
