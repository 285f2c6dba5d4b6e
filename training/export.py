"""Writes the weights as src/engines/hybrid/layer.rs reads them."""

from pathlib import Path

import torch

from corpus import Shard
from layout import CHANNELS, FIRST_SOLVER_CHANNEL
from model import Decoder

FIXTURE_FRAMES = 12
LARGEST_WEIGHT = 8


def write_weights(model: Decoder, with_solver: bool, path: Path) -> None:
    w = model.state_dict()
    local = w["local.weight"].clone()
    if not with_solver:
        local.view(len(local), -1, CHANNELS)[..., FIRST_SOLVER_CHANNEL:] = 0
    memory = torch.cat([w["memory.weight_ih_l0"], w["memory.weight_hh_l0"]], 1)
    layers = [
        (local, w["local.bias"]),
        (w["partials.weight"], w["key_bias"]),
        (w["before.weight"], w["before.bias"]),
        (memory, w["memory.bias_ih_l0"] + w["memory.bias_hh_l0"]),
        (w["after.weight"], w["after.bias"]),
        (w["out.weight"], w["out.bias"]),
    ]
    if max(weights.abs().max() for weights, _ in layers) >= LARGEST_WEIGHT:
        raise SystemExit("a weight is too large for the decoder's fixed-point arithmetic")
    values = torch.cat([part.flatten() for weights, bias in layers for part in (weights.T, bias)])
    path.write_bytes(values.numpy().astype("<f4").tobytes())


def write_fixture(model: Decoder, shard: Shard, path: Path) -> None:
    """Bytes [frame, channel, bin] of a busy passage, then the last frame's logits as f32s."""
    features, labels = shard
    clip = (labels[:, 200 : 200 + FIXTURE_FRAMES] & 1).sum((1, 2)).argmax()
    passage = torch.tensor(features[clip, 200 : 200 + FIXTURE_FRAMES])
    with torch.no_grad():
        logits = model(passage[:, None])[0][:, -1, 0]
    path.write_bytes(passage.transpose(1, 2).numpy().tobytes() + logits.numpy().astype("<f4").tobytes())
