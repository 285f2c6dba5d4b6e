"""Score a transcriber's MIDI files on labelled recordings, with mir_eval.

    score.py CORPUS/eval --run 'target/release/peach transcribe {in} -o {out}'

It prints the mean over each set's recordings, and last the mean of the sets' headline figures.

    acc, prec, rec   frames, within 50 cents; acc = TP / (TP + FP + FN)
    onset_f          notes: pitch within 50 cents, onset within 50 ms

Pitch bends are ignored: a note counts at its key.
"""

import argparse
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

# The piano's labels ignore the pedal, and plucked notes fade, so those sets are judged by onsets.
HEADLINES = {"ensemble": "acc", "voice": "acc", "guitar": "onset_f", "electric": "onset_f", "piano": "onset_f"}

Table = NDArray[np.float64]
Scores = dict[str, float]


def hz(midi: Table) -> Table:
    return 440 * 2 ** ((midi - 69) / 12)


def table(path: Path) -> Table | None:
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2) if path.exists() else None


def sounding(notes: Table, times_s: Table) -> list[Table]:
    return [hz(np.unique(notes[(notes[:, 0] <= t) & (t < notes[:, 1]), 2])) for t in times_s]


def score(audio: Path, midi: Path) -> Scores:
    parts = pretty_midi.PrettyMIDI(str(midi)).instruments
    found = np.array([(n.start, n.end, n.pitch) for p in parts for n in p.notes if n.end > n.start]).reshape(-1, 3)
    notes, f0 = table(audio.with_suffix(".notes.csv")), table(audio.with_suffix(".f0.csv"))
    if f0 is not None:
        times_s, truth = f0[:, 0], [hz(row[row > 0]) for row in f0[:, 1:]]
    elif notes is not None:
        times_s = np.arange(0, soundfile.info(audio).duration, 0.01, dtype=float)
        truth = sounding(notes, times_s)
    else:
        sys.exit(f"{audio}: no .notes.csv or .f0.csv lies beside it")
    precision, recall, accuracy = mir_eval.multipitch.metrics(times_s, truth, times_s, sounding(found, times_s))[:3]
    scores = {"acc": accuracy, "prec": precision, "rec": recall}
    if notes is not None:
        pair = notes[:, :2], hz(notes[:, 2]), found[:, :2], hz(found[:, 2])
        scores["onset_f"] = mir_eval.transcription.precision_recall_f1_overlap(*pair, offset_ratio=None)[2]
    return scores


def score_sets(corpus: Path, command: str, only: str = "") -> dict[str, Scores]:
    warnings.simplefilter("ignore")
    sets: dict[str, list[Scores]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for audio in sorted(corpus.glob("*/*.flac")):
            group = audio.parent.name
            if f"{group}/{audio.name}".startswith(tuple(only.split(","))):
                out = Path(scratch, f"{group}-{audio.stem}.mid")
                fields = {"in": audio, "out": out, "set": group, "name": audio.stem}
                words = [word.format(**fields) for word in shlex.split(command)]
                run = subprocess.run(words, capture_output=True, text=True)
                if run.returncode or not out.exists():
                    sys.exit(f"{run.stderr}\n{audio}: the command failed or wrote nothing")
                sets.setdefault(group, []).append(score(audio, out))
    if not sets:
        sys.exit(f"{corpus}: no recording matches")
    return {group: {key: float(np.mean([r[key] for r in rows])) for key in rows[0]} for group, rows in sets.items()}


def headlines(sets: dict[str, Scores]) -> Scores:
    figures = {group: sets[group][key] for group, key in HEADLINES.items() if group in sets}
    return figures | {"mean": float(np.mean(list(figures.values())))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--run", required=True, help="a command; {in}, {out}, {set} and {name} are filled in")
    parser.add_argument("--only", default="", help="comma-separated prefixes of SET/NAME")
    args = parser.parse_args()
    sets = score_sets(args.corpus, args.run, args.only)
    for group, scores in sets.items():
        print(f"{group:9}" + "  ".join(f"{key} {value:.3f}" for key, value in scores.items()))
    print(f"mean     {headlines(sets)['mean']:.3f}")


if __name__ == "__main__":
    main()
