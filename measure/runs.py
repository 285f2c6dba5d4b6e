"""What the baseline covers: each way of running Peach, on which sets, by which measures.

A figure is named RUN/SET/MEASURE, such as live/guitar/onset_f.
"""

import shlex
import sys
import tempfile
from pathlib import Path

import bleed
import choir
import effects
from measures import Scores
from score import means, recordings, score_recordings

NOTES = ("onset_f", "wrong", "missed")
RECORDED = {
    "ensemble": ("acc", *NOTES),
    **dict.fromkeys(("guitar", "electric", "piano", "violin", "bass", "flute", "singing"), NOTES),
    "pedal": (*NOTES, "note_f", "end_ms", "velocity_r"),
    **dict.fromkeys(("voice", "humming", "choir"), ("acc",)),
}
EFFECTS = dict.fromkeys(effects.SETS, ("onset_f", "wrong"))
CHOIRS = dict.fromkeys(("held", "slurs", "singers"), ("acc", "onset_f"))
BLEED = dict.fromkeys(("bleed-guitar", "bleed-piano", "bleed-voice"), ("onset_f", "wrong"))
MEASURES: dict[str, tuple[str, ...]] = {**RECORDED, **EFFECTS, **CHOIRS, **BLEED}
PRESETS = {
    "guitar": "guitar",
    "pedal": "piano",
    "bass": "bass",
    "flute": "winds-and-strings",
    **dict.fromkeys(("singing", "voice", "humming"), "voice"),
    **{group: group.removeprefix("bleed-") for group in BLEED},
}
MODES = ("live", "studio")
# Each run's sets, and the options for each.
RUNS = {
    **{mode: dict.fromkeys([*RECORDED, *EFFECTS, *CHOIRS], f"--mode {mode}") for mode in MODES},
    **{f"{mode}-preset": {group: f"--mode {mode} --preset {PRESETS[group]}" for group in PRESETS} for mode in MODES},
    "live-solver": dict.fromkeys(("ensemble", "guitar", "electric", "piano"), "--mode live --engine peach"),
}


def measure_all(corpus: Path, peach: Path) -> Scores:
    """`corpus` holds train and eval. A figure that cannot be had, such as a time with no note matched, is left out."""
    figures: Scores = {}
    with tempfile.TemporaryDirectory() as scratch:
        recorded, made = corpus / "eval", Path(scratch)
        effects.write_sets(recorded, made)
        bleed.write_sets(recorded, made, "bleed-")
        choir.write_sets(corpus, made)
        for run, sets in RUNS.items():
            print(f"Measuring {run}", file=sys.stderr)
            for group, options in sets.items():
                command = f"{shlex.quote(str(peach.resolve()))} transcribe {{in}} -o {{out}} {options}"
                if "onset_f" not in MEASURES[group]:
                    command += " --pitches {pitches}"
                takes = recordings(recorded if group in RECORDED else made, f"{group}/")
                scores = means(score_recordings(takes, command, MEASURES[group]))[group]
                figures |= {f"{run}/{group}/{measure}": round(value, 6) for measure, value in scores.items()}
    return figures
