"""Makes the training clips, as shards of features and labels that survive an interruption."""

import multiprocessing
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import features
import mixtures
from labels import Roll, roll
from layout import CLIP_S
from material import Material
from provenance import code, digest
from scenes import SCENES

CLIPS_IN_SHARD = 15
# Features [frame, byte] and labels [frame, key, plane].
Clip = tuple[NDArray[np.uint8], Roll]


@dataclass(frozen=True)
class Shard:
    folder: Path
    scene: str
    number: int

    def path(self, part: str) -> Path:
        return self.folder / f"{self.scene}-{self.number}.{part}.npy"

    def read(self) -> list[Clip]:
        return list(zip(*(np.load(self.path(part), mmap_mode="r") for part in ("features", "labels")), strict=True))

    def write(self, material: Material, front_end: features.FrontEnd, seed: int) -> None:
        seeds = ([seed, zlib.crc32(self.scene.encode()), self.number, n] for n in range(CLIPS_IN_SHARD))
        clips = [mixtures.clip(np.random.default_rng(each), material, SCENES[self.scene]) for each in seeds]
        np.save(self.path("features"), np.stack([front_end(audio) for audio, _ in clips]))
        # The labels appear last and at once, and so mark a whole shard.
        np.save(self.path("part"), np.stack([roll(truth) for _, truth in clips]))
        self.path("part").replace(self.path("labels"))


def key(material: Material, program: Path, seed: int) -> str:
    return digest(code("corpus"), material.key, features.fingerprint(program), seed)


def plan(folder: Path, mix: dict[str, float], hours: float) -> list[Shard]:
    """Shards that together last `hours`, with each scene's share as in `mix`."""
    per_weight = hours * 3600 / CLIP_S / CLIPS_IN_SHARD / sum(mix.values())
    return [Shard(folder, name, n) for name, weight in mix.items() for n in range(max(1, round(weight * per_weight)))]


def write_shards(shards: list[Shard], material: Material, program: Path, seed: int) -> None:
    front_end = features.FrontEnd(program)
    for shard in shards:
        shard.write(material, front_end, seed)


def make(shards: list[Shard], material: Material, program: Path, seed: int, jobs: int) -> dict[str, list[Clip]]:
    """Writes the shards that are missing, and gives each scene's clips."""
    missing = [shard for shard in shards if not shard.path("labels").exists()]
    shards[0].folder.mkdir(parents=True, exist_ok=True)
    shares = [(missing[job::jobs], material, program, seed) for job in range(min(jobs, len(missing)))]
    workers = [multiprocessing.get_context("fork").Process(target=write_shards, args=share) for share in shares]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    if any(worker.exitcode for worker in workers):
        raise SystemExit(f"could not write the clips to {shards[0].folder}")
    clips: dict[str, list[Clip]] = {}
    for shard in shards:
        clips.setdefault(shard.scene, []).extend(shard.read())
    return clips
