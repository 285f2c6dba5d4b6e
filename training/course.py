"""Takes a decoder through a course: labels recordings, makes clips, and trains on them."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import corpus
import features
import fit
import material
import teacher
import weights
from journal import Journal
from provenance import cached, code, contents, digest
from recipe import MODEL_LABELLED, Course

SNAPSHOTS, AVERAGED = 5, 3


class Trainer:
    def __init__(self, course: Course, start: Path, data: Path, work: Path, front_end: Path, jobs: int) -> None:
        self.work, mix = work, course.passes[0].mix
        sources = material.load(data, work)
        if mix.keys() & MODEL_LABELLED.keys():
            sources = taught(sources, start, data, work, front_end)
        seed = course.passes[0].seed
        self.clips_key = corpus.key(sources, front_end, seed)
        folder = work / f"clips-{self.clips_key}"
        shards = [shard for plan in course.passes for shard in corpus.plan(folder, plan.mix, course.hours)]
        shards = list(dict.fromkeys(shards))
        self.clips = corpus.make(shards, sources, front_end, seed, jobs)

    def folder(self, plan: fit.Plan, start: Path) -> Path:
        counts = {scene: len(clips) for scene, clips in self.clips.items()}
        return self.work / f"run-{digest(code('fit'), plan, self.clips_key, counts, weights.fingerprint(start))}"

    def snapshots(self, plan: fit.Plan, start: Path, journal: Journal) -> Iterator[Path]:
        """Trains, and gives the model at even steps as each is reached, and last the mean of the later ones. Those
        that exist are not made again."""
        folder, (decoder, thresholds) = self.folder(plan, start), weights.read(start)
        folder.mkdir(exist_ok=True)
        journal.note("pass", folder=folder.name, start=weights.fingerprint(start), **dataclasses.asdict(plan))
        run = fit.resume(plan, decoder, folder / "checkpoint")
        paths = []
        for step in np.linspace(0, plan.steps, SNAPSHOTS + 1)[1:].round().astype(int).tolist():
            if not (path := folder / f"step-{step}.safetensors").exists():
                for report in fit.fit(run, self.clips, step, folder / "checkpoint"):
                    journal.note("losses", step=run.step, **report)
                weights.write(run.average, thresholds, path)
            paths.append(path)
            yield path
        weights.write(weights.mean(paths[-AVERAGED:]), thresholds, folder / "mean.safetensors")
        yield folder / "mean.safetensors"


def taught(sources: material.Material, start: Path, data: Path, work: Path, front_end: Path) -> material.Material:
    """With the recordings that have no labels, as the `start` weights label them."""
    inputs = weights.fingerprint(start), features.fingerprint(front_end), contents(teacher.folders(data))
    key = digest(code("teacher"), inputs)
    takes = cached(work, "taught", key, lambda: teacher.label_all(weights.read(start)[0], data, front_end))
    return dataclasses.replace(sources, key=digest(sources.key, key), takes=sources.takes | takes)
