"""Fits the decoder to the shards, on one core."""

import copy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy

from corpus import Shard
from layout import AGES, CLIP_FRAMES, FIRST_SOLVER_CHANNEL, KEYS, LAGS_S
from model import MEMORY, Decoder

# Each step takes the next few frames of some of the clips that are playing, and the LSTM's state
# carries on from step to step, so that the decoder learns on long notes too.
PLAYING, CLIPS, FRAMES = 96, 10, 25
STROKE_WEIGHT, AGE_WEIGHT = 2.5, 0.6
MATRIX_RATE, OTHER_RATE = 0.012, 0.003
REPORT_STEPS = 500
# Twice as fast as float32 on a CPU that has it, and many times slower on one that has not.
ROUGH = torch.bfloat16 if torch.cpu.get_capabilities().get("avx512_bf16") else torch.float32


@dataclass
class Plan:
    steps: int
    seed: int
    with_solver: bool


def inputs(features: np.ndarray, with_solver: bool) -> Tensor:
    x = torch.from_numpy(np.array(features))
    if not with_solver:
        x[..., FIRST_SOLVER_CHANNEL:] = 0
    return x


def losses(logits: Tensor, labels: Tensor) -> Tensor:
    """Of sounding, of strokes and of their ages, for each frame. Labels are [key, time, clip]."""
    ages, lags = labels >> 3, len(LAGS_S)
    struck = ages < AGES
    truth = torch.stack([*((labels >> bit) & 1 for bit in range(lags)), struck.byte()]).float()
    yes_or_no = logits[..., : lags + 1].movedim(-1, 0).float().contiguous()
    each = binary_cross_entropy_with_logits(yes_or_no, truth, reduction="none").flatten(1).sum(1)
    age = cross_entropy(logits[struck][:, lags + 1 :].float(), ages[struck].long(), reduction="sum")
    return torch.stack([each[:lags].mean(), each[lags], age]) / labels[0].numel()


def validate(model: Decoder, shard: Shard, with_solver: bool) -> Tensor:
    parts, state = [], None
    with torch.no_grad():
        for start in range(0, CLIP_FRAMES, 10):
            features, labels = (array[:, start : start + 10] for array in shard)
            logits, state = model(inputs(features.swapaxes(0, 1), with_solver), state)
            parts.append(losses(logits, torch.from_numpy(labels).permute(2, 1, 0)))
    return torch.stack(parts).mean(0)


def optimisers(model: Decoder) -> list[torch.optim.Optimizer]:
    """Muon takes far fewer steps than Adam on the inner matrices."""
    named = dict(model.named_parameters())
    inner = [name for name in named if "weight" in name and not name.startswith("out")]
    return [
        torch.optim.Muon([named[name] for name in inner], lr=MATRIX_RATE, weight_decay=0.02),
        torch.optim.Adam([p for name, p in named.items() if name not in inner], lr=OTHER_RATE, betas=(0.9, 0.99)),
    ]


class Run:
    """Everything that a checkpoint holds."""

    def __init__(self, plan: Plan, clips: int) -> None:
        torch.manual_seed(plan.seed)
        self.plan, self.step, self.rng = plan, 0, np.random.default_rng(plan.seed)
        self.model = Decoder()
        with torch.no_grad():
            self.model.out.bias[: len(LAGS_S) + 1] = -4
        self.optimisers = optimisers(self.model)
        self.clips = self.rng.integers(clips, size=PLAYING)
        self.places = FRAMES * self.rng.integers(CLIP_FRAMES // FRAMES, size=PLAYING)
        self.states = torch.zeros(2, KEYS, PLAYING, MEMORY, dtype=ROUGH)

    def learn(self, twin: Decoder, clips: list[Shard]) -> Tensor:
        """One step. `twin` does the arithmetic in the type `ROUGH`."""
        chosen = self.rng.choice(PLAYING, CLIPS, replace=False)
        spans = [(clips[self.clips[n]], slice(self.places[n], self.places[n] + FRAMES)) for n in chosen]
        features, labels = (np.stack([clip[part][span] for clip, span in spans], 1) for part in (0, 1))
        output, cell = self.states[:, :, chosen].to(ROUGH).reshape(2, 1, KEYS * CLIPS, MEMORY)
        twin.zero_grad()
        logits, state = twin(inputs(features, self.plan.with_solver), (output, cell))
        loss = losses(logits, torch.from_numpy(labels).permute(2, 0, 1))
        torch.autograd.backward(loss @ torch.tensor([1, STROKE_WEIGHT, AGE_WEIGHT]))
        for exact, rough in zip(self.model.parameters(), twin.parameters(), strict=True):
            exact.grad = None if rough.grad is None else rough.grad.float()
        torch.nn.utils.clip_grad_norm_(self.model.parameters(), 5.0)
        share = min(1, (self.step + 1) / 100, (1 - self.step / self.plan.steps) / 0.8)
        for optimiser, rate in zip(self.optimisers, (MATRIX_RATE, OTHER_RATE), strict=True):
            optimiser.param_groups[0]["lr"] = rate * share
            optimiser.step()
        twin.load_state_dict(self.model.state_dict())

        self.states[:, :, chosen] = torch.stack(state).detach().view(2, KEYS, CLIPS, MEMORY).to(self.states.dtype)
        self.places[chosen] += FRAMES
        for n in chosen[self.places[chosen] == CLIP_FRAMES]:
            self.clips[n], self.places[n], self.states[:, :, n] = self.rng.integers(len(clips)), 0, 0
        self.step += 1
        return loss.detach()


def fit(plan: Plan, shards: list[Shard], held_out: Shard, checkpoint: Path) -> Decoder:
    torch.set_num_threads(1)
    clips = [clip for features, labels in shards for clip in zip(features, labels, strict=True)]
    run: Run = torch.load(checkpoint, weights_only=False) if checkpoint.exists() else Run(plan, len(clips))
    if run.plan != plan:
        raise SystemExit(f"{checkpoint} was started as {run.plan}; delete it to start again")
    twin = copy.deepcopy(run.model).to(ROUGH)
    while run.step < plan.steps:
        steps = min(REPORT_STEPS, plan.steps - run.step)
        report = f"training {torch.stack([run.learn(twin, clips) for _ in range(steps)]).mean(0).numpy().round(3)}"
        if run.step % (10 * REPORT_STEPS) == 0 or run.step == plan.steps:
            report += f", held out {validate(twin, held_out, plan.with_solver).numpy().round(3)}"
        print(f"step {run.step}: losses of sounding, strokes and ages: {report}", flush=True)
        torch.save(run, checkpoint.with_suffix(".part"))
        checkpoint.with_suffix(".part").replace(checkpoint)
    return run.model
