"""Every figure of λ, κ and Auto, and a plot of both knobs beside one plain offset on the decoder's logits.

The plain offset is a copy of the model with lower biases. `later` is the share of the notes that leave later than they
do at the defaults, and `ms` the mean of that delay over all the notes that both runs have. Auto is judged on the sets
of effects.py. It takes about four minutes.
"""

import argparse
import json
import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from safetensors import safe_open
from safetensors.numpy import save_file

import effects
from knobs import Counts, cost_of_halving, count
from measures import Table
from score import read_notes, recordings, score_sets, table, transcribe

MODEL = Path(__file__).resolve().parent.parent / "assets/decoder.safetensors"
MODES = ("live", "studio")
DEFAULT = 0.03
VALUES = (0.01, DEFAULT, 0.06, 0.1, 0.2, 0.4, 0.7)
OFFSETS = (-0.5, 0, 0.5, 1, 2, 3.5)
PLAIN = "Plain offset"
# Of an onset, a note, a note with look-back, a fundamental, and sending.
LOGITS = [0, 1, 2, 3, 5]
SAME_ONSET_S = 0.05


class Run(NamedTuple):
    counts: Counts
    # For each recording, its notes' keys, onsets and times of decision.
    starts: list[Table]


def write_offset_model(model: Path, offset: float, out: Path) -> None:
    with safe_open(model, "np") as file:
        metadata, tensors = file.metadata(), {name: file.get_tensor(name) for name in file.keys()}
    for head in MODES:
        biases = tensors[f"{head}.out.bias"].astype(int)
        biases[LOGITS] -= round(offset * 2 ** int(metadata["weight_bits"]))
        if np.abs(biases).max() > np.iinfo(np.int16).max:
            raise SystemExit(f"{model}: its biases have no room for an offset of {offset}")
        tensors[f"{head}.out.bias"] = biases.astype(np.int16)
    save_file(tensors, out, metadata)


def run(takes: Sequence[Path], command: str) -> Run:
    counts, starts = [], []
    for audio in takes:
        if (truth := table(audio.with_suffix(".notes.csv"))) is None:
            raise SystemExit(f"{audio}: no .notes.csv lies beside it")
        with tempfile.TemporaryDirectory() as scratch:
            events = Path(scratch, "events.jsonl")
            midi, _ = transcribe(audio, f"{command} --events {shlex.quote(str(events))}", Path(scratch))
            counts.append(count(truth, read_notes(midi)))
            lines = map(json.loads, events.read_text(encoding="utf-8").splitlines())
            rows = [(it["midi"], it["time_s"], it["decided_s"]) for it in lines if it["event"] == "on"]
            starts.append(np.array(rows, float).reshape(-1, 3))
    return Run(Counts(*map(sum, zip(*counts, strict=True))), starts)


def delays_s(found: Run, usual: Run) -> Table:
    delays = []
    for own, others in zip(found.starts, usual.starts, strict=True):
        for key, onset_s, decided_s in own:
            same = others[(others[:, 0] == key) & (abs(others[:, 1] - onset_s) < SAME_ONSET_S)]
            delays += list(decided_s - same[:1, 2])
    return np.array(delays or [0.0])


def travel(takes: Sequence[Path], name: str, commands: dict[float, str], usual: Run) -> dict[float, Counts]:
    """An empty command stands for the defaults."""
    curve = {}
    for value, command in commands.items():
        found = run(takes, command) if command else usual
        curve[value], delays = found.counts, delays_s(found, usual)
        numbers = (f"{kind} {number}" for kind, number in found.counts._asdict().items())
        print(name, value, *numbers, f"later {np.mean(delays > 0.001):.3f} ms {1000 * delays.mean():.1f}", flush=True)
    first = next(value for value, command in commands.items() if not command)
    right, wrong, octaves = zip(*(counts for value, counts in curve.items() if value >= first), strict=True)
    costs = cost_of_halving(right, wrong), cost_of_halving(right, octaves)
    print(name, "to_halve_wrong {:.3f} to_halve_octaves {:.3f}".format(*costs), flush=True)
    return curve


def draw(axes: Axes, curves: dict[str, dict[float, Counts]], usual: Counts, kind: str) -> None:
    for (name, curve), style in zip(curves.items(), ("o-", "s-", "k--"), strict=True):
        right = [100 * counts.right / usual.right for counts in curve.values()]
        bad = [100 * getattr(counts, kind) / max(getattr(usual, kind), 1) for counts in curve.values()]
        axes.plot(right, bad, style, label=name, markersize=4)
        if name == ("λ" if kind == "wrong" else "κ"):
            for value, x, y in zip(curve, right, bad, strict=True):
                axes.annotate(f"{value:g}", (x, y), (4, -9), textcoords="offset points", fontsize=8)
    axes.set_xlim(80, 104)
    axes.set_ylim(0, 140)
    axes.grid(alpha=0.3)


def report_lines(corpus: Path, command: str) -> None:
    for group in "flute", "bass":
        takes = recordings(corpus, f"{group}/")
        usual, raised = (run(takes, f"{command} --kappa {value}").counts for value in (DEFAULT, 0.3))
        print(f"{group} at κ 0.3: right {raised.right} of {usual.right}, wrong {raised.wrong} of {usual.wrong}")


def report_auto(made: Path, command: str) -> None:
    for option in "", "--lambda auto":
        for group, found in score_sets(made, f"{command} {option}", "hall/,phone/,amp/").items():
            print(group, option or "default", *(f"{name} {found[name]:.3f}" for name in ("onset_f", "wrong", "missed")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path, help="the folder of the sets")
    parser.add_argument("peach", help="the program")
    parser.add_argument("out", type=Path, help="the picture")
    parser.add_argument("--model", type=Path, default=MODEL, help="the one that is built into the program")
    args = parser.parse_args()
    takes = recordings(args.corpus, "guitar/,piano/,ensemble/")
    figure = Figure(figsize=(7.2, 6), layout="constrained")
    grid = figure.subplots(2, 2, sharex=True, sharey=True)
    with tempfile.TemporaryDirectory() as scratch:
        models = {offset: Path(scratch, f"{offset}.safetensors") for offset in OFFSETS}
        for offset, model in models.items():
            write_offset_model(args.model, offset, model)
        effects.write_sets(args.corpus, Path(scratch))
        for mode, column in zip(MODES, grid.T, strict=True):
            print(mode.title())
            command = f"{shlex.quote(args.peach)} transcribe {{in}} -o {{out}} --threads 1 --mode {mode}"
            knobs = {
                name: {value: f"{command} {option} {value}" if value != DEFAULT else "" for value in VALUES}
                for name, option in (("λ", "--lambda"), ("κ", "--kappa"))
            }
            plain = {it: f"{command} --model {shlex.quote(str(models[it]))}" if it else "" for it in OFFSETS}
            usual = run(takes, command)
            curves = {name: travel(takes, name, each, usual) for name, each in (knobs | {PLAIN: plain}).items()}
            report_lines(args.corpus, command)
            report_auto(Path(scratch), command)
            for axes, kind in zip(column, ("wrong", "octaves"), strict=True):
                draw(axes, curves, usual.counts, kind)
            column[0].set_title(mode.title())
            column[1].set_xlabel("Right notes, % of the default's")
    grid[0, 0].set_ylabel("Wrong notes, %")
    grid[1, 0].set_ylabel("Wrong octaves and partials, %")
    grid[0, 0].legend()
    figure.savefig(args.out, dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    main()
