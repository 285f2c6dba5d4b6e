"""Score a transcriber on labelled recordings.

    score.py CORPUS/eval --run 'target/release/peach transcribe {in} -o {out} --pitches {pitches}'

It prints the mean over each set's recordings, and last the mean of the sets' headline figures: `acc` where the pitch
is labelled in every frame, and `onset_f` elsewhere.

    acc, prec, rec   frames, within 50 cents; acc = TP / (TP + FP + FN)
    onset_f          notes: pitch within 50 cents, onset within 50 ms
    note_f           the same, and offset within 50 ms or 20% of the length
    wrong            the share of the notes found that match no label of their pitch within 150 ms
    missed           the share of the labels that no note matches within 150 ms
    lag_ms, end_ms   how late those matched notes start and end, as medians
    velocity_r       where the labels have velocities, their correlation with those notes' in each recording
    voice_acc        if asked for: acc for each voice, with tracks and voices paired one to one

The pedal lengthens the notes, in the labels and in the MIDI file. Pitch bends are ignored: a note counts at its key.
A recording whose only label is one pitch track is judged by the table that the command writes to {pitches}, with the
columns time_s and freq_hz, if it names one.
"""

import argparse
import csv
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pretty_midi
import soundfile

from intervals import Interval, interval
from measures import (
    FRAME_MEASURES,
    NOTE_MEASURES,
    Scores,
    Table,
    frame_scores,
    note_scores,
    pedalled,
    sounding,
    tracked,
    voice_accuracy,
)

MEASURES = FRAME_MEASURES + NOTE_MEASURES
HOP_S = 0.01
SUSTAIN = 64
CORES = os.cpu_count() or 1

# Each recording's scores. Its set is the folder that it lies in.
Results = dict[Path, Scores]


def table(path: Path) -> Table | None:
    if not path.exists():
        return None
    header, *rows = path.read_text(encoding="utf-8").splitlines()
    return np.loadtxt(rows, delimiter=",", ndmin=2) if rows else np.empty((0, header.count(",") + 1))


def read_notes(midi: Path) -> Table:
    parts = pretty_midi.PrettyMIDI(str(midi)).instruments
    notes = [
        (note.start, note.end, note.pitch, voice, note.velocity)
        for voice, part in enumerate(parts)
        for note in part.notes
        if note.end > note.start
    ]
    pedal = sorted((move.time, move.value) for part in parts for move in part.control_changes if move.number == SUSTAIN)
    return pedalled(np.array(notes, float).reshape(-1, 5), np.array(pedal, float))


def read_pitches(path: Path, times_s: Table) -> Table:
    """The frequencies of the frame nearest each time, if one lies within half a hop."""
    with path.open(encoding="utf-8") as file:
        rows = np.array([(row["time_s"], row["freq_hz"]) for row in csv.DictReader(file)], float).reshape(-1, 2)
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    frames_s, firsts, frames, counts = np.unique(rows[:, 0], return_index=True, return_inverse=True, return_counts=True)
    if len(frames_s) < 2:
        return np.empty((len(times_s), 0))
    pitches = np.full((len(frames_s), counts.max()), np.inf)
    pitches[frames, np.arange(len(rows)) - firsts[frames]] = rows[:, 1]
    after = np.searchsorted(frames_s, times_s).clip(1, len(frames_s) - 1)
    nearest = after - (abs(frames_s[after - 1] - times_s) <= abs(frames_s[after] - times_s))
    near = abs(frames_s[nearest] - times_s) <= 0.51 * np.median(np.diff(frames_s))
    return np.where(near[:, None], pitches[nearest], np.inf)


def score(audio: Path, midi: Path, pitches: Path | None = None, measures: Collection[str] = MEASURES) -> Scores:
    """Those of `measures` that the labels beside `audio` allow."""
    found = read_notes(midi)
    notes, f0, pedal = (table(audio.with_suffix(f".{kind}.csv")) for kind in ("notes", "f0", "pedal"))
    if notes is not None and pedal is not None:
        notes = pedalled(notes, pedal)
    scores: Scores = {}
    if notes is None and f0 is None:
        sys.exit(f"{audio}: no .notes.csv or .f0.csv lies beside it")
    if f0 is not None:
        times_s, truth = f0[:, 0], tracked(f0[:, 1:])
        if notes is None and truth.shape[1] == 1 and pitches is not None and pitches.exists():
            scores |= frame_scores(truth, read_pitches(pitches, times_s))
        else:
            scores |= frame_scores(truth, sounding(found, times_s))
        if "voice_acc" in measures:
            scores["voice_acc"] = voice_accuracy(truth, found, times_s)
    elif notes is not None and set(measures) & set(FRAME_MEASURES):
        times_s = np.arange(0, soundfile.info(audio).duration, HOP_S, dtype=float)
        scores |= frame_scores(sounding(notes, times_s), sounding(found, times_s))
    if notes is not None and set(measures) & set(NOTE_MEASURES):
        scores |= note_scores(notes, found)
    return {measure: value for measure, value in scores.items() if measure in measures}


def recordings(corpus: Path, only: str = "") -> list[Path]:
    """`only` is comma-separated prefixes of SET/NAME."""
    every, chosen = sorted(corpus.glob("*/*.flac")), set()
    for prefix in only.split(","):
        if not (found := {path for path in every if f"{path.parent.name}/{path.name}".startswith(prefix)}):
            sys.exit(f"{corpus}: no recording matches {prefix or 'SET/NAME.flac'}")
        chosen |= found
    return sorted(chosen)


def transcribe(audio: Path, command: str, folder: Path) -> tuple[Path, Path]:
    """Runs the command. Returns the MIDI file, and where the table of pitches is if it wrote one."""
    midi, pitches = folder / "notes.mid", folder / "pitches.csv"
    fields = {"in": audio, "out": midi, "pitches": pitches, "set": audio.parent.name, "name": audio.stem}
    try:
        run = subprocess.run([word.format(**fields) for word in shlex.split(command)], capture_output=True, text=True)
    except KeyError as field:
        sys.exit(f"{command}: there is no field {field}")
    except OSError as error:
        sys.exit(f"{command}: {error}")
    if run.returncode or not midi.exists():
        sys.exit(f"{run.stderr}\n{audio}: the command failed or wrote nothing")
    return midi, pitches


def score_recordings(
    takes: Sequence[Path], command: str, measures: Collection[str] = MEASURES, jobs: int = CORES
) -> Results:
    def run(audio: Path) -> Scores:
        with tempfile.TemporaryDirectory() as scratch:
            return score(audio, *transcribe(audio, command, Path(scratch)), measures)

    with ThreadPoolExecutor(jobs) as pool:
        return dict(zip(takes, pool.map(run, takes), strict=True))


def by_set(results: Results) -> dict[str, dict[str, list[float]]]:
    """For each set and measure, the values of the recordings that have one."""
    sets: dict[str, dict[str, list[float]]] = {}
    for audio, scores in results.items():
        for measure, value in scores.items():
            sets.setdefault(audio.parent.name, {}).setdefault(measure, []).append(value)
    return sets


def means(results: Results) -> dict[str, Scores]:
    return {
        group: {measure: float(np.mean(values)) for measure, values in scores.items()}
        for group, scores in by_set(results).items()
    }


def score_sets(corpus: Path, command: str, only: str = "", measures: Collection[str] = MEASURES) -> dict[str, Scores]:
    return means(score_recordings(recordings(corpus, only), command, measures))


def headlines(results: Results) -> Results:
    """The figure that each recording is judged by, as `headline`. Plucked notes fade, so their ends do not count."""
    judged_by = {audio: "acc" if audio.with_suffix(".f0.csv").exists() else "onset_f" for audio in results}
    return {audio: {"headline": results[audio][by]} for audio, by in judged_by.items() if by in results[audio]}


def overall(results: Results, measure: str) -> Interval | None:
    """The mean over the sets that have this measure."""
    sets = [scores[measure] for scores in by_set(results).values() if measure in scores]
    return interval(*sets) if sets else None


def shown(measure: str, value: float, sign: str = "") -> str:
    return f"{value:{sign}.{0 if measure.endswith('_ms') else 3}f}"


def shown_bounds(measure: str, bounds: Interval, sign: str = "") -> str:
    if np.isinf(bounds.low):
        return "[one recording]"
    return f"[{shown(measure, bounds.low, sign)}, {shown(measure, bounds.high, sign)}]"


def measure_list(text: str) -> list[str]:
    if unknown := set(text.split(",")) - {*MEASURES, "voice_acc"}:
        raise argparse.ArgumentTypeError(f"there is no measure {', '.join(sorted(unknown))}")
    return text.split(",")


def parser_for(description: str | None) -> argparse.ArgumentParser:
    """The arguments that choose recordings and measures."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path, help="the folder of the sets")
    parser.add_argument("--only", default="", help="comma-separated prefixes of SET/NAME")
    parser.add_argument("--measures", type=measure_list, default=MEASURES, help="comma-separated")
    parser.add_argument("--jobs", type=int, default=CORES, help="how many commands run at once")
    return parser


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument(
        "--run", required=True, help="a command; {in}, {out}, {pitches}, {set} and {name} are filled in"
    )
    parser.add_argument("--intervals", action="store_true", help="give each mean its 95%% bootstrap interval")
    args = parser.parse_args()
    results = score_recordings(recordings(args.corpus, args.only), args.run, args.measures, args.jobs)

    def figure(measure: str, bounds: Interval) -> str:
        return f"{shown(measure, bounds.mean)} {shown_bounds(measure, bounds) if args.intervals else ''}".strip()

    for group, scores in by_set(results).items():
        print(f"{group:9}" + "  ".join(f"{key} {figure(key, interval(values))}" for key, values in scores.items()))
    if mean := overall(headlines(results), "headline"):
        print(f"mean     {figure('headline', mean)}")


if __name__ == "__main__":
    main()
