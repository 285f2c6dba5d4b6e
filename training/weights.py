"""The file of weights, as src/engines/hybrid/network/weights.rs reads it."""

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


# Matrices [output, input] that stand side by side, or biases, and the outputs that pad them to whole vectors.
Section = tuple[list[Tensor], int]


def dense(layer: nn.Linear) -> list[Section]:
    bias = torch.zeros(layer.out_features) if layer.bias is None else layer.bias
    missing = -layer.out_features % VECTOR
    return [([layer.weight], missing), ([bias], missing)]


def per_key(biases: Tensor) -> list[Section]:
    return [([biases.view(-1)], 0)]


def recurrent(layer: Lstm) -> list[Section]:
    return [([layer.input.weight, layer.hidden.weight], 0), ([layer.input.bias], 0)]


def head(layers: Head) -> list[Section]:
    return dense(layers.first) + dense(layers.second) + dense(layers.out)


def sections(model: Decoder) -> list[Section]:
    screen = dense(model.local) + dense(model.screen_hidden) + per_key(model.screen_bias) + dense(model.screen_out)
    keys = dense(model.partials) + per_key(model.key_bias) + recurrent(model.scene) + dense(model.mix)
    return screen + keys + recurrent(model.memory) + head(model.live) + recurrent(model.backward) + head(model.studio)


def stored(parts: list[Tensor], missing: int) -> tuple[Tensor, Tensor, str, int]:
    """A section's padded values, a view of them in the file's order, and their type and scale there."""
    values = torch.cat(parts, -1)
    if values.dim() == 1:
        values = pad(values, (0, missing))
        return values, values, "<i4", 2 ** (WEIGHT_BITS + ACTIVATION_BITS)
    values = pad(values, (0, 0, 0, missing))
    # [vector, pair of inputs, output, input]
    return values, values.view(-1, VECTOR, values.shape[1] // 2, 2).transpose(1, 2), "<i2", 2**WEIGHT_BITS


@torch.no_grad()
def write(model: Decoder, path: Path) -> None:
    """Rounds the model's own weights too, so that it stays the twin of the file."""
    for values in model.parameters():
        values.mul_(2**WEIGHT_BITS).round_().div_(2**WEIGHT_BITS)
    each = (stored(*section) for section in sections(model))
    path.write_bytes(b"".join((ordered * scale).numpy().astype(kind).tobytes() for _, ordered, kind, scale in each))


@torch.no_grad()
def read(path: Path) -> Decoder:
    model = Decoder()
    with path.open("rb") as file:
        for parts, missing in sections(model):
            values, ordered, kind, scale = stored(parts, missing)
            numbers = np.fromfile(file, kind, ordered.numel())
            if len(numbers) < ordered.numel():
                raise SystemExit(f"{path} is too short to be this decoder's weights")
            ordered.copy_(torch.from_numpy(numbers / scale).view(ordered.shape))
            columns = torch.split(values[: len(parts[0])], [part.shape[-1] for part in parts], -1)
            for part, own in zip(parts, columns, strict=True):
                part.copy_(own)
    return model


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
