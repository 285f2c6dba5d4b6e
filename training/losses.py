"""What the decoder is trained to minimise. Each loss is a sum over keys and frames."""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, logsigmoid, pad, smooth_l1_loss, softplus

from hardware import DEVICE
from labels import AGE, BLUR, LEVEL_DB, MISSING, NO_END, NOTE_CENTS, SINCE_END, SOURCE, TRUE, UNKNOWN, Source
from layout import (
    AGES,
    FIRST_AGE,
    FRAME,
    GLIDED,
    LEVEL,
    LOWEST_LEVEL_DB,
    NOTE_OFFSET,
    ONSET,
    PITCHED,
    RELEASE_AGE,
    RELEASED,
    SEND,
    STRUCK,
    SUNG,
)
from model import Rows

WEIGHTS = {
    "onset": 0.7, "frame": 0.35, "lookback": 0.35, "pitched": 0.35, "glided": 0.2, "fresh": 1.5, "early": 2,
    "age": 0.3, "offsets": 0.8, "send": 3, "level": 0.9, "sung": 0.2, "struck": 0.1, "released": 0.3,
    "release-age": 0.4, "taught": 1,
}  # fmt: skip
# An onset this young is what starts a note, so it has a loss of its own. With the delay weight on, the first three
# frames get one more loss term.
FRESH_FRAMES, EARLY_FRAMES = 7, 3
# Against a wrong note, the cost of each frame's delay, which the delay weight doubles, of never sending a note, and of
# sending it while its pitch is still so far out that it would get the wrong key.
DELAY_COST, MISS_COST, KEY_COST = 0.08, 6.0, 2.5
WRONG_KEY_SEMITONES = 0.33
LINGERING_FRAMES = 6

Losses = dict[str, Tensor]

ALL_AGES = torch.arange(AGES, device=DEVICE)
# [blur, true age, age]
AGE_SPREADS = torch.tensor([0.4, 1.1, 2.4], device=DEVICE)[:, None, None]
AGE_TARGETS = (-0.5 * ((ALL_AGES - ALL_AGES[:, None]) / AGE_SPREADS) ** 2).softmax(-1)


def total(each: Losses) -> Tensor:
    return torch.stack([WEIGHTS[name] * loss for name, loss in each.items()]).sum()


def bits(plane: Tensor) -> Tensor:
    return (plane[..., None].int() >> torch.arange(GLIDED + 1) & 1).float()


def wanted(labels: Tensor) -> Tensor:
    """The keys that the screen should let through."""
    return (labels[..., TRUE] & (1 << FRAME | 1 << PITCHED) != 0) | (labels[..., AGE] < FRESH_FRAMES)


def screen_loss(logits: Tensor, labels: Tensor, delay_weight: bool) -> Tensor:
    target = wanted(labels)
    known = target | (labels[..., UNKNOWN] & (1 << ONSET | 1 << FRAME) == 0)
    weights = known.float() + delay_weight * (labels[..., AGE] < FRESH_FRAMES)
    return binary_cross_entropy_with_logits(logits, target.float(), weights, reduction="sum")


def send_loss(
    logits: Tensor, rows: Rows, labels: Tensor, no_onset: Tensor, key_costs: Tensor, delay_cost: float
) -> Tensor:
    """Optimal stopping. Each frame's output is the hazard of sending the note in it. A note is
    worth less with each frame that it waits, and any hazard where no note began is a wrong note.
    So the decoder learns to send at once when waiting would tell it nothing, and else to wait."""
    start, clip, key = (labels[..., AGE] == 0).nonzero().T[..., None]
    time = (start + ALL_AGES).clamp(max=len(labels) - 1)
    latest = labels[time, clip, key, AGE] == ALL_AGES
    slots = torch.where(latest, rows.slots[time, clip, key], rows.count)
    each, costs = pad(logits, (0, 1), value=-30)[slots], pad(key_costs, (0, 1))[slots] + delay_cost * ALL_AGES
    waited = pad(logsigmoid(-each).cumsum(1), (1, 0))
    # A note that is still open as the stretch ends may yet be sent.
    left = len(labels) - start
    never = waited[:, -1:] - torch.where(left < AGES, delay_cost * left + 0.3, MISS_COST)
    outcomes = torch.cat([logsigmoid(each) + waited[:, :-1] - costs, never], 1)
    return softplus(logits) @ no_onset - outcomes.logsumexp(1).sum()


def log_younger(outputs: Tensor, frames: int) -> Tensor:
    """The log of the probability that a note began within so many frames."""
    return logsigmoid(outputs[:, ONSET]) + outputs[:, FIRST_AGE:].log_softmax(1)[:, :frames].logsumexp(1)


def cross_entropy(log_true: Tensor, target: Tensor) -> Tensor:
    return -(target * log_true + (1 - target) * torch.log1p(-0.99999 * log_true.exp()))


def note_losses(outputs: Tensor, rows: Rows, labels: Tensor, counted: Tensor | None, delay_weight: bool) -> Losses:
    """`labels` are [time, clip, key, plane]. Only the `counted` rows count for the studio head; the live head has
    None."""
    own, is_live = labels[rows.time, rows.clip, rows.key], counted is None
    counted = torch.ones(rows.count) if counted is None else counted
    truth, known = bits(own[:, TRUE]), (1 - bits(own[:, UNKNOWN])) * counted[:, None]
    dated = own[:, AGE] < AGES
    known[:, GLIDED] = known[:, ONSET] * dated
    logits, send, offsets, ages = torch.split(outputs, [SEND, 1, FIRST_AGE - NOTE_OFFSET, AGES], 1)
    binary = binary_cross_entropy_with_logits(logits, truth, known, reduction="none").sum(0)
    each = dict(zip(("onset", "frame", "lookback", "pitched", "glided"), binary, strict=True))

    # As an onset passes out of the window it may linger, but as an old one, or it would start its note again.
    earlier = labels[(rows.time - LINGERING_FRAMES).clamp(min=0), rows.clip, rows.key, AGE]
    dated = dated | (earlier >= AGES - LINGERING_FRAMES) & (earlier < AGES)
    targets = AGE_TARGETS[own[:, BLUR].long(), own[:, AGE].long().clamp(max=AGES - 1)] * dated[:, None]
    each["age"] = -(targets * ages.log_softmax(1)).sum(1) @ counted
    for name, frames in [("fresh", FRESH_FRAMES)] + [("early", EARLY_FRAMES)] * delay_weight:
        each[name] = cross_entropy(log_younger(outputs, frames), targets[:, :frames].sum(1)) @ known[:, ONSET]

    cents = own[:, NOTE_CENTS:LEVEL_DB]
    errors = (offsets - cents / 100).abs() * (cents != MISSING)
    each["offsets"] = errors.sum(1) @ counted
    if is_live:
        no_onset = known[:, ONSET] * (1 - truth[:, ONSET])
        key_costs = KEY_COST * ((errors[:, 0].detach() - WRONG_KEY_SEMITONES) / 0.06).sigmoid()
        each["send"] = send_loss(send[:, 0], rows, labels, no_onset, key_costs, DELAY_COST * (1 + delay_weight))
    return each


def taught_loss(live: Tensor, studio: Tensor, counted: Tensor) -> Tensor:
    """Draws the live head's fresh onsets towards the studio head's."""
    target = log_younger(studio.detach(), FRESH_FRAMES).exp()
    return cross_entropy(log_younger(live, FRESH_FRAMES), target) @ counted


def playing_losses(playing: Tensor, live: Tensor, own: Tensor, frame_levels: Tensor) -> Losses:
    """`own` are the rows' labels, and `frame_levels` their frames' bytes of level. Level and source are learned
    where the live head hears a note, since that is where they are read."""
    onset, frame = live.detach()[:, [ONSET, FRAME]].sigmoid().T
    is_fresh = own[:, AGE] < FRESH_FRAMES

    tens_db = (own[:, LEVEL_DB] - LOWEST_LEVEL_DB - frame_levels / 4) / 10
    errors = smooth_l1_loss(playing[:, LEVEL], tens_db, reduction="none", beta=0.3)
    each = {"level": errors @ ((own[:, LEVEL_DB] != MISSING) * onset * (0.4 + is_fresh))}

    source = own[:, SOURCE]
    weights = (source != Source.UNKNOWN) * (frame + 2 * onset + 4 * is_fresh * onset.sqrt())
    for name, output, kind in ("sung", SUNG, Source.VOICE), ("struck", STRUCK, Source.STRUCK):
        each[name] = binary_cross_entropy_with_logits(
            playing[:, output], (source == kind).float(), weights, reduction="sum"
        )

    since = own[:, SINCE_END]
    has_ended, known = (since >= 0).float(), (since >= NO_END).float()
    each["released"] = binary_cross_entropy_with_logits(playing[:, RELEASED], has_ended, known, reduction="sum")
    errors = smooth_l1_loss(playing[:, RELEASE_AGE], since / 10, reduction="none", beta=0.1)
    each["release-age"] = errors @ (has_ended * playing.detach()[:, RELEASED].sigmoid())
    return each
