"""Make three sets for score.py: one player heard beside another who is 6 dB softer, as one microphone hears them.

    guitar, piano   with a singer
    voice           a singer with a guitar or a piano

Each is named for the preset that should pick its player out, so run it with `--preset {set}`. The labels are that
player's alone. These sets are for measuring, never for training.
"""

import argparse
import shutil
from itertools import chain, cycle
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import resample_poly

from measures import Table
from score import recordings

RATE_HZ = 16_000
OTHER_GAIN = 0.5
PEAK = 0.5


def at_unit_level(path: Path) -> Table:
    samples, rate_hz = soundfile.read(path, always_2d=True)
    audio = resample_poly(samples.mean(axis=1), RATE_HZ, rate_hz)
    return np.asarray(audio / audio.std())


def write_sets(corpus: Path, out: Path, prefix: str = "") -> None:
    guitars, pianos, singers = (recordings(corpus, f"{group}/") for group in ("guitar", "piano", "singing"))
    backing = list(chain.from_iterable(zip(guitars, pianos, strict=False)))
    sets = {"guitar": (guitars, singers), "piano": (pianos, singers[::-1]), "voice": (singers, backing)}
    for name, (players, others) in sets.items():
        folder = out / f"{prefix}{name}"
        folder.mkdir(parents=True, exist_ok=True)
        for player, other in zip(players, cycle(others)):
            audio = at_unit_level(player)
            audio += OTHER_GAIN * np.resize(at_unit_level(other), len(audio))
            soundfile.write(folder / player.name, PEAK * audio / np.abs(audio).max(), RATE_HZ)
            shutil.copyfile(player.with_suffix(".notes.csv"), folder / f"{player.stem}.notes.csv")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path, help="the folder of the sets")
    parser.add_argument("out", type=Path, help="the folder for the new sets")
    args = parser.parse_args()
    write_sets(args.corpus, args.out)


if __name__ == "__main__":
    main()
