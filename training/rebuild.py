"""Rebuild the decoder's weights. Run it again after an interruption, and it carries on."""

import argparse
from pathlib import Path

import corpus
import features
import fit
import material
import teacher
import weights
from features import PROJECT
from model import Decoder
from scenes import DRILLS, FIRST_PASS, LABELLED, MODEL_LABELLED, SCENES, SYNTHETIC, Scene

# After this share of the first pass, the decoder labels the recordings that have no labels.
TEACHER_SHARE = 0.4
# After this share, the drills join in.
DRILL_SHARE = 0.7


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds `notes` and `train`")
    parser.add_argument("work", type=Path, help="a folder for the clips (1.4 GB an hour) and checkpoints")
    parser.add_argument("--hours", type=float, nargs=2, default=(12, 16), help="of clips to make, for each pass")
    parser.add_argument("--steps", type=int, nargs=2, default=(12_000, 20_000), help="of each pass")
    parser.add_argument("--start", type=Path, help="weights that stand in for the first pass")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2, help="processes that make clips")
    parser.add_argument("--out", type=Path, help="write the weights here, and leave the project's alone")
    args = parser.parse_args()
    if not (args.data / "notes").is_dir():
        parser.error(f"{args.data / 'notes'} is not a folder")
    if args.start and not args.start.is_file():
        parser.error(f"{args.start} is not a file")
    return args


class Pass:
    """A run of the optimiser on clips of its own. The second one has weights to `start` from."""

    def __init__(self, args: argparse.Namespace, start: Decoder | None) -> None:
        is_second = start is not None
        self.args, self.program = args, features.build()
        self.plan = fit.Plan(args.steps[is_second], args.seed + is_second, is_second)
        self.work = args.work / ("second" if is_second else "first")
        self.work.mkdir(parents=True, exist_ok=True)
        self.sources = material.load(args.data, args.work, args.seed)
        self.shards = corpus.plan(self.work, SCENES if is_second else FIRST_PASS, args.hours[is_second])
        self.checkpoint = self.work / f"{self.plan.steps}-steps.checkpoint"
        self.run = fit.resume(self.plan, self.checkpoint, start)
        self.clips: dict[str, list[corpus.Clip]] = {}

    def teach(self, suspected: float) -> None:
        """Has the decoder, as it stands, label the recordings that have no labels."""
        self.sources.takes |= material.cached(
            self.work / "taught.pickle",
            lambda: teacher.label_all(self.run.average, self.args.data, self.program, suspected),
        )

    def learn(self, scenes: dict[str, Scene], last_share: float = 1) -> None:
        """Adds these scenes' clips, and trains until that share of the steps is done."""
        shards = [shard for shard in self.shards if shard.scene in scenes]
        corpus.make(shards, self.sources, self.program, self.plan.seed, self.args.jobs)
        for shard in shards:
            self.clips.setdefault(shard.scene, []).extend(shard.read())
        fit.fit(self.run, self.clips, round(last_share * self.plan.steps), self.checkpoint)


def first_pass(args: argparse.Namespace) -> Path:
    first = Pass(args, None)
    first.learn(SYNTHETIC | LABELLED, TEACHER_SHARE)
    first.teach(teacher.SUSPECTED)
    first.learn(MODEL_LABELLED, DRILL_SHARE)
    first.learn(DRILLS)
    path: Path = first.work / "decoder.bin"
    weights.write(first.run.average, path)
    return path


def main() -> None:
    args = arguments()
    second = Pass(args, weights.read(args.start or first_pass(args)))
    second.teach(teacher.SUSPECTED_WHEN_TRAINED)
    second.learn(SCENES)
    decoder = second.run.mean_of_snapshots()
    weights.write(decoder, args.out or PROJECT / "assets/decoder.bin")
    if not args.out:
        weights.write_fixture(decoder, second.clips["piano"], PROJECT / "tests/fixtures/decoder.bin")


if __name__ == "__main__":
    main()
