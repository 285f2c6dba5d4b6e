"""Score a transcriber on labelled recordings, with mir_eval.

    score.py CORPUS/eval --run 'target/release/peach transcribe {in} -o {out} --pitches {pitches}'

It prints the mean over each set's recordings, and last the mean of the sets' headline figures.

    acc, prec, rec   frames, within 50 cents; acc = TP / (TP + FP + FN)
    onset_f          notes: pitch within 50 cents, onset within 50 ms
    wrong            the share of the notes found that match no label of their pitch within 150 ms
    missed           the share of the labels that no note matches within 150 ms

Pitch bends are ignored: a note counts at its key. A recording whose labels have no notes is judged by
the table that the command writes to {pitches}, with the columns time_s and freq_hz, if it names one.
"""

import argparse
import csv
import shlex
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import mir_eval
import numpy as np
import pretty_midi
import soundfile
from numpy.typing import NDArray

# Sets with a labelled pitch in every frame are judged by frames. The rest are judged by onsets, since plucked notes
# fade and the piano's labels ignore the pedal.
FRAME_SETS = ("ensemble", "voice")
MATCH_S = 0.15
HOP_S = 0.01

Table = NDArray[np.float64]
Scores = dict[str, float]


def hz(midi: Table) -> Table:
    return 440 * 2 ** ((midi - 69) / 12)


def table(path: Path) -> Table | None:
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2) if path.exists() else None


def sounding(notes: Table, times_s: Table) -> list[Table]:
    return [hz(np.unique(notes[(notes[:, 0] <= t) & (t < notes[:, 1]), 2])) for t in times_s]


def read_notes(midi: Path) -> Table:
    parts = pretty_midi.PrettyMIDI(str(midi)).instruments
    return np.array([(n.start, n.end, n.pitch) for p in parts for n in p.notes if n.end > n.start]).reshape(-1, 3)


def read_pitches(path: Path, times_s: Table) -> list[Table]:
    """The frequencies of the frame nearest each time, if one lies within half a hop."""
    with path.open(encoding="utf-8") as file:
        rows = np.array([(row["time_s"], row["freq_hz"]) for row in csv.DictReader(file)], float).reshape(-1, 2)
    if not len(rows):
        return [np.empty(0) for _ in times_s]
    nearest_s = (rows[np.abs(rows[:, 0] - time_s).argmin(), 0] for time_s in times_s)
    return [
        rows[(rows[:, 0] == frame_s) & (abs(frame_s - time_s) <= 0.51 * HOP_S), 1]
        for frame_s, time_s in zip(nearest_s, times_s, strict=True)
    ]


def note_scores(truth: Table, found: Table) -> Scores:
    if not len(found):
        return {"onset_f": 0.0, "wrong": 0.0, "missed": 1.0}
    pair = truth[:, :2], hz(truth[:, 2]), found[:, :2], hz(found[:, 2])
    matched = len(mir_eval.transcription.match_notes(*pair, onset_tolerance=MATCH_S, offset_ratio=None))
    return {
        "onset_f": mir_eval.transcription.precision_recall_f1_overlap(*pair, offset_ratio=None)[2],
        "wrong": 1 - matched / len(found),
        "missed": 1 - matched / len(truth),
    }


def score(audio: Path, midi: Path, pitches: Path) -> Scores:
    found = read_notes(midi)
    notes, f0 = table(audio.with_suffix(".notes.csv")), table(audio.with_suffix(".f0.csv"))
    if f0 is not None:
        times_s, truth = f0[:, 0], [hz(row[row > 0]) for row in f0[:, 1:]]
    elif notes is not None:
        times_s = np.arange(0, soundfile.info(audio).duration, HOP_S, dtype=float)
        truth = sounding(notes, times_s)
    else:
        sys.exit(f"{audio}: no .notes.csv or .f0.csv lies beside it")
    frames = read_pitches(pitches, times_s) if notes is None and pitches.exists() else sounding(found, times_s)
    precision, recall, accuracy = mir_eval.multipitch.metrics(times_s, truth, times_s, frames)[:3]
    return {"acc": accuracy, "prec": precision, "rec": recall} | ({} if notes is None else note_scores(notes, found))


def score_sets(corpus: Path, command: str, only: str = "") -> dict[str, Scores]:
    warnings.simplefilter("ignore")
    sets: dict[str, list[Scores]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for audio in sorted(corpus.glob("*/*.flac")):
            group = audio.parent.name
            if f"{group}/{audio.name}".startswith(tuple(only.split(","))):
                out = Path(scratch, f"{group}-{audio.stem}.mid")
                pitches = out.with_suffix(".csv")
                fields = {"in": audio, "out": out, "pitches": pitches, "set": group, "name": audio.stem}
                words = [word.format(**fields) for word in shlex.split(command)]
                run = subprocess.run(words, capture_output=True, text=True)
                if run.returncode or not out.exists():
                    sys.exit(f"{run.stderr}\n{audio}: the command failed or wrote nothing")
                sets.setdefault(group, []).append(score(audio, out, pitches))
    if not sets:
        sys.exit(f"{corpus}: no recording matches")
    return {group: {key: float(np.mean([r[key] for r in rows])) for key in rows[0]} for group, rows in sets.items()}


def headline(group: str) -> str:
    """The figure that a set is judged by."""
    return "acc" if group in FRAME_SETS else "onset_f"


def headlines(sets: dict[str, Scores]) -> Scores:
    figures = {group: scores[headline(group)] for group, scores in sets.items()}
    return figures | {"mean": float(np.mean(list(figures.values())))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument(
        "--run", required=True, help="a command; {in}, {out}, {pitches}, {set} and {name} are filled in"
    )
    parser.add_argument("--only", default="", help="comma-separated prefixes of SET/NAME")
    args = parser.parse_args()
    sets = score_sets(args.corpus, args.run, args.only)
    for group, scores in sets.items():
        print(f"{group:9}" + "  ".join(f"{key} {value:.3f}" for key, value in scores.items()))
    print(f"mean     {headlines(sets)['mean']:.3f}")


if __name__ == "__main__":
    main()
