"""Fits the decoder to the clips, on one core."""

import copy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from corpus import Clip
from layout import CLIP_FRAMES
from losses import NAMES, WEIGHTS, losses, screen_loss, wanted
from model import Decoder, State
from muon import Muon
from precision import fast_products
from scenes import SCENES

# Each step takes the next few frames of some of the clips that are playing, and the LSTMs' state
# carries on from step to step, so that the decoder learns on long notes too.
PLAYING, CLIPS, FRAMES = 120, 12, 80
MATRIX_RATE, OTHER_RATE, SECOND_RATE_SHARE = 0.01, 0.003, 0.4
# Until the screen has learned something, the true keys are let through as well.
GUIDED_STEPS = 200
# The screen learns from one frame in this many, and the studio head from one step in this many.
SCREEN_STRIDE, STUDIO_STRIDE = 10, 2
# The studio head is not judged on a stretch's last frames, which have no future.
STUDIO_BLIND_FRAMES = 12
# The limit of the fixed-point arithmetic that runs the decoder.
LARGEST_WEIGHT = 7.9
REPORT_STEPS = 100
# The second pass ends on the mean of this many snapshots, taken from this share of its steps on. The last
# weights alone have begun to learn the few real recordings by heart.
SNAPSHOTS, FIRST_SNAPSHOT_SHARE = 16, 0.25


@dataclass
class Plan:
    steps: int
    seed: int
    # The second pass starts from trained weights, in smaller steps, and pays more for a late note.
    is_second: bool = False

    def share_of_rate(self, step: int) -> float:
        return min(1, (step + 1) / 60, (1 - step / self.steps) / 0.7) * (SECOND_RATE_SHARE if self.is_second else 1)


class Run:
    """Everything that a checkpoint holds."""

    def __init__(self, plan: Plan, start: Decoder | None) -> None:
        torch.manual_seed(plan.seed)
        self.plan, self.step, self.rng = plan, 0, np.random.default_rng(plan.seed)
        self.model = start or Decoder()
        # A running mean of the weights, which is better than the latest while the rate is high.
        self.average = copy.deepcopy(self.model)
        self.snapshots: list[Tensor] = []
        named = dict(self.model.named_parameters())
        inner = [name for name in named if "weight" in name and "out" not in name]
        self.muon = Muon([named[name] for name in inner])
        self.adam = torch.optim.Adam([p for name, p in named.items() if name not in inner], betas=(0.9, 0.99))
        # For each clip that is playing: its scene and number, how far it is, and its state.
        self.clips = [("", 0)] * PLAYING
        self.places, self.state = np.full(PLAYING, CLIP_FRAMES), State.fresh(PLAYING)

    def start_clips(self, corpus: dict[str, list[Clip]]) -> None:
        weights = np.array([SCENES[scene].weight for scene in corpus])
        for n in np.flatnonzero(self.places >= CLIP_FRAMES).tolist():
            scene = str(self.rng.choice(list(corpus), p=weights / weights.sum()))
            self.clips[n] = scene, int(self.rng.integers(len(corpus[scene])))
            self.places[n] = 0 if self.step else FRAMES * self.rng.integers(CLIP_FRAMES // FRAMES)
            self.keep([n], State.fresh(1))

    def keep(self, chosen: list[int], state: State) -> None:
        self.state.screen[chosen] = state.screen
        self.state.keys[:, chosen], self.state.scene[:, chosen] = state.keys, state.scene

    def learn(self, corpus: dict[str, list[Clip]]) -> Tensor:
        """One step. Returns the losses, the active keys for a frame, and the share of the true keys among them."""
        self.start_clips(corpus)
        chosen = self.rng.choice(PLAYING, CLIPS, replace=False).tolist()
        spans = [(corpus[self.clips[n][0]][self.clips[n][1]], self.places[n]) for n in chosen]
        features, labels = (
            torch.from_numpy(np.stack([clip[part][start : start + FRAMES] for clip, start in spans], 1))
            for part in (0, 1)
        )
        state = State(self.state.screen[chosen], self.state.keys[:, chosen], self.state.scene[:, chosen])
        true_keys = wanted(labels)
        forced = true_keys if self.step < GUIDED_STEPS and not self.plan.is_second else None
        with fast_products():
            decoded = self.model(features, state, self.step % STUDIO_STRIDE == 0, forced)
        rows, some = decoded.rows, slice(self.step % SCREEN_STRIDE, None, SCREEN_STRIDE)
        haste = self.plan.is_second
        each = losses(decoded.live, rows, labels, torch.ones(rows.count), live=True, haste=haste)
        screen = screen_loss(self.model.screen(self.model.read_locally(features[some])), labels[some], haste)
        total = each @ WEIGHTS + 0.2 * SCREEN_STRIDE * screen
        if decoded.studio is not None:
            counted = (rows.time < FRAMES - STUDIO_BLIND_FRAMES).float()
            total += losses(decoded.studio, rows, labels, counted, live=False) @ WEIGHTS
        self.update(total / (CLIPS * FRAMES))
        self.keep(chosen, decoded.state)
        self.places[chosen] += FRAMES
        passed = (rows.slots[true_keys] < rows.count).float().mean().nan_to_num(1)
        return torch.cat([torch.cat([each.detach(), torch.tensor([rows.count])]) / (CLIPS * FRAMES), passed[None]])

    def update(self, loss: Tensor) -> None:
        self.model.zero_grad()
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(self.model.parameters(), 5.0, error_if_nonfinite=True)
        share = self.plan.share_of_rate(self.step)
        self.muon.step(MATRIX_RATE * share)
        self.adam.param_groups[0]["lr"] = OTHER_RATE * share
        self.adam.step()
        self.step += 1
        for mean, latest in zip(self.average.parameters(), self.model.parameters(), strict=True):
            latest.data.clamp_(-LARGEST_WEIGHT, LARGEST_WEIGHT)
            mean.data.lerp_(latest.data, max(0.01, 10 / (self.step + 10) / 2))
        if self.step in np.linspace(FIRST_SNAPSHOT_SHARE * self.plan.steps, self.plan.steps, SNAPSHOTS).round():
            self.snapshots.append(parameters_to_vector(self.average.parameters()).detach())

    def mean_of_snapshots(self) -> Decoder:
        mean = copy.deepcopy(self.average)
        vector_to_parameters(torch.stack(self.snapshots).mean(0), mean.parameters())
        return mean


def resume(plan: Plan, checkpoint: Path, start: Decoder | None = None) -> Run:
    run: Run = torch.load(checkpoint, weights_only=False) if checkpoint.exists() else Run(plan, start)
    if run.plan != plan:
        raise SystemExit(f"{checkpoint} was started as {run.plan}; delete it to start again")
    return run


def fit(run: Run, corpus: dict[str, list[Clip]], last_step: int, checkpoint: Path) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    while run.step < last_step:
        means = torch.stack([run.learn(corpus) for _ in range(min(REPORT_STEPS, last_step - run.step))]).mean(0)
        report = (f"{name} {mean:.3f}" for name, mean in zip((*NAMES, "active", "passed"), means, strict=True))
        print(f"step {run.step}:", ", ".join(report), flush=True)
        torch.save(run, checkpoint.with_suffix(".part"))
        checkpoint.with_suffix(".part").replace(checkpoint)
