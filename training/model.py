"""The causal decoder. All keys share its weights; src/engines/hybrid/decoder.rs is its twin."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from layout import AGES, CHANNELS, KEYS, LAGS_S, LOWEST_KEY, LOWEST_SEMITONE, SEMITONES

# Semitones from a key to its partials, and to the places that tell it from a lower note's partial.
PARTIALS = (-19, -12, -7, -5, -1, 0, 1, 7, 12, 16, 19, 24, 28, 31, 34, 36, 38, 40)
# Semitones to the keys that can explain this one away.
RIVALS = (-28, -24, -19, -12, -7, -5, -2, -1, 1, 2, 7, 12, 19, 24)
LOCAL, WIDE, MEMORY = 16, 64, 48
# Of a key's channels, the first few are told to its rivals and the next are pooled over all keys.
TOLD, POOLED = 4, 8
CONTEXT = TOLD * len(RIVALS) + POOLED
OUTPUTS = len(LAGS_S) + 1 + AGES

State = tuple[Tensor, Tensor]


class Gather(torch.autograd.Function):
    """[channel, place, frame] -> [offset * channel, key * frame], zero beyond the ends.

    With frames innermost, every copy is a long run. Autograd's own slices would each fill a whole
    tensor on the way back.
    """

    @staticmethod
    def forward(ctx: Any, x: Tensor, offsets: tuple[int, ...]) -> Tensor:
        channels, places, frames = ctx.shape = x.shape
        ctx.spans = [(max(0, -offset), min(KEYS, places - offset), offset) for offset in offsets]
        taps = x.new_empty(len(offsets), channels, KEYS, frames)
        for tap, (low, high, offset) in zip(taps, ctx.spans, strict=True):
            tap[:, :low] = tap[:, high:] = 0
            tap[:, low:high] = x[:, low + offset : high + offset]
        return taps.view(-1, KEYS * frames)

    @staticmethod
    def backward(ctx: Any, slope: Tensor) -> tuple[Tensor, None]:
        taps = slope.contiguous().view(len(ctx.spans), ctx.shape[0], KEYS, -1)
        total = slope.new_zeros(ctx.shape)
        for tap, (low, high, offset) in zip(taps, ctx.spans, strict=True):
            total[:, low + offset : high + offset] += tap[:, low:high]
        return total, None


def hear_rivals(layer: nn.Linear, x: Tensor) -> Tensor:
    """A layer over each key's own channels, what its rivals tell it, and the pooled channels."""
    own, rivals, pooled = torch.split(layer.weight, [x.shape[1], TOLD * len(RIVALS), POOLED], 1)
    shared = (torch.eye(TOLD + POOLED, x.shape[1], dtype=x.dtype) @ x.T).view(TOLD + POOLED, KEYS, -1)
    told, largest = Gather.apply(shared[:TOLD], RIVALS), shared[TOLD:].max(1).values
    y = torch.addmm(x @ own.T, told.T, rivals.T).view(KEYS, -1, layer.out_features)
    return (y + torch.addmm(layer.bias, largest.T, pooled.T)).relu_().flatten(0, 1)


class Decoder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.local = nn.Linear(5 * CHANNELS, LOCAL)
        self.partials = nn.Linear(len(PARTIALS) * LOCAL, WIDE, bias=False)
        self.key_bias = nn.Parameter(torch.zeros(KEYS, WIDE))
        self.before = nn.Linear(WIDE + CONTEXT, MEMORY)
        self.memory = nn.LSTM(MEMORY, MEMORY)
        self.after = nn.Linear(MEMORY + CONTEXT, MEMORY)
        self.out = nn.Linear(MEMORY, OUTPUTS)

    def forward(self, features: Tensor, state: State | None = None) -> tuple[Tensor, State]:
        """Bytes [time, clip, bin, channel] -> logits [key, time, clip, output].

        The state is [1, key * clip, channel].
        """
        steps, clips = features.shape[:2]
        bins = pad(features.flatten(0, 1), (0, 0, 1, 1)).flatten(1)
        windows = bins.unfold(1, 5 * CHANNELS, 3 * CHANNELS).transpose(0, 1).flatten(0, 1)
        x = (self.local.weight / 64) @ windows.to(self.local.weight.dtype).T
        x = (x + self.local.bias[:, None]).relu_().view(LOCAL, SEMITONES, -1)
        offsets = tuple(LOWEST_KEY - LOWEST_SEMITONE + partial for partial in PARTIALS)
        x = (Gather.apply(x, offsets).T @ self.partials.weight.T).view(KEYS, -1, WIDE)
        x = hear_rivals(self.before, (x + self.key_bias[:, None]).relu_().flatten(0, 1))
        x = x.view(KEYS, steps, clips, MEMORY)
        remembered, after = self.memory(x.transpose(0, 1).flatten(1, 2), state)
        x = x + remembered.view(steps, KEYS, clips, MEMORY).transpose(0, 1)
        x = hear_rivals(self.after, x.flatten(0, 2))
        return self.out(x).view(KEYS, steps, clips, OUTPUTS), after
