"""Writes the weights as src/engines/hybrid/network/weights.rs reads them."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from corpus import Clip
from layout import OUTPUTS, SOUNDING
from lstm import Lstm
from model import MOST_ACTIVE, SCREEN_THRESHOLD, Decoder, Head, State

WEIGHT_BITS, ACTIVATION_BITS, VECTOR = 12, 9, 16
FIXTURE_FRAMES = 10


def products(weights: Tensor) -> bytes:
    """From [output, input] to [vector, pair of inputs, output, input]."""
    ordered = weights.view(-1, VECTOR, weights.shape[1] // 2, 2).transpose(1, 2)
    return ordered.mul(2**WEIGHT_BITS).numpy().astype("<i2").tobytes()


def sums(biases: Tensor) -> bytes:
    return biases.mul(2 ** (WEIGHT_BITS + ACTIVATION_BITS)).numpy().astype("<i4").tobytes()


def dense(layer: nn.Linear) -> bytes:
    """Its outputs are padded to whole vectors."""
    bias = torch.zeros(layer.out_features) if layer.bias is None else layer.bias
    missing = -layer.out_features % VECTOR
    return products(pad(layer.weight, (0, 0, 0, missing))) + sums(pad(bias, (0, missing)))


def recurrent(layer: Lstm) -> bytes:
    return products(torch.cat([layer.input.weight, layer.hidden.weight], 1)) + sums(layer.input.bias)


def head(layers: Head) -> bytes:
    return dense(layers.first) + dense(layers.second) + dense(layers.out)


@torch.no_grad()
def write_weights(model: Decoder, path: Path) -> None:
    """Rounds the model's own weights too, so that it stays the twin of the file."""
    for values in model.parameters():
        values.mul_(2**WEIGHT_BITS).round_().div_(2**WEIGHT_BITS)
    screen = dense(model.local) + dense(model.screen_hidden) + sums(model.screen_bias) + dense(model.screen_out)
    keys = dense(model.partials) + sums(model.key_bias) + recurrent(model.scene) + dense(model.mix)
    heads = recurrent(model.memory) + head(model.live) + recurrent(model.backward) + head(model.studio)
    path.write_bytes(screen + keys + heads)


@torch.no_grad()
def is_clear_cut(model: Decoder, passage: Tensor) -> bool:
    """Whether the screen is so far from its threshold that rounding cannot change its choice."""
    scores = State.fresh(1).screen
    for frame in torch.split(model.read_locally(passage), 1):
        active, scores = model.choose(frame, scores)
        if (scores - SCREEN_THRESHOLD).abs().min() < 0.02 or active.sum() >= MOST_ACTIVE:
            return False
    return True


@torch.no_grad()
def write_fixture(model: Decoder, clips: list[Clip], path: Path) -> None:
    """The features of a chord, then each key's live outputs in the last frame and studio outputs in the first."""
    for features, _ in clips:
        for start in range(0, len(features) - FIXTURE_FRAMES, 50):
            passage = torch.from_numpy(np.array(features[start : start + FIXTURE_FRAMES, None]))
            decoded = model(passage, State.fresh(1), studio=True)
            assert decoded.studio is not None
            live, studio = (pad(rows, (0, -OUTPUTS % VECTOR, 0, 1)) for rows in (decoded.live, decoded.studio))
            outputs = torch.stack([live[decoded.rows.slots[-1, 0]], studio[decoded.rows.slots[0, 0]]])
            if (outputs[..., SOUNDING] > 1).sum(1).min() >= 3 and is_clear_cut(model, passage):
                path.write_bytes(passage.numpy().tobytes() + outputs.numpy().astype("<f4").tobytes())
                return
    raise SystemExit("no passage suits the decoder's test")
