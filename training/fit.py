"""Fits the decoder to the clips."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from corpus import Clip
from hardware import DEVICE, fast_products
from layout import CLIP_FRAMES
from losses import note_losses, playing_losses, screen_loss, taught_loss, total, wanted
from model import Decoder, State
from muon import Muon

# Each step takes the next few frames of some of the clips that are playing, and the LSTMs' state
# carries on from step to step, so that the decoder learns on long notes too.
PLAYING, CLIPS, FRAMES = 120, 12, 80
MATRIX_RATE, OTHER_RATE = 0.01, 0.003
# The screen learns from one frame in this many, and the studio head from one step in this many.
SCREEN_STRIDE, STUDIO_STRIDE = 10, 2
# The studio head is not judged on a stretch's last frames, which have no future.
STUDIO_BLIND_FRAMES = 12
# The limit of the fixed-point arithmetic that runs the decoder.
LARGEST_WEIGHT = 7.9
ROW_STEP = 512
REPORT_STEPS = 100

# The mean of each loss for a frame, the active keys for a frame, and the share of the true keys among them.
Report = dict[str, float]


@dataclass(frozen=True)
class Plan:
    steps: int
    # Each scene's share of the clips that are played.
    mix: dict[str, float]
    # Of the full learning rate.
    rate_share: float = 1
    # A note's first frames count for more, and a late note costs double.
    delay_weight: bool = True
    # The studio head teaches the live head.
    taught: bool = False
    # Until a new screen has learned something, the true keys are let through as well.
    guided_steps: int = 0
    seed: int = 0

    def share_of_rate(self, step: int) -> float:
        return min(1, (step + 1) / 60, (1 - step / self.steps) / 0.7) * self.rate_share


class Run:
    """Everything that a checkpoint holds."""

    def __init__(self, plan: Plan, start: Decoder) -> None:
        self.plan, self.step, self.rng = plan, 0, np.random.default_rng(plan.seed)
        self.model = copy.deepcopy(start)
        # A running mean of the weights, which is better than the latest while the rate is high.
        self.average = copy.deepcopy(start)
        named = dict(self.model.named_parameters())
        inner = [name for name in named if "weight" in name and "out" not in name]
        self.muon = Muon([named[name] for name in inner])
        self.adam = torch.optim.Adam([p for name, p in named.items() if name not in inner], betas=(0.9, 0.99))
        # For each clip that is playing: its scene and number, how far it is, and its state.
        self.clips = [("", 0)] * PLAYING
        self.places, self.state = np.full(PLAYING, CLIP_FRAMES), State.fresh(PLAYING)

    def start_clips(self, corpus: dict[str, list[Clip]]) -> None:
        weights = np.array(list(self.plan.mix.values()))
        for n in np.flatnonzero(self.places >= CLIP_FRAMES).tolist():
            scene = str(self.rng.choice(list(self.plan.mix), p=weights / weights.sum()))
            self.clips[n] = scene, int(self.rng.integers(len(corpus[scene])))
            self.places[n] = 0 if self.step else FRAMES * self.rng.integers(CLIP_FRAMES // FRAMES)
            self.keep([n], State.fresh(1))

    def keep(self, chosen: list[int], state: State) -> None:
        self.state.screen[chosen] = state.screen
        self.state.keys[:, chosen], self.state.scene[:, chosen] = state.keys, state.scene

    def learn(self, corpus: dict[str, list[Clip]]) -> Report:
        """One step."""
        self.start_clips(corpus)
        chosen = self.rng.choice(PLAYING, CLIPS, replace=False).tolist()
        spans = [(corpus[self.clips[n][0]][self.clips[n][1]], self.places[n]) for n in chosen]
        features, labels = (
            torch.from_numpy(np.stack([clip[part][start : start + FRAMES] for clip, start in spans], 1)).to(DEVICE)
            for part in (0, 1)
        )
        state = State(self.state.screen[chosen], self.state.keys[:, chosen], self.state.scene[:, chosen])
        true_keys, plan = wanted(labels), self.plan
        with fast_products():
            forced = true_keys if self.step < plan.guided_steps else None
            decoded = self.model(features, state, self.step % STUDIO_STRIDE == 0, forced, ROW_STEP)
        rows, some = decoded.rows, slice(self.step % SCREEN_STRIDE, None, SCREEN_STRIDE)
        each = note_losses(decoded.live, rows, labels, None, plan.delay_weight)
        own, levels = labels[rows.time, rows.clip, rows.key], features[rows.time, rows.clip, -1]
        each |= playing_losses(decoded.playing, decoded.live, own, levels)
        screened = self.model.screen(self.model.read_locally(features[some]))
        loss = total(each) + 0.2 * SCREEN_STRIDE * screen_loss(screened, labels[some], plan.delay_weight)
        if decoded.studio is not None:
            counted = (rows.time < FRAMES - STUDIO_BLIND_FRAMES).float()
            loss += total(note_losses(decoded.studio, rows, labels, counted, delay_weight=False))
            if plan.taught:
                loss += STUDIO_STRIDE * total({"taught": taught_loss(decoded.live, decoded.studio, counted)})
        self.update(loss / (CLIPS * FRAMES))
        self.keep(chosen, decoded.state)
        self.places[chosen] += FRAMES
        passed = (rows.slots[true_keys] < rows.count).float().mean().nan_to_num(1)
        report = {name: value.item() / (CLIPS * FRAMES) for name, value in each.items()}
        return report | {"active": rows.count / (CLIPS * FRAMES), "passed": passed.item()}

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


def resume(plan: Plan, start: Decoder, checkpoint: Path) -> Run:
    """The caller names the checkpoint after the plan, the start and the code."""
    run: Run = torch.load(checkpoint, DEVICE, weights_only=False) if checkpoint.exists() else Run(plan, start)
    return run


def fit(run: Run, corpus: dict[str, list[Clip]], last_step: int, checkpoint: Path) -> Iterator[Report]:
    """Trains up to `last_step`, with a report and a checkpoint every so often."""
    while run.step < last_step:
        reports = [run.learn(corpus) for _ in range(min(REPORT_STEPS, last_step - run.step))]
        torch.save(run, checkpoint.with_suffix(".part"))
        checkpoint.with_suffix(".part").replace(checkpoint)
        yield {name: float(np.mean([report[name] for report in reports])) for name in reports[0]}
