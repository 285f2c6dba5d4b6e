"""Rebuild the decoder's weights. Run it again after an interruption, and it carries on."""

import argparse
from pathlib import Path

import corpus
import export
import features
import fit
import material
import teacher
from features import PROJECT
from scenes import DRILLS, LABELLED, MODEL_LABELLED, SYNTHETIC

# After this share of the steps, the decoder labels the recordings that have no labels.
TEACHER_SHARE = 0.4
# After this share, the drills join in.
DRILL_SHARE = 0.7


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds `notes` and `train`")
    parser.add_argument("work", type=Path, help="a folder for the clips (1.4 GB an hour) and checkpoints")
    parser.add_argument("--hours", type=float, default=12, help="of clips to make")
    parser.add_argument("--steps", type=int, default=12_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2, help="processes that make clips")
    parser.add_argument("--out", type=Path, help="write the weights here, and leave the project's alone")
    args = parser.parse_args()
    if not (args.data / "notes").is_dir():
        parser.error(f"{args.data / 'notes'} is not a folder")
    return args


def main() -> None:
    args = arguments()
    args.work.mkdir(parents=True, exist_ok=True)
    program, sources = features.build(), material.load(args.data, args.work, args.seed)
    checkpoint = args.work / f"{args.steps}-steps.checkpoint"
    run = fit.resume(fit.Plan(args.steps, args.seed), checkpoint)
    clips: dict[str, list[corpus.Clip]] = {}

    def learn(scenes: list[str], last_step: int) -> None:
        shards = corpus.plan(args.work, scenes, args.hours)
        corpus.make(shards, sources, program, args.seed, args.jobs)
        for shard in shards:
            clips.setdefault(shard.scene, []).extend(shard.read())
        fit.fit(run, clips, last_step, checkpoint)

    learn([*SYNTHETIC, *LABELLED], round(TEACHER_SHARE * args.steps))
    sources.takes |= material.cached(
        args.work / "taught.pickle", lambda: teacher.label_all(run.average, args.data, program)
    )
    learn([*MODEL_LABELLED], round(DRILL_SHARE * args.steps))
    learn([*DRILLS], args.steps)
    export.write_weights(run.average, args.out or PROJECT / "assets/decoder.bin")
    if not args.out:
        export.write_fixture(run.average, clips["piano"], PROJECT / "tests/fixtures/decoder.bin")


if __name__ == "__main__":
    main()
