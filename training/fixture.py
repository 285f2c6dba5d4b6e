"""Writes what the Rust decoder is tested against: a long clip, and the trainer's outputs on it.

Run it after any change to the shipped weights. It needs no recordings.
"""

from pathlib import Path

import numpy as np
import torch
from safetensors.torch import save_file
from torch import Tensor

import features
import weights
from dsp import eased, hz, seconds
from layout import HOP, RATE_HZ
from model import MOST_ACTIVE, SCREEN_THRESHOLD, Decoder, State

PATH = features.PROJECT / "tests/fixtures/decoder.safetensors"
# The clip is a chord's first frames, and then the last few of them over and over, which keeps the file small.
FRAMES, REPEATED, CLIP_FRAMES = 24, 4, 1152
# Every so many frames are checked. For those, the studio head has read this many.
STRIDE, STUDIO_FRAMES = 96, 64
# What rounding may do to the screen's logits.
MARGIN = 0.006
ORDER = torch.tensor([n if n < FRAMES else FRAMES - REPEATED + n % REPEATED for n in range(CLIP_FRAMES)])


def chord(seed: int) -> np.ndarray:
    rng, times_s = np.random.default_rng(seed), seconds(FRAMES * HOP, RATE_HZ)
    keys = rng.integers(45, 60) + np.array([0, 7, 16])
    partials = [0.05 / n * np.sin(2 * np.pi * n * hz(key) * times_s) for key in keys for n in range(1, 7)]
    # A click would bring many keys near the screen's threshold.
    swelling: np.ndarray = np.sum(partials, 0) * eased(times_s / rng.uniform(0.02, 0.08))
    return swelling


def is_clear_cut(model: Decoder, clip: Tensor) -> bool:
    """Whether the screen is so far from its threshold that rounding cannot change its choice."""
    scores = State.fresh(1).screen
    for frame in torch.split(model.read_locally(clip[: 3 * FRAMES]), 1):
        _, scores = model.choose(frame, scores)
        last_in, first_out = scores[0].topk(MOST_ACTIVE + 1).values[-2:]
        if (scores - SCREEN_THRESHOLD).abs().min() < MARGIN or SCREEN_THRESHOLD < last_in < first_out + MARGIN:
            return False
    return True


@torch.no_grad()
def write(model: Decoder, program: Path) -> None:
    front_end = features.FrontEnd(program)
    passages = (torch.tensor(front_end(chord(seed))) for seed in range(5000))
    frames = next(frames for frames in passages if is_clear_cut(model, frames[ORDER, None]))
    state, found = State.fresh(1), []
    for part in torch.split(frames[ORDER, None], STRIDE):
        decoded = model(part[:STUDIO_FRAMES], state, studio=True)
        assert decoded.studio is not None
        first = decoded.rows.time == 0
        heads = {"live": decoded.live, "studio": decoded.studio, "playing": decoded.playing}
        found.append({"keys": decoded.rows.slots[0] < decoded.rows.count} | {n: x[first] for n, x in heads.items()})
        state = model(part, state, studio=False).state
    outputs = {name: torch.cat([each[name] for each in found]) for name in found[0]}
    save_file({"frames": frames, "order": ORDER.byte()} | outputs, PATH)


if __name__ == "__main__":
    write(weights.read(weights.SHIPPED)[0], features.build()["peach-features"])
