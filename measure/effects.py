"""Make five more sets for score.py: the labelled takes as they reach a plugin on a real track.

    hall      guitar, electric and piano in 1.5 to 2.5 s of reverb
    amp       electric through a high-gain amplifier, and guitar through a crunch
    chorus    guitar and electric through a chorus
    offpitch  guitar, electric and piano, 38 to 46 cents sharp or flat
    phone     guitar and piano from across a small room, with no bass and some hiss

The labels are those of the dry take. These sets are for measuring, never for training.
"""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import butter, fftconvolve, resample_poly, sosfilt

RATE_HZ = 48_000
LENGTH_S = 20
PEAK = 0.25

Audio = NDArray[np.float64]
# Takes the dry audio and the name of its set.
Effect = Callable[[Audio, str, Generator], Audio]


def band_pass(audio: Audio, low_hz: float, high_hz: float) -> Audio:
    return np.asarray(sosfilt(butter(2, [low_hz, high_hz], "band", fs=RATE_HZ, output="sos"), audio))


def reverberate(audio: Audio, decay_s: float, wet_db: float, rng: Generator) -> Audio:
    """The impulse response is the direct sound, then noise that falls by 60 dB in decay_s."""
    times_s = np.arange(int(decay_s * RATE_HZ)) / RATE_HZ
    response = band_pass(rng.normal(size=len(times_s)), 80, 6000) * 10 ** (-3 * times_s / decay_s) * (times_s > 0.015)
    # The band is a quarter of the spectrum, so half the norm gives wet_db within it.
    response *= 0.5 * 10 ** (wet_db / 20) / np.linalg.norm(response)
    response[0] = 1
    return np.asarray(fftconvolve(audio, response)[: len(audio)])


def hall(audio: Audio, _group: str, rng: Generator) -> Audio:
    return reverberate(audio, rng.uniform(1.5, 2.5), rng.uniform(-6, -2), rng)


def amp(audio: Audio, group: str, rng: Generator) -> Audio:
    clean = band_pass(audio, 90, 8000)
    gain = rng.uniform(15, 40) if group == "electric" else rng.uniform(4, 8)
    return band_pass(np.tanh(gain * clean / np.abs(clean).max()), 70, 4500)


def chorus(audio: Audio, _group: str, rng: Generator) -> Audio:
    places = np.arange(len(audio))
    delay_s, sweep_hz = rng.uniform(0.01, 0.02), rng.uniform(0.5, 1.1)
    delays_s = delay_s + 0.002 * np.sin(2 * np.pi * sweep_hz * places / RATE_HZ)
    return np.asarray(audio + 0.8 * np.interp(places - RATE_HZ * delays_s, places, audio, left=0))


def offpitch(audio: Audio, _group: str, rng: Generator) -> Audio:
    cents = rng.choice([-1, 1]) * rng.uniform(38, 46)
    return np.asarray(resample_poly(audio, round(4000 * 2 ** (cents / 1200)), 4000))


def phone(audio: Audio, _group: str, rng: Generator) -> Audio:
    heard = band_pass(reverberate(audio, rng.uniform(0.3, 0.6), rng.uniform(-4, 0), rng), 250, 7000)
    return np.asarray(heard + rng.normal(size=len(heard)) * heard.std() * 10 ** (-32 / 20))


# Each new set's effect, and the sets that it is made from.
SETS: dict[str, tuple[Effect, list[str]]] = {
    "hall": (hall, ["guitar", "electric", "piano"]),
    "amp": (amp, ["guitar", "electric"]),
    "chorus": (chorus, ["guitar", "electric"]),
    "offpitch": (offpitch, ["guitar", "electric", "piano"]),
    "phone": (phone, ["guitar", "piano"]),
}


def write_take(take: Path, effect: Effect, folder: Path, rng: Generator) -> None:
    samples, rate_hz = soundfile.read(take, always_2d=True)
    dry = resample_poly(samples[: LENGTH_S * rate_hz].mean(axis=1), RATE_HZ, rate_hz)
    wet = effect(dry, take.parent.name, rng)
    soundfile.write(folder / take.name, PEAK * wet / np.abs(wet).max(), RATE_HZ, subtype="PCM_16")
    notes = np.loadtxt(take.with_suffix(".notes.csv"), delimiter=",", skiprows=1, ndmin=2)
    notes = notes[notes[:, 0] < LENGTH_S - 0.1]
    # A change of pitch changes the speed too.
    notes[:, :2] = np.minimum(notes[:, :2], LENGTH_S) * len(wet) / len(dry)
    labels = folder / f"{take.stem}.notes.csv"
    np.savetxt(labels, notes, "%.4f,%.4f,%.2f,%d", header="onset_s,offset_s,midi,voice", comments="")


def write_sets(corpus: Path, out: Path, seed: int = 0) -> None:
    rng = np.random.default_rng(seed)
    for name, (effect, groups) in SETS.items():
        (out / name).mkdir(parents=True, exist_ok=True)
        for group in groups:
            takes = sorted((corpus / group).glob("*.flac"))
            if not takes:
                sys.exit(f"{corpus / group}: there is no FLAC file in it")
            for take in takes:
                write_take(take, effect, out / name, rng)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path, help="the folder of the sets")
    parser.add_argument("out", type=Path, help="the folder for the new sets")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    write_sets(args.corpus, args.out, args.seed)


if __name__ == "__main__":
    main()
