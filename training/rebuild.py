"""Rebuild the decoder's weights. Run it again after an interruption, and it carries on."""

import argparse
from pathlib import Path

import corpus
import export
import fit
from features import PROJECT


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notes", type=Path, help="the recorded notes, as INSTRUMENT/KEY-N.flac")
    parser.add_argument("work", type=Path, help="a folder for the clips (1.3 GB an hour) and checkpoints")
    parser.add_argument("--hours", type=float, default=6, help="of clips to make")
    parser.add_argument("--steps", type=int, default=18_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2, help="processes that make clips")
    parser.add_argument("--without-solver", action="store_true", help="hide the solver's channels")
    parser.add_argument("--out", type=Path, help="write the weights here, and leave the project's alone")
    args = parser.parse_args()
    if not args.notes.is_dir():
        parser.error(f"{args.notes} is not a folder")
    if args.without_solver and not args.out:
        parser.error("--without-solver is for comparison, and needs --out")

    args.work.mkdir(parents=True, exist_ok=True)
    numbers = corpus.make(args.work, args.notes, args.hours, args.seed, args.jobs)
    shards, held_out = [corpus.read(args.work, n) for n in numbers], corpus.read(args.work, corpus.VALIDATION)
    plan = fit.Plan(args.steps, args.seed, not args.without_solver)
    checkpoint = args.work / f"{'with' if plan.with_solver else 'without'}-solver-{plan.steps}.checkpoint"
    model = fit.fit(plan, shards, held_out, checkpoint)
    export.write_weights(model, plan.with_solver, args.out or PROJECT / "assets/decoder.bin")
    if not args.out:
        export.write_fixture(model, held_out, PROJECT / "tests/fixtures/decoder.bin")


if __name__ == "__main__":
    main()
