"""Draw a sung phrase's labels, and over them the notes and the pitch that the Voice preset finds in each mode."""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from measures import Table
from score import read_notes, table


def draw_notes(axes: Axes, notes: Table, height: float, colour: str, label: str) -> None:
    start_s, end_s, pitch = notes.T[:3]
    axes.barh(pitch, end_s - start_s, height, start_s, color=colour, edgecolor="white", label=label)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path, help="a recording with a .notes.csv beside it")
    parser.add_argument("span_s", type=float, nargs=2, help="where the phrase starts and ends")
    parser.add_argument("peach", help="the program")
    parser.add_argument("out", type=Path, help="the picture")
    args = parser.parse_args()
    if (labels := table(args.audio.with_suffix(".notes.csv"))) is None:
        parser.error(f"{args.audio}: no .notes.csv lies beside it")
    labels = labels[(labels[:, 1] > args.span_s[0]) & (labels[:, 0] < args.span_s[1])]
    if not len(labels):
        parser.error(f"{args.audio}: no note is labelled in that span")

    figure = Figure(figsize=(9, 5.4), layout="constrained")
    for mode, axes in zip(("studio", "live"), figure.subplots(2, sharex=True), strict=True):
        with tempfile.TemporaryDirectory() as scratch:
            midi, pitches = Path(scratch, "out.mid"), Path(scratch, "out.csv")
            options = ["--preset", "voice", "--mode", mode, "-o", str(midi), "--pitches", str(pitches), "--quiet"]
            subprocess.run([args.peach, "transcribe", args.audio, *options], check=True)
            notes, track = read_notes(midi), np.genfromtxt(pitches, delimiter=",", names=True)
        draw_notes(axes, labels, 1, "#cccccc", "Label")
        draw_notes(axes, notes, 0.45, "#ee7744", "Note")
        axes.plot(track["time_s"], 69 + 12 * np.log2(track["freq_hz"] / 440), "k.", markersize=1.5, label="Pitch")
        axes.set(xlim=args.span_s, ylim=(labels[:, 2].min() - 2.5, labels[:, 2].max() + 2), ylabel=f"Key, {mode}")
    figure.axes[1].set_xlabel("Seconds")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(args.out, dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    main()
