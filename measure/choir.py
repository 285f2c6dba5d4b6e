"""Make three sets for score.py by mixing labelled solo voices, since labelled choirs are scarce.

    slurs     four-part chords of the bass in train/voice-legato, whom the decoder was trained on; every part
              leaves its first note within half a second
    held      the same, with each recording played backwards first, so that a chord starts on held notes
    singers   trios of the amateurs in eval/singing, each with a tune of their own

A voice is transposed by resampling, so its formants move as a higher singer's would.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from scipy.signal import resample_poly

from effects import PEAK, RATE_HZ, Audio, reverberate
from measures import Table
from score import table

TAKES = 6
LENGTH_S = 20
CHORD_S = 2
# Semitones over the bass, and how far each part's recording is transposed.
VOICINGS = ((0, 7, 16, 24), (0, 12, 15, 19), (0, 7, 15, 24), (0, 12, 19, 28))
SHIFTS = (0, 3, 7, 12)

Voice = tuple[Audio, Table]


def labels(path: Path) -> Table:
    if (notes := table(path.with_suffix(".notes.csv"))) is None:
        raise SystemExit(f"{path}: no .notes.csv lies beside it")
    return notes[:, :3]


def transposed(path: Path, semitones: int) -> Voice:
    audio, rate_hz = soundfile.read(path)
    speed = 2 ** (semitones / 12)
    audio = resample_poly(audio, round(RATE_HZ / rate_hz / speed * 1000), 1000)
    return audio / np.std(audio), labels(path) / [speed, speed, 1] + [0, 0, semitones]


def cut(voice: Voice, length_s: float) -> Voice:
    """Cuts or pads it to that length, and fades it out."""
    samples = int(length_s * RATE_HZ)
    audio, notes = voice[0][:samples], voice[1][voice[1][:, 0] < length_s - 0.1]
    fade = np.minimum(np.arange(len(audio))[::-1] / (0.02 * RATE_HZ), 1)
    return np.pad(audio * fade, (0, samples - len(audio))), np.minimum(notes, [length_s, length_s, 127])


def together(voices: list[Voice]) -> Voice:
    return np.sum([audio for audio, _ in voices], axis=0), np.vstack([notes for _, notes in voices])


def mirrored(voice: Voice) -> Voice:
    """A slur's last note, its first for twice as long, and its last again."""
    audio, (first, last) = voice
    middle_s = len(audio) / RATE_HZ
    notes = [(-last[1], -last[0], last[2]), (-first[1], first[1], first[2]), last]
    return np.concatenate([audio[::-1], audio]), np.maximum(np.array(notes) + [middle_s, middle_s, 0], 0)


def held(corpus: Path, rng: Generator) -> Voice:
    return slurs(corpus, rng, mirrored)


def slurs(corpus: Path, rng: Generator, shape: Callable[[Voice], Voice] = lambda voice: voice) -> Voice:
    # A file is named by its two keys.
    steps = {tuple(map(int, path.stem.split("-"))): path for path in corpus.glob("train/voice-legato/*.flac")}
    chords = []
    for _ in range(LENGTH_S // CHORD_S):
        bass, parts = rng.integers(41, 48), []
        for interval, shift in zip(VOICINGS[rng.integers(len(VOICINGS))], SHIFTS, strict=True):
            first = bass + interval - shift
            keys = min(sorted(steps), key=lambda keys: 4 * abs(keys[0] - first) + abs(keys[1] - first) + rng.random())
            parts.append(cut(shape(transposed(steps[keys], shift)), CHORD_S))
        chords.append(together(parts))
    notes = [notes + [n * CHORD_S, n * CHORD_S, 0] for n, (_, notes) in enumerate(chords)]
    return np.concatenate([audio for audio, _ in chords]), np.vstack(notes)


def singers(corpus: Path, rng: Generator) -> Voice:
    paths = sorted(corpus.glob("eval/singing/*.flac"))
    voices = []
    for index, centre in zip(rng.permutation(len(paths)), (52, 61, 70), strict=False):
        sung = np.median(labels(paths[index])[:, 2])
        voices.append(cut(transposed(paths[index], int(np.clip(round(centre - sung), -7, 7))), LENGTH_S))
    return together(voices)


def write_sets(corpus: Path, out: Path) -> None:
    for folder in ("train/voice-legato", "eval/singing"):
        if not (corpus / folder).is_dir():
            raise SystemExit(f"{corpus} has no {folder}")
    rng = np.random.default_rng(0)
    for mix in (slurs, singers, held):
        (out / mix.__name__).mkdir(parents=True, exist_ok=True)
        for take in range(TAKES):
            audio, notes = mix(corpus, rng)
            audio, path = reverberate(audio, 1.2, -10, rng), out / mix.__name__ / f"{take}.flac"
            soundfile.write(path, audio * PEAK / np.abs(audio).max(), RATE_HZ)
            np.savetxt(path.with_suffix(".notes.csv"), notes, "%.4f", ",", header="onset_s,offset_s,midi", comments="")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path, help="the folder that holds train and eval")
    parser.add_argument("out", type=Path)
    args = parser.parse_args()
    write_sets(args.corpus, args.out)


if __name__ == "__main__":
    main()
