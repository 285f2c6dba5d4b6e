"""Rebuild the decoder's model. Run it again after an interruption, and it carries on."""

import argparse
import subprocess
from pathlib import Path

import torch

import features
import fixture
import hardware
import recipe
import thresholds
import weights
from course import Trainer
from journal import Journal
from model import Decoder
from validation import MODES, Validation, merit


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds `notes` and `train`")
    parser.add_argument("work", type=Path, help="a folder outside the project, for clips, checkpoints and logs")
    start = parser.add_mutually_exclusive_group()
    start.add_argument("--start", type=Path, help="a model to start from, in place of the recipe's")
    start.add_argument("--from-scratch", action="store_true", help="train that one too, from random weights")
    parser.add_argument("--share", type=float, default=1, help="of the recipe's clips and steps, for a short trial")
    parser.add_argument("--jobs", type=int, default=hardware.CORES, help="how many cores to use")
    parser.add_argument("--out", type=Path, help="write the model here, and leave the project's alone")
    args = parser.parse_args()
    for needed in args.data / "notes", args.data / "train", *[args.start] * bool(args.start):
        if not needed.exists():
            parser.error(f"{needed} does not exist")
    if args.work.resolve().is_relative_to(features.PROJECT):
        parser.error(f"{args.work} is inside the project")
    if args.share != 1 and not args.out:
        parser.error("a trial needs --out")
    return args


def from_history(name: str, path: Path) -> Path:
    shown = subprocess.run(["git", "show", name], cwd=features.PROJECT, stdout=subprocess.PIPE)
    if shown.returncode:
        raise SystemExit(f"{name} is not in this clone's history: give --start or --from-scratch")
    path.write_bytes(shown.stdout)
    return path


def first_model(args: argparse.Namespace) -> Path:
    """The weights that training starts from, with the thresholds that ship."""
    path: Path = args.work / "start.safetensors"
    if args.from_scratch:
        torch.manual_seed(0)
        decoder = Decoder()
    elif args.start:
        decoder = weights.read(args.start)[0]
    else:
        paths = [from_history(name, args.work / f"start-{n}.safetensors") for n, name in enumerate(recipe.START)]
        decoder = weights.mean(paths)
    weights.write(decoder, weights.read(weights.SHIPPED)[1], path)
    return path


def main() -> None:
    args = arguments()
    args.work.mkdir(parents=True, exist_ok=True)
    hardware.use_threads(args.jobs)
    if hardware.DEVICE.type != "cpu":
        torch.set_default_device(hardware.DEVICE)
    programs, journal = features.build(), Journal(args.work)
    journal.note("start", device=str(hardware.DEVICE), **{name: str(value) for name, value in vars(args).items()})
    validation = Validation(args.data, args.work, programs["peach"], args.jobs)

    def judged(model: Path) -> float:
        scores = {mode: validation.scores(model, mode) for mode in MODES}
        found = sum(map(merit, scores.values())) / len(MODES)
        journal.note("validation", model=f"{model.parent.name}/{model.name}", merit=found, details=scores)
        return found

    model = first_model(args)
    for course in [recipe.FROM_SCRATCH] * args.from_scratch + [recipe.REFINEMENT]:
        course, start = course.shortened(args.share), model
        trainer = Trainer(course, model, args.data, args.work, programs["peach-features"], args.jobs)
        for plan in course.passes:
            model = max(trainer.snapshots(plan, model, journal), key=judged)
            journal.note("chosen", model=f"{model.parent.name}/{model.name}")
        if course.is_blended:
            blend = weights.mean([start, model])
            weights.write(blend, weights.read(start)[1], model := args.work / "blend.safetensors")
    thresholds.choose(model, validation, journal, tuned := args.work / "tuned.safetensors")
    judged(tuned)
    (args.out or weights.SHIPPED).write_bytes(tuned.read_bytes())
    if not args.out:
        fixture.write(weights.read(tuned)[0], programs["peach-features"])


if __name__ == "__main__":
    main()
