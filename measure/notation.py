"""Score bars, notation, chords and tablature against a folder's labels.

    notation.py CORPUS/rhythm --run 'target/release/peach transcribe {in} -o {out} --preset piano --score {score}'

Each NAME.beats.csv is one piece. Its audio is NAME.flac, or else its notes on a soundfont piano, from Debian's
fluidsynth and fluid-soundfont-gm. {metre} is the true time signature. It prints the mean of each measure that applies.

From {out}, a MIDI file:

    beat_f, bar_f   beats and bar lines within 70 ms
    metre           duple, triple or compound, as labelled
    fastest         the highest tempo in any file

From {score}, a MusicXML file, whose notes are paired with the true ones by their order and keys:

    paired          the share of the notes played that are paired
    rhythm          the share of the gaps from one paired note to the next that are as in the true score, at one scale
                    for the whole piece: a power of two. Two notes that start together in both do not count
    value           the same for the notes' lengths
    hand, spelling  the share on the right staff, and with the right name
    clutter         ties and rests for each note; true_clutter is the true score's
    string          with NAME.strings.csv: the share on the string that the guitarist used

From {chords}, a table with the columns onset_s, offset_s and harte, for the pieces whose names end in "comp":

    majmin          the share of the time with the lead sheet's major or minor triad
"""

import argparse
import csv
import difflib
import shlex
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import mir_eval
import numpy as np
import pretty_midi

import musicxml
from measures import Scores, Table

SOUNDFONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
SUSTAIN_PEDAL = 64
BEAT_WINDOW_S = 0.07
STRUM_S = 0.06
FEWEST_PAIRS = 9

Rows = list[dict[str, str]]


def rows(path: str | Path) -> Rows:
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def render(base: str, audio: Path) -> Path:
    piano = pretty_midi.Instrument(0)
    for row in rows(f"{base}.notes.csv"):
        span_s = float(row["onset_s"]), float(row["offset_s"])
        piano.notes.append(pretty_midi.Note(int(row["velocity"]), int(row["midi"]), *span_s))
    for row in rows(f"{base}.pedal.csv"):
        piano.control_changes.append(pretty_midi.ControlChange(SUSTAIN_PEDAL, int(row["value"]), float(row["time_s"])))
    piano.control_changes.append(pretty_midi.ControlChange(SUSTAIN_PEDAL, 0, piano.get_end_time()))
    midi, played = pretty_midi.PrettyMIDI(resolution=960), str(audio.with_suffix(".played.mid"))
    midi.instruments.append(piano)
    midi.write(played)
    command = ["fluidsynth", "-qni", "-g", "0.6", "-r", "16000", "-C0", "-F", str(audio), SOUNDFONT, played]
    subprocess.run(command, check=True, capture_output=True)
    return audio


def kind(count: int) -> str:
    return "compound" if count in (6, 9, 12) else "triple" if count == 3 else "duple"


def bar_scores(labels: Rows, metre: str, path: Path) -> Scores:
    midi = pretty_midi.PrettyMIDI(str(path))
    beats_s = np.array([float(row["time_s"]) for row in labels])
    bars_s = np.array([float(row["time_s"]) for row in labels if int(row["downbeat"])])

    def f_measure(truth_s: Table, found_s: Table) -> float:
        is_labelled = (found_s > beats_s[0] - BEAT_WINDOW_S) & (found_s < beats_s[-1] + BEAT_WINDOW_S)
        return float(mir_eval.beat.f_measure(truth_s, found_s[is_labelled], BEAT_WINDOW_S))

    counts = [change.numerator for change in midi.time_signature_changes if change.time <= np.median(beats_s)] or [4]
    return {
        "beat_f": f_measure(beats_s, midi.get_beats()),
        "bar_f": f_measure(bars_s, midi.get_downbeats()),
        "metre": kind(counts[-1]) == kind(int(metre.split("/")[0])),
        "fastest": midi.get_tempo_changes()[1].max(),
    }


def pairs(true_keys: list[int], keys: list[int]) -> list[tuple[int, int]]:
    blocks = difflib.SequenceMatcher(None, true_keys, keys, autojunk=False).get_matching_blocks()
    return [(a + n, b + n) for a, b, size in blocks for n in range(size)]


def share_alike(values: Table, scale: float) -> float:
    return float(np.mean(np.abs(values[:, 0] * scale - values[:, 1]) < 0.01))


def clutter(score: musicxml.Score) -> float:
    return (score.ties + score.rests) / len(score.notes)


def notation_scores(true: musicxml.Score, found: musicxml.Score, played: int) -> Scores:
    # The performance is only the start of the score.
    notes = true.notes[: int(1.3 * played)]
    both = [(notes[i], found.notes[j]) for i, j in pairs([n.midi for n in notes], [n.midi for n in found.notes])]
    if len(both) < FEWEST_PAIRS:
        return dict.fromkeys(("paired", "rhythm", "value", "hand", "spelling"), 0)
    gaps = np.diff([(a.start, b.start) for a, b in both], axis=0)
    gaps = gaps[gaps.max(1) > 0.001]
    scale = max((0.25, 0.5, 1, 2, 4), key=lambda scale: share_alike(gaps, scale))
    return {
        "paired": len(both) / played,
        "rhythm": share_alike(gaps, scale),
        "value": share_alike(np.array([(a.length, b.length) for a, b in both]), scale),
        "hand": float(np.mean([a.staff == b.staff for a, b in both])),
        "spelling": float(np.mean([a.fifths == b.fifths for a, b in both])),
        "clutter": clutter(found),
        "true_clutter": clutter(true),
    }


def string_scores(labels: Rows, found: musicxml.Score) -> Scores:
    chords: list[list[tuple[int, int]]] = []
    last_s = -1.0
    for row in labels:
        if float(row["onset_s"]) > last_s + STRUM_S:
            chords.append([])
        chords[-1].append((int(row["midi"]), int(row["string"])))
        last_s = float(row["onset_s"])
    truth, notes = [note for chord in chords for note in sorted(chord)], [n for n in found.notes if n.string]
    both = pairs([key for key, _ in truth], [n.midi for n in notes])
    return {"string": float(np.mean([truth[i][1] == notes[j].string for i, j in both] or [False]))}


def chord_scores(labels: Rows, found: Rows) -> Scores:
    true_s, found_s = (np.array([(r["onset_s"], r["offset_s"]) for r in it], float).round(2) for it in (labels, found))
    scores = mir_eval.chord.evaluate(true_s, [r["chord"] for r in labels], found_s, [r["harte"] for r in found])
    return {"majmin": scores["majmin"]}


def score(base: str, command: str, scratch: Path) -> Scores:
    labels, audio, true = rows(f"{base}.beats.csv"), Path(f"{base}.flac"), Path(f"{base}.musicxml.gz")
    metre = labels[len(labels) // 2]["metre"]
    files = {"out": scratch / "out.mid", "score": scratch / "out.musicxml", "chords": scratch / "chords.csv"}
    files["in"] = audio if audio.exists() else render(base, scratch / "in.wav")
    words = [word.format(metre=metre, **files) for word in shlex.split(command)]
    run = subprocess.run(words, capture_output=True, text=True)
    if run.returncode:
        sys.exit(f"{run.stderr}\n{base}: the command failed")
    scores = bar_scores(labels, metre, files["out"])
    if "{score}" in command and true.exists():
        scores |= notation_scores(musicxml.read(true), musicxml.read(files["score"]), len(rows(f"{base}.notes.csv")))
    if "{score}" in command and Path(f"{base}.strings.csv").exists():
        scores |= string_scores(rows(f"{base}.strings.csv"), musicxml.read(files["score"]))
    if "{chords}" in command and Path(f"{base}.chords.csv").exists() and base.endswith("comp"):
        scores |= chord_scores(rows(f"{base}.chords.csv"), rows(files["chords"]))
    return scores


def line(scores: Scores, digits: int) -> str:
    return "  ".join(f"{name} {value:.{digits}f}" for name, value in scores.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--run", required=True, help="a command; {in}, {out}, {score}, {chords} and {metre} are filled in"
    )
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    columns: dict[str, list[float]] = {}
    for path in sorted(args.folder.glob("*.beats.csv")):
        base = str(path).removesuffix(".beats.csv")
        with tempfile.TemporaryDirectory() as scratch:
            scores = score(base, args.run, Path(scratch))
        print(f"{Path(base).name[:32]:33}{line(scores, 2)}", file=sys.stderr)
        for name, value in scores.items():
            columns.setdefault(name, []).append(value)
    if not columns:
        sys.exit(f"{args.folder}: there is no NAME.beats.csv")
    print(line({name: max(it) if name == "fastest" else float(np.mean(it)) for name, it in columns.items()}, 3))


if __name__ == "__main__":
    main()
