"""Scores the whole search on material that the network has not learned from.

python training/rhythm/validate_rhythm.py CORPUS/train/scores target/release/peach-rhythm
"""

import argparse
from pathlib import Path
from random import Random

import numpy as np

from composing import composed
from performing import accented, misheard, pedalled, performance, rendition, retimed
from pieces import Floats, Piece, guitarset, lieder, vienna
from program import answers, request

TOLERANCE_S = 0.07
SURE = 0.9


def material(scores: Path) -> dict[str, list[Piece]]:
    rng = np.random.default_rng(1)
    songs = lieder(scores)[1]
    sets = {}
    for name, textures, chords in (("lieder", ["all", "piano", "piano", "lines"], 170), ("tunes", ["singer"], 50)):
        played = (performance(song, textures[index % len(textures)], chords, rng) for index, song in enumerate(songs))
        sets[name] = [piece for piece in played if piece]
    sets["made up"] = [rendition(composed(Random(seed)), rng) for seed in range(80)]
    sets["vienna"] = []
    for index, piece in enumerate(vienna(scores)[::2]):
        start_s = piece.beats_s[piece.count * rng.integers(2, 14)] - 0.1 if index % 2 else 0
        piece = piece.only((piece.onset_s > start_s) & (piece.onset_s < start_s + 45))
        sets["vienna"].append(misheard(pedalled(piece, rng) if index % 3 else piece, rng))
    takes = [accented(take, rng) for take in guitarset(scores)[1]]
    sets["guitar"] = [misheard(take, rng) for take in takes]
    sets["guitar, not cut on a bar"] = [misheard(retimed(take, 1, rng.uniform(0.2, 2.5)), rng) for take in takes]
    return sets


def f_measure(truth_s: Floats, found_s: Floats) -> float:
    if not len(found_s):
        return 0.0
    return float(
        2 * np.sum(np.abs(truth_s[:, None] - found_s).min(axis=1) < TOLERANCE_S) / (len(truth_s) + len(found_s))
    )


def marks(piece: Piece, answer: np.ndarray) -> dict[str, float]:
    """`right` allows for bars that are twice or half as long as written."""
    if not len(answer):
        return dict.fromkeys(("beat_f", "bar_f", "metre", "rhythm", "right", "sure"), 0.0)
    (count, is_compound, confidence), (quarters, beats_s) = answer[:3], np.split(answer[3:], [len(piece.key)])

    def heard(times_s: Floats) -> Floats:
        is_heard = (times_s > piece.onset_s[0] - TOLERANCE_S) & (times_s < piece.onset_s[-1] + TOLERANCE_S)
        return np.asarray(times_s[is_heard])

    lines_s, true_lines_s = heard(beats_s[:: int(count)]), heard(piece.beats_s[:: piece.count])
    written = np.flatnonzero(~np.isnan(piece.beat))
    written = written[np.argsort(piece.beat[written], kind="stable")]
    gaps = np.diff([piece.beat[written] * (1.5 if piece.is_compound else 1), quarters[written]])
    gaps = gaps[:, gaps.max(axis=0) > 0.001]
    halved = [f_measure(true_lines_s[first::2], lines_s) for first in (0, 1)]
    halved += [f_measure(true_lines_s, lines_s[first::2]) for first in (0, 1)]
    return {
        "beat_f": f_measure(heard(piece.beats_s), heard(beats_s)),
        "bar_f": f_measure(true_lines_s, lines_s),
        "metre": float(is_compound == piece.is_compound and (is_compound or (count == 3) == (piece.count == 3))),
        "rhythm": max(np.mean(np.abs(gaps[0] * scale - gaps[1]) < 0.01) for scale in (0.25, 0.5, 1, 2, 4)),
        "right": float(max(f_measure(true_lines_s, lines_s), *halved) >= 0.8),
        "sure": float(confidence > SURE),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scores", type=Path)
    parser.add_argument("program")
    arguments = parser.parse_args()
    for name, pieces in material(arguments.scores).items():
        found = answers(arguments.program, "bars", [request(piece) for piece in pieces])
        rows = [marks(piece, answer) for piece, answer in zip(pieces, found, strict=True)]
        means = (f"{key} {np.mean([row[key] for row in rows]):.2f}" for key in rows[0])
        sure = [row["right"] for row in rows if row["sure"]]
        print(f"{name:25}{len(rows):4}", *means, f"right when sure {sum(sure):.0f} of {len(sure)}", sep="  ")


if __name__ == "__main__":
    main()
