"""The decoder. All keys share its weights; src/engines/hybrid/network is its twin.

Most keys are silent most of the time. So a small screen picks the keys that may sound, and the
rest of the network runs on those alone, as rows. The live head is causal, and so is the playing head
that follows it. The studio head adds an LSTM that runs backwards in time.

Tensors are made on Torch's default device.
"""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from gather import gather
from hardware import DEVICE
from layout import BINS, CHANNELS, GLIDED, KEYS, OUTPUTS, PLAYING_OUTPUTS, SEMITONES, SEND
from lstm import Lstm, Steps

# Semitones from a key to its partials, and to the places that tell it from a lower note's partial.
# It reads the first half of the local channels at the first set, and the second half at the other.
TAPS = (
    (-24, -19, -12, -7, -5, -2, -1, 0, 1, 2, 4, 7, 12, 16, 19, 24, 28, 31, 34, 36, 38, 40, 43),
    (-12, -1, 0, 1, 11, 12, 13, 19, 24),
)
SCREEN_TAPS = (-12, -1, 0, 1, 7, 12, 19, 24, 28, 31, 34, 36)
# Semitones to the keys that compete with this one for a sound, and how many channels each passes it.
COMPETING = (-28, -24, -19, -12, -7, -5, -3, -2, -1, 1, 2, 3, 7, 12, 19, 24)
CONTEXT = 8
HALF, WIDE, MEMORY, SCENE, BACKWARD, NARROW, TIMBRE = 16, 96, 64, 32, 48, 64, 32
# A key is active while its screen logit, capped, and fading by this much a frame, is over the threshold.
SCREEN_THRESHOLD, SCREEN_CAP, SCREEN_FADE, MOST_ACTIVE = -4.25, 2.0, 0.3, 24
# A byte of BYTE_ZERO counts as 0, and BYTE_UNIT more as 1.
BYTE_ZERO, BYTE_UNIT = 96, 64
# The axis is followed by padding. This place reads nothing else, and stands for all that is off the axis.
SILENCE, PLACES = SEMITONES + 1, SEMITONES + 3
MARGIN = 28


def places(offsets: tuple[int, ...]) -> Tensor:
    at = torch.arange(KEYS)[:, None] + torch.tensor(offsets)
    return torch.where((at >= 0) & (at < SEMITONES), at, SILENCE)


TAP_PLACES = torch.cat([2 * places(offsets) + half for half, offsets in enumerate(TAPS)], 1).to(DEVICE)


@dataclass
class State:
    """What lasts from frame to frame. The LSTMs' is [output or cell, clip, (key,) channel]."""

    screen: Tensor
    keys: Tensor
    scene: Tensor

    @staticmethod
    def fresh(clips: int) -> "State":
        screen = torch.full((clips, KEYS), SCREEN_THRESHOLD)
        return State(screen, torch.zeros(2, clips, KEYS, MEMORY), torch.zeros(2, clips, SCENE))


class Rows:
    """The active keys of [time, clip, key], in that order."""

    def __init__(self, active: Tensor) -> None:
        self.time, self.clip, self.key = active.nonzero().T
        self.count, self.frame = len(self.key), self.time * active.shape[1] + self.clip
        # Each key's row, or `count` where it has none, with a margin in time and in keys.
        self._slots = torch.full((len(active) + 2, active.shape[1], KEYS + 2 * MARGIN), self.count)
        self.slots = self._slots[1:-1, :, MARGIN:-MARGIN]
        self.slots[active] = torch.arange(self.count)
        place = (self.frame + active.shape[1]) * (KEYS + 2 * MARGIN) + self.key + MARGIN
        self.competing = self._slots.flatten()[(place[:, None] + torch.tensor(COMPETING)).flatten()]
        ends = active.sum((1, 2)).cumsum(0).tolist()
        self.steps: Steps = [(first, last) for first, last in zip([0, *ends], ends, strict=False) if first < last]

    def shifted(self, frames: int) -> Tensor:
        """The row of the same key, one frame earlier or later."""
        return self._slots[self.time + 1 + frames, self.clip, self.key + MARGIN]

    def context(self, x: Tensor) -> Tensor:
        return gather(pad(x[:, :CONTEXT], (0, 0, 0, 1)), self.competing).view(self.count, CONTEXT * len(COMPETING))


class Head(nn.Module):
    """Two rounds in which the keys hear their competitors, and then the outputs."""

    def __init__(self, memory: int, width: int) -> None:
        super().__init__()
        context = CONTEXT * len(COMPETING)
        self.first = nn.Linear(WIDE + memory + context, width)
        self.second = nn.Linear(width + context, NARROW)
        self.out = nn.Linear(NARROW, OUTPUTS)
        with torch.no_grad():
            self.out.bias[: GLIDED + 1], self.out.bias[SEND] = -2, -4

    def forward(self, x: Tensor, memory: Tensor, rows: Rows) -> tuple[Tensor, Tensor]:
        first = self.first(torch.cat([x, memory, rows.context(memory)], 1)).relu_()
        return first, self.out(self.second(torch.cat([first, rows.context(first)], 1)).relu_()).float()


class PlayingHead(nn.Module):
    """How a key's note is played. It reads the partials for itself, since the other heads have no use for timbre."""

    def __init__(self) -> None:
        super().__init__()
        self.timbre = nn.Linear(TAP_PLACES.shape[1] * HALF, TIMBRE)
        self.hidden = nn.Linear(TIMBRE + WIDE + MEMORY + SCENE, NARROW)
        self.out = nn.Linear(NARROW, PLAYING_OUTPUTS)
        # So that it does not disturb a trained network before it has learned anything.
        nn.init.zeros_(self.out.weight)
        with torch.no_grad():
            self.out.bias[:] = torch.tensor([-0.5, -1.3, 0, -3, 0.7])

    def forward(self, partials: Tensor, known: list[Tensor]) -> Tensor:
        outputs: Tensor = self.out(self.hidden(torch.cat([self.timbre(partials).relu_(), *known], 1)).relu_())
        return outputs.float()


@dataclass
class Decoded:
    rows: Rows
    # [row, output]
    live: Tensor
    playing: Tensor
    studio: Tensor | None
    state: State


class Decoder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.local = nn.Linear(5 * CHANNELS, 2 * HALF)
        self.screen_hidden = nn.Linear(len(SCREEN_TAPS) * CONTEXT, HALF, bias=False)
        self.screen_bias = nn.Parameter(torch.zeros(KEYS, HALF))
        self.screen_out = nn.Linear(HALF, 1)
        self.partials = nn.Linear(TAP_PLACES.shape[1] * HALF, WIDE, bias=False)
        self.key_bias = nn.Parameter(torch.zeros(KEYS, WIDE))
        self.scene = Lstm(3 * HALF + 2, SCENE)
        self.mix = nn.Linear(WIDE + CONTEXT * len(COMPETING) + SCENE, WIDE)
        self.memory = Lstm(WIDE, MEMORY)
        self.live = Head(MEMORY, WIDE)
        self.playing = PlayingHead()
        self.backward = Lstm(WIDE, BACKWARD)
        self.studio = Head(BACKWARD, NARROW)
        with torch.no_grad():
            self.screen_out.bias[:] = -3
            for layer in self.local, self.partials, self.mix:
                layer.weight *= 2

    def read_locally(self, features: Tensor) -> Tensor:
        """Each semitone reads its three bins and one more at each side. Gives [time, clip, place, channel]."""
        padded = pad(features[..., :-1], (CHANNELS, (3 * PLACES + 1 - BINS) * CHANNELS))
        bins = padded.unfold(-1, 5 * CHANNELS, 3 * CHANNELS).contiguous()
        kind = torch.bfloat16 if torch.is_autocast_enabled(DEVICE.type) else torch.float32
        y: Tensor = self.local(bins.to(kind).sub_(BYTE_ZERO).div_(BYTE_UNIT))
        return y.relu()

    def screen(self, local: Tensor) -> Tensor:
        """[time, clip, key]: the logit of anything happening on a key."""
        x = local[..., :CONTEXT].float().flatten(0, 1).transpose(0, 1)
        silence = x[SILENCE:][:1].expand(MARGIN, -1, -1)
        x = torch.cat([silence, x[:SEMITONES], silence])
        y = self.screen_bias[:, None].repeat(1, x.shape[1], 1).flatten(0, 1)
        for offset, weight in zip(SCREEN_TAPS, torch.split(self.screen_hidden.weight, CONTEXT, 1), strict=True):
            y.addmm_(x[MARGIN + offset :][:KEYS].flatten(0, 1), weight.T)
        logits = (y.relu() * self.screen_out.weight).sum(1) + self.screen_out.bias
        return logits.view(KEYS, *local.shape[:2]).permute(1, 2, 0)

    @torch.no_grad()
    def choose(self, local: Tensor, before: Tensor, row_step: int = 1) -> tuple[Tensor, Tensor]:
        """The active keys, and the last frame's scores. The threshold gives a little to make their number a multiple
        of `row_step`, since Torch compiles each product anew for every number of rows."""
        fades = SCREEN_FADE * torch.arange(1, len(local) + 1)[:, None, None]
        logits = torch.cat([self.screen(part) for part in torch.split(local, 16)]).clamp(max=SCREEN_CAP)
        scores = torch.maximum((logits + fades).cummax(0).values, before) - fades
        too_weak = scores.topk(MOST_ACTIVE + 1, sorted=False).values.amin(-1, keepdim=True)
        active = scores > too_weak.clamp(min=SCREEN_THRESHOLD)
        if row_step > 1:
            count = row_step * max(1, round(int(active.sum()) / row_step))
            best = scores.masked_fill(scores <= too_weak, -torch.inf).flatten().topk(count, sorted=False).indices
            active = torch.zeros_like(active).flatten().index_fill_(0, best, True).view_as(active)
        return active, scores[-1]

    def forward(
        self, features: Tensor, state: State, studio: bool, forced: Tensor | None = None, row_step: int = 1
    ) -> Decoded:
        """`features` are bytes [time, clip, byte]. The `forced` keys are active too."""
        frames, clips = features.shape[:2]
        local = self.read_locally(features)
        active, scores = self.choose(local, state.screen, row_step)
        active = active if forced is None else active | forced
        rows = Rows(active)
        taps = TAP_PLACES[rows.key] + 2 * PLACES * rows.frame[:, None]
        partials = gather(local.view(-1, HALF), taps.flatten()).view(rows.count, self.partials.in_features)
        x = torch.addmm(gather(self.key_bias, rows.key), partials, self.partials.weight.T).relu_()

        # One more LSTM follows the whole scene: its instruments, its room and its level.
        summed = x.new_zeros(frames * clips, HALF).index_add_(0, rows.frame, x[:, CONTEXT : CONTEXT + HALF]) / 8
        scalars = torch.stack([features[..., -1] / BYTE_UNIT, active.sum(2) / 16], -1)
        mean = local.detach()[:, :, :SEMITONES].mean(2)
        previous = torch.arange(frames * clips).sub_(clips).remainder_((frames + 1) * clips)
        steps = [(n * clips, (n + 1) * clips) for n in range(frames)]
        summary = torch.cat([mean.flatten(0, 1), summed, scalars.flatten(0, 1)], 1)
        scene, scene_cells = self.scene(summary, previous, steps, state.scene)
        own_scene = gather(scene, rows.frame).to(x.dtype)
        x = self.mix(torch.cat([x, rows.context(x), own_scene], 1)).relu_()

        # A key that becomes active starts from zero, which is the first of the initial rows.
        previous = torch.where(rows.time == 0, rows.count + 1 + rows.clip * KEYS + rows.key, rows.shifted(-1))
        memory, cells = self.memory(x, previous, rows.steps, pad(state.keys.flatten(1, 2), (0, 0, 1, 0)))
        x, live = self.live(x, memory, rows)
        playing = self.playing(partials, [x, memory, own_scene])
        hindsight = None
        if studio:
            future, _ = self.backward(x, rows.shifted(1), rows.steps[::-1], torch.zeros(2, 1, BACKWARD))
            hindsight = self.studio(x, future, rows)[1]
        keys = torch.stack([pad(part.detach(), (0, 0, 0, 1))[rows.slots[-1]] for part in (memory.float(), cells)])
        after = State(scores, keys, torch.stack([scene.detach()[-clips:].float(), scene_cells[-clips:]]))
        return Decoded(rows, live, playing, hindsight, after)
