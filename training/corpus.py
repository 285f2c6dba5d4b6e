"""Makes the training clips, as shards of features and labels that survive an interruption."""

import multiprocessing
import pickle
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import bank
import features
import mixtures

CLIPS_IN_SHARD = 45
SHARDS_IN_HOUR = 10
VALIDATION = 1_000_000
"""The number of the shard that is played on the held-out instruments."""

Shard = tuple[NDArray[np.uint8], NDArray[np.uint8]]


def paths(work: Path, number: int) -> tuple[Path, Path]:
    return work / f"features-{number}.npy", work / f"labels-{number}.npy"


def read(work: Path, number: int) -> Shard:
    """Features [clip, frame, bin, channel] and labels [clip, frame, key]."""
    features_path, labels_path = paths(work, number)
    return np.load(features_path, mmap_mode="r"), np.load(labels_path)


def write_shards(work: Path, numbers: list[int], instruments: list[bank.Instrument], program: Path, seed: int) -> None:
    front_end = features.FrontEnd(program)
    for number in numbers:
        players = [i for i in instruments if (i.name in bank.HELD_OUT) == (number == VALIDATION)]
        clips = [mixtures.clip(np.random.default_rng([seed, number, n]), players) for n in range(CLIPS_IN_SHARD)]
        features_path, labels_path = paths(work, number)
        # The resampler needs one sample more than the last frame holds.
        np.save(features_path, np.stack([front_end(np.append(audio, audio[-1])) for audio, _ in clips]))
        # The labels appear last and at once, and so mark a whole shard.
        np.save(work / f"part-{number}.npy", np.stack([labels for _, labels in clips]))
        (work / f"part-{number}.npy").replace(labels_path)


def make(work: Path, notes: Path, hours: float, seed: int, jobs: int) -> list[int]:
    """Write the shards that are missing, and return the numbers of those to train on."""
    numbers = list(range(round(hours * SHARDS_IN_HOUR)))
    missing = [number for number in [VALIDATION, *numbers] if not paths(work, number)[1].exists()]
    if not missing:
        return numbers
    program, cache = features.build(), work / "bank.pickle"
    if not cache.exists():
        (work / "part.pickle").write_bytes(pickle.dumps(bank.load(notes, np.random.default_rng(seed))))
        (work / "part.pickle").replace(cache)
    instruments = pickle.loads(cache.read_bytes())
    shares = [(work, missing[job::jobs], instruments, program, seed) for job in range(jobs)]
    workers = [multiprocessing.Process(target=write_shards, args=share) for share in shares]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    if any(worker.exitcode for worker in workers):
        raise SystemExit(f"could not write the clips to {work}")
    return numbers
