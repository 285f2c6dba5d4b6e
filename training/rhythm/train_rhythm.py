"""Makes assets/rhythm.bin.

cargo build --release --features lab --bin peach-rhythm
python training/rhythm/train_rhythm.py CORPUS/train/scores target/release/peach-rhythm assets/rhythm.bin
"""

import argparse
import sys
import time
from pathlib import Path
from random import Random

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from composing import composed
from performing import TEXTURES, accented, misheard, performance, rendition, retimed
from pieces import Piece, guitarset, lieder
from program import answers, request

sys.path.append(str(Path(__file__).parent.parent))
from hardware import fast_products  # noqa: E402
from muon import Muon  # noqa: E402

# These and the labels are as in src/rhythm/evidence.rs.
FEATURES, WIDTH, HIDDEN = 88, 64, 48
HEADS = {"slot": 25, "beat": 9, "value": 24, "period": 20}
SLOTS = [[0, 3, 4, 6, 8, 9, 12, 15, 16, 18, 20, 21], list(range(0, 24, 2))]
SHORTEST_BEAT_S, PERIODS_PER_OCTAVE = 0.2, 5
STRAY, UNKNOWN = 24, -100

GUITAR_SHARE, COMPOSED_SHARE, GUIDED_SHARE = 0.11, 0.27, 0.2
BATCH, WINDOW = 20, 96
# The excerpts and the steps of each network. The longer run is better on song, and the shorter on guitar.
RUNS = ((13_000, 4_750), (36_000, 15_000))


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.entry = nn.Linear(FEATURES, WIDTH)
        self.lstm = nn.LSTM(WIDTH, HIDDEN, num_layers=2, bidirectional=True)
        self.exit = nn.Linear(2 * HIDDEN, sum(HEADS.values()))
        for name, bias in self.lstm.named_parameters():
            if name.startswith("bias_hh"):
                nn.init.constant_(bias[HIDDEN : 2 * HIDDEN], 1)

    def forward(self, features: Tensor) -> Tensor:
        logits: Tensor = self.exit(self.lstm(self.entry(features).relu())[0])
        return logits

    def stored(self) -> bytes:
        """Each layer as its inputs and outputs in u32, its bias, and its weights by input, in f32."""
        state = self.state_dict()
        layers = [(state["entry.weight"], state["entry.bias"])]
        for name in ("l0", "l0_reverse", "l1", "l1_reverse"):
            weight = torch.cat([state[f"lstm.weight_{side}_{name}"] for side in ("ih", "hh")], dim=1)
            layers.append((weight, state[f"lstm.bias_ih_{name}"] + state[f"lstm.bias_hh_{name}"]))
        layers.append((state["exit.weight"], state["exit.bias"]))
        return b"".join(
            np.array(weight.T.shape, "<u4").tobytes()
            + torch.cat([bias[None], weight.T]).numpy().astype("<f4").tobytes()
            for weight, bias in layers
        )


def labels(piece: Piece, first_notes: np.ndarray) -> np.ndarray:
    """For each chord that the program heard. One that reaches no new place on the grid is a stray."""
    ticks = np.nan_to_num(piece.beat * 24, nan=0.5)
    slots = np.full(24, -1)
    slots[SLOTS[piece.is_compound]] = np.arange(12) + 12 * piece.is_compound
    on_grid = (np.abs(ticks - ticks.round()) < 0.11) & (slots[ticks.round().astype(int) % 24] >= 0)
    tick = np.maximum.reduceat(np.where(on_grid, ticks.round(), -1), first_notes).astype(int)
    reached = np.maximum.accumulate(np.concatenate([[-1], tick]))
    is_new, before, at = tick > reached[:-1], reached[:-1], reached[1:].clip(0)
    value = (4 * np.log2((tick - before).clip(2))).round().clip(4, 27) - 4
    # The tempo over some beats either way, without the pauses.
    lengths_s = np.pad(np.diff(piece.beats_s), 4, mode="edge")
    local_s = np.median(np.lib.stride_tricks.sliding_window_view(lengths_s, 9), axis=1)
    period = PERIODS_PER_OCTAVE * np.log2(local_s[(at // 24).clip(0, len(local_s) - 1)] / SHORTEST_BEAT_S)
    columns = [
        np.where(is_new, slots[tick % 24], STRAY),
        {2: 0, 3: 2, 4: 5}[piece.count] + at // 24 % piece.count,
        np.where(is_new & (before >= 0), value, UNKNOWN),
        period.clip(0, HEADS["period"] - 1),
    ]
    return np.stack(columns, axis=1).astype(np.float32)


def examples(scores: Path, program: str, excerpts: int, rng: Generator) -> tuple[Tensor, Tensor]:
    """Features and labels for each chord of many performances, one after another."""
    songs, takes = lieder(scores)[0], guitarset(scores)[0]
    # Instrumental music has more running notes than song, so the busier scores are drawn more often.
    chords = np.array([len(np.unique(song.beat)) for song in songs])
    chances = np.minimum(chords, 600) * chords / np.array([np.ptp(song.beat) + 1 for song in songs])
    features, targets = [], []
    for _ in range(excerpts // 500):
        pieces = []
        for song in rng.choice(len(songs), 500, p=chances / chances.sum()):
            if (kind := rng.random()) < COMPOSED_SHARE:
                pieces.append(rendition(composed(Random(rng.random())), rng))
            elif kind < COMPOSED_SHARE + GUITAR_SHARE:
                take = retimed(accented(takes[rng.integers(len(takes))], rng), rng.lognormal(0, 0.12), 0)
                take.key = take.key + rng.integers(-5, 8)
                pieces.append(misheard(take.only(take.beat >= rng.choice([0, int(rng.integers(16))])), rng))
            else:
                texture = rng.choice(list(TEXTURES), p=list(TEXTURES.values()))
                length = rng.integers(20, 90) if texture == "singer" else rng.integers(50, 260)
                piece = performance(songs[song], texture, int(length), rng)
                pieces += [piece] if piece else []
        pieces = [piece for piece in pieces if len(piece.key) > 10]
        guides = rng.random((len(pieces), 2)) < GUIDED_SHARE
        requests = [
            request(piece, metre, tempo * piece.beat_s * rng.lognormal(0, 0.06))
            for piece, (metre, tempo) in zip(pieces, guides, strict=True)
        ]
        for piece, answer in zip(pieces, answers(program, "features", requests), strict=True):
            rows = answer.reshape(-1, 1 + FEATURES)
            features.append(rows[:, 1:].astype(np.float16))
            targets.append(labels(piece, rows[:, 0].astype(int)))
    return torch.from_numpy(np.concatenate(features)), torch.from_numpy(np.concatenate(targets))


def losses(logits: Tensor, targets: Tensor) -> Tensor:
    # A period between two classes is either one, by chance.
    classes = torch.cat([targets[:, :3], targets[:, 3:] + torch.rand(len(targets), 1) * 0.99], dim=1).long()
    heads = torch.split(logits.float(), list(HEADS.values()), dim=1)
    return torch.stack([nn.functional.cross_entropy(head, classes[:, index]) for index, head in enumerate(heads)])


def fit(features: Tensor, targets: Tensor, steps: int) -> Network:
    network = Network()
    inner = [weight for name, weight in network.named_parameters() if weight.ndim == 2 and "exit" not in name]
    others = [weight for name, weight in network.named_parameters() if weight.ndim == 1 or "exit" in name]
    muon, adam = Muon(inner), torch.optim.Adam(others, betas=(0.9, 0.98), fused=True)
    mean = torch.zeros(len(HEADS))
    for step in range(steps):
        pace = min((step + 1) / 30, 1 - step / steps)
        rows = torch.arange(WINDOW)[:, None] + torch.randint(len(features) - WINDOW, (BATCH,))
        with fast_products():
            logits = network(features[rows].float())
        loss = losses(logits.flatten(0, 1), targets[rows].flatten(0, 1))
        network.zero_grad()
        torch.autograd.backward(loss @ torch.tensor([1, 1, 0.5, 0.4]))
        nn.utils.clip_grad_norm_(network.parameters(), 1)
        adam.param_groups[0]["lr"] = 0.006 * pace
        adam.step()
        muon.step(0.012 * pace)
        mean += loss.detach() / 250
        if step % 250 == 249:
            print(step + 1, *(f"{name} {value:.3f}" for name, value in zip(HEADS, mean, strict=True)), end=" ")
            print(f"after {time.process_time():.0f} s", flush=True)
            mean.zero_()
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scores", type=Path)
    parser.add_argument("program")
    parser.add_argument("weights", type=Path)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    networks = []
    for excerpts, steps in RUNS:
        torch.manual_seed(0)
        features, targets = examples(arguments.scores, arguments.program, excerpts, np.random.default_rng(0))
        print(f"{len(features)} chords after {time.process_time():.0f} s", flush=True)
        networks.append(fit(features, targets, steps).stored())
    arguments.weights.write_bytes(b"".join(networks))


if __name__ == "__main__":
    main()
