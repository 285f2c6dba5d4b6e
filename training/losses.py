"""What the decoder is trained to minimise. Each loss is a sum over keys and frames."""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, logsigmoid, pad, softplus

from labels import AGE, BLUR, NO_CENTS, NOTE_CENTS, TRUE, UNKNOWN
from layout import AGES, FIRST_AGE, GLIDED, NOTE_OFFSET, ONSET, PITCHED, SEND, SOUNDING
from model import Rows

NAMES = ("onset", "sounding", "sounded", "pitched", "glided", "fresh", "early", "age", "offsets", "send")
WEIGHTS = torch.tensor([0.7, 0.35, 0.35, 0.35, 0.2, 1.5, 2, 0.3, 0.8, 3])
# An onset this young is what starts a note, so it has a loss of its own. In haste, a younger one has too.
FRESH_FRAMES, EARLY_FRAMES = 7, 3
# Against a wrong note, the cost of each frame's delay, which haste doubles, and of never sending a note.
DELAY_COST, MISS_COST = 0.08, 6.0

ALL_AGES = torch.arange(AGES)
# [blur, true age, age]
AGE_TARGETS = (-0.5 * ((ALL_AGES - ALL_AGES[:, None]) / torch.tensor([0.4, 1.1, 2.4])[:, None, None]) ** 2).softmax(-1)


def bits(plane: Tensor) -> Tensor:
    return (plane[..., None].int() >> torch.arange(GLIDED + 1) & 1).float()


def wanted(labels: Tensor) -> Tensor:
    """The keys that the screen should let through."""
    return (labels[..., TRUE] & (1 << SOUNDING | 1 << PITCHED) != 0) | (labels[..., AGE] < FRESH_FRAMES)


def screen_loss(logits: Tensor, labels: Tensor, haste: bool) -> Tensor:
    target = wanted(labels)
    known = target | (labels[..., UNKNOWN] & (1 << ONSET | 1 << SOUNDING) == 0)
    weights = known.float() + haste * (labels[..., AGE] < FRESH_FRAMES)
    return binary_cross_entropy_with_logits(logits, target.float(), weights, reduction="sum")


def send_loss(logits: Tensor, rows: Rows, labels: Tensor, no_onset: Tensor, delay_cost: float) -> Tensor:
    """Optimal stopping. Each frame's output is the hazard of sending the note in it. A note is
    worth less with each frame that it waits, and any hazard where no note began is a wrong note.
    So the decoder learns to send at once when waiting would tell it nothing, and else to wait."""
    start, clip, key = (labels[..., AGE] == 0).nonzero().T[..., None]
    time = (start + ALL_AGES).clamp(max=len(labels) - 1)
    latest = labels[time, clip, key, AGE] == ALL_AGES
    each = pad(logits, (0, 1), value=-30)[torch.where(latest, rows.slots[time, clip, key], rows.count)]
    waited = pad(logsigmoid(-each).cumsum(1), (1, 0))
    # A note that is still open as the stretch ends may yet be sent.
    left = len(labels) - start
    never = waited[:, -1:] - torch.where(left < AGES, delay_cost * left + 0.3, MISS_COST)
    outcomes = torch.cat([logsigmoid(each) + waited[:, :-1] - delay_cost * ALL_AGES, never], 1)
    return softplus(logits) @ no_onset - outcomes.logsumexp(1).sum()


def losses(outputs: Tensor, rows: Rows, labels: Tensor, counted: Tensor, live: bool, haste: bool = False) -> Tensor:
    """In the order of NAMES. `labels` are [time, clip, key, plane], and `counted` weighs the rows."""
    own = labels[rows.time, rows.clip, rows.key]
    truth, known = bits(own[:, TRUE]), (1 - bits(own[:, UNKNOWN])) * counted[:, None]
    dated = own[:, AGE] < AGES
    known[:, GLIDED] = known[:, ONSET] * dated
    logits, send, offsets, ages = torch.split(outputs, [SEND, 1, FIRST_AGE - NOTE_OFFSET, AGES], 1)
    binary = binary_cross_entropy_with_logits(logits, truth, known, reduction="none").sum(0)

    log_ages = ages.log_softmax(1)
    targets = AGE_TARGETS[own[:, BLUR].long(), own[:, AGE].long().clamp(max=AGES - 1)] * dated[:, None]
    age = -(targets * log_ages).sum(1) @ counted

    def younger(frames: int) -> Tensor:
        log_young = logsigmoid(logits[:, ONSET]) + log_ages[:, :frames].logsumexp(1)
        log_old = torch.log1p(-0.99999 * log_young.exp())
        is_young = targets[:, :frames].sum(1)
        return -(is_young * log_young + (1 - is_young) * log_old) @ known[:, ONSET]

    cents = own[:, NOTE_CENTS:]
    offset = ((offsets - cents / 100).abs() * (cents != NO_CENTS)).sum(1) @ counted
    no_onset = known[:, ONSET] * (1 - truth[:, ONSET])
    sending = send_loss(send[:, 0], rows, labels, no_onset, DELAY_COST * (1 + haste)) if live else torch.tensor(0.0)
    return torch.cat(
        [binary, torch.stack([younger(FRESH_FRAMES), haste * younger(EARLY_FRAMES), age, offset, sending])]
    )
