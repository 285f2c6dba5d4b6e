"""Train the network that gives each note of a piano piece its hand and its written length.

    copyist.py CORPUS/train/scores assets/copyist.safetensors

It learns from the piano parts of the OpenScore Lieder, played by `perform` with a made-up touch and pedal. One song in
twenty is kept for validation. `src/score/copyist` is its twin: features and layers have the same order there.
"""

import argparse
import csv
import itertools
import lzma
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from safetensors.torch import save_file
from torch import Tensor, nn

QUARTER_TICKS = 48
EXCERPT_NOTES = 96
BATCH = 24
NOTE_FEATURES, END_FEATURES, HIDDEN, HEAD = 18, 19, 32, 48
NEXT_ONSETS, NEXT_BEATS, NEXT_BARS = 8, 4, 2
PLAIN_TICKS, TRIPLET_TICKS = (12, 24, 48, 96), (8, 16, 32, 64)
FAR_SEMITONES = 24
"""An interval to a hand that plays nothing."""
LOOK_ONSETS = 32
NEIGHBOURS = 8
UNKNOWN = -100
"""A label that the loss ignores."""

Array = np.ndarray


@dataclass
class Song:
    notes: Array
    """Rows of onset and length in ticks, key, staff and voice, by onset. The singer's staff is -1."""
    bar_ticks: int
    beat_ticks: int


@dataclass
class Played:
    """Notes by onset and then by key, with no two alike in both."""

    onset: Array
    key: Array
    ring_ticks: Array
    ring_s: Array
    bar_ticks: int
    beat_ticks: int


def read_songs(folder: Path) -> list[Song]:
    """Each song's longest stretch of full bars in one metre."""
    with lzma.open(folder / "lieder/bars.csv.xz", "rt") as file:
        rows = itertools.groupby(csv.DictReader(file), lambda row: int(row["song"]))
        bars = {song: [(row["metre"], float(row["length"])) for row in own] for song, own in rows}
    table = np.loadtxt(folder / "lieder/notes.csv.xz", delimiter=",", skiprows=1)
    songs = []
    for own in np.split(table, np.flatnonzero(np.diff(table[:, 0])) + 1):
        song, bar, start, length, key, _, part, staff, voice = own.T
        runs = [list(run) for _, run in itertools.groupby(enumerate(bars[int(song[0])]), lambda pair: pair[1])]
        run = max(runs, key=len)
        metre, quarters = run[0][1]
        pianos = [number for number in np.unique(part) if len(np.unique(staff[part == number])) == 2]
        if not pianos or not metre.replace("/", "").isdigit():
            continue
        count, unit = map(int, metre.split("/"))
        is_piano = part == pianos[0]
        hand = np.where(is_piano, staff - staff[is_piano].min(), -1)
        notes = np.c_[(bar * quarters + start) * QUARTER_TICKS, length * QUARTER_TICKS, key, hand, voice].round()
        notes = notes[(is_piano | (part == 0)) & (bar >= run[0][0]) & (bar <= run[-1][0]) & (notes[:, 1] > 0)]
        if quarters == 4 * count / unit and len(notes) > 3 * EXCERPT_NOTES:
            beat_ticks = (12 if unit >= 8 and count % 3 == 0 else 4) * QUARTER_TICKS // unit
            notes = notes[notes[:, 0].argsort(kind="stable")].astype(int)
            songs.append(Song(notes, round(quarters * QUARTER_TICKS), beat_ticks))
    return songs


def excerpt(rng: Generator, song: Song) -> Array:
    """Songs are mostly chords under a tune, so some get the tune in the right hand, and some are thinned to lines."""
    first = rng.integers(len(song.notes) - 3 * EXCERPT_NOTES)
    notes = song.notes[first : first + 4 * EXCERPT_NOTES].copy()
    if rng.random() < 0.25:
        notes[notes[:, 3] < 0, 2:] += (12 * rng.integers(2), 1, 20)
    notes = notes[(notes[:, 3] >= 0) & (rng.random(len(notes)) > rng.uniform(0, 0.1))]
    if rng.random() < 0.35:
        notes = notes[np.lexsort((notes[:, 2] * (2 * notes[:, 3] - 1), notes[:, 0]))]
        notes = notes[np.unique(64 * notes[:, 0] + notes[:, 4], return_index=True)[1]]
    notes[:, 2] = np.clip(notes[:, 2] + rng.integers(-4, 7), 21, 108)
    return notes[np.unique(128 * notes[:, 0] + notes[:, 2], return_index=True)[1]][:EXCERPT_NOTES]


def perform(rng: Generator, song: Song, notes: Array) -> tuple[Played, Array]:
    """The notes as a transcription gives them, and their written lengths. Some get the wrong bars or note values."""
    scale = rng.choice([0.5, 1, 2], p=[0.2, 0.7, 0.1])
    onset, length = (np.ceil(scale * notes[:, column]).astype(int) for column in (0, 1))
    key, hand, count = notes[:, 2], notes[:, 3], len(notes)
    gaps = np.diff(np.unique(onset))
    tick_s = np.exp(rng.uniform(np.log(0.08), np.log(0.6))) / (np.median(gaps) if len(gaps) else QUARTER_TICKS)

    is_detached = rng.random(count) < rng.beta(0.4, 1.2, 2)[hand] * np.where(length * tick_s > 0.7, 0.3, 1)
    touch = np.where(is_detached, rng.uniform(0.15, 0.7, count), rng.normal(0.95, 0.12, count).clip(0.5))
    end = onset + length * touch
    if rng.random() < 0.55:
        step = scale * rng.choice([song.beat_ticks / 2, song.beat_ticks, song.beat_ticks, song.bar_ticks])
        lifts = step * np.arange(onset[0] // step, end.max() // step + 3)
        lifts = np.append(lifts[rng.random(len(lifts)) < 0.8], lifts[-1])
        after = np.searchsorted(lifts, end - 0.1 / tick_s)
        is_down = rng.random(len(lifts)) < rng.uniform(0.5, 1.2)
        end = np.where(is_down[after], np.maximum(end, lifts[after]), end)
    fade_s = np.exp(rng.uniform(0, 1.6) + rng.normal(0, 0.6, count)) * 2 ** ((60 - key) / 24)
    ring_s = np.minimum((end - onset) * tick_s + rng.uniform(0, 0.12) * rng.uniform(0.3, 1.7, count), fade_s)
    again = np.where((key == key[:, None]) & (onset > onset[:, None]), onset - onset[:, None], np.inf).min(1)
    ring_s = np.minimum(ring_s, again * tick_s).clip(0.03) * np.exp(rng.normal(0, 0.06, count))

    if rng.random() < 0.25:
        onset = onset + song.beat_ticks * rng.integers(1, 8) // rng.choice([1, 1, 2])
    return Played(onset, key, ring_s / tick_s, ring_s, song.bar_ticks, song.beat_ticks), length


def log_scale(ratio: Array) -> Array:
    return np.asarray(np.log2(np.clip(ratio, 1 / 32, 32)) / 2)


def note_features(played: Played) -> Array:
    onset, key = played.onset, played.key
    onsets, group, sizes = np.unique(onset, return_inverse=True, return_counts=True)
    gaps = np.diff(onsets, prepend=onsets[0] - QUARTER_TICKS, append=onsets[-1] + QUARTER_TICKS)
    before, after = gaps[group], gaps[group + 1]
    near = key[np.clip(np.arange(len(key))[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS + 1), 0, len(key) - 1)]
    columns = [
        (key - 60) / 12,
        (key - near[:, NEIGHBOURS - 1]) / 12,
        (key - near[:, NEIGHBOURS + 1]) / 12,
        (key - near.mean(1)) / 12,
        (near.max(1) - key) / 12,
        (key - near.min(1)) / 12,
        np.diff(group, prepend=-1),
        np.diff(group, append=len(onsets)),
        log_scale(sizes[group]),
        log_scale(before / QUARTER_TICKS),
        log_scale(after / QUARTER_TICKS),
        log_scale(4 * after * played.ring_s / played.ring_ticks),
        log_scale(played.ring_ticks / QUARTER_TICKS),
        log_scale(played.ring_ticks / after),
        log_scale(2 * played.ring_s),
        onset % played.bar_ticks == 0,
        onset % played.beat_ticks == 0,
        onset % (QUARTER_TICKS // 2) == 0,
    ]
    return np.stack(columns, -1, dtype=np.float32)


def candidate_ends(played: Played) -> Array:
    """For each note, in rising order. Some come twice."""
    onsets, group = np.unique(played.onset, return_inverse=True)
    onset = played.onset[:, None]
    later = np.append(onsets, onsets[-1] + QUARTER_TICKS)
    ends = [
        later[np.minimum(group[:, None] + np.arange(1, NEXT_ONSETS + 1), len(onsets))],
        (onset // played.beat_ticks + np.arange(1, NEXT_BEATS + 1)) * played.beat_ticks,
        (onset // played.bar_ticks + np.arange(1, NEXT_BARS + 1)) * played.bar_ticks,
        onset + np.where(onset % 6 == 0, PLAIN_TICKS, TRIPLET_TICKS),
    ]
    return np.sort(np.concatenate(ends, 1))


def repeats(ends: Array) -> Array:
    return np.asarray(np.diff(ends, prepend=ends[:, :1] - 1) == 0)


def end_features(played: Played, hand: Array, ends: Array) -> Array:
    onsets, firsts, group = np.unique(played.onset, return_index=True, return_inverse=True)
    key, rows = played.key, np.arange(len(hand))[:, None]
    intervals = np.where(hand == hand[:, None], np.abs(key - key[:, None]).clip(0, FAR_SEMITONES - 1), FAR_SEMITONES)
    nearest = np.pad(np.minimum.reduceat(intervals, firsts, 1), ((0, 0), (0, 1)), constant_values=FAR_SEMITONES)
    # Column n is the note's nearest interval in its own hand, n onsets later.
    ahead = nearest[rows, np.minimum(group[:, None] + np.arange(LOOK_ONSETS + 2), len(onsets))]
    ahead[:, 0] = FAR_SEMITONES
    index = np.searchsorted(onsets, ends)
    passed = np.minimum(index - group[:, None] - 1, LOOK_ONSETS)
    is_onset = np.append(onsets, onsets[0])[index] == ends
    interval = np.where(is_onset, ahead[rows, passed + 1], FAR_SEMITONES)
    interval_passed = np.minimum.accumulate(ahead, 1)[rows, passed]
    own_passed = np.cumsum(ahead < FAR_SEMITONES, 1)[rows, passed]
    onset, ring_ticks = played.onset[:, None], played.ring_ticks[:, None]
    length = ends - onset
    columns = [
        log_scale(length / QUARTER_TICKS),
        log_scale(length / ring_ticks),
        np.abs(log_scale(length / ring_ticks)),
        np.clip(2 * (length / ring_ticks - 1) * played.ring_s[:, None], -2, 2),
        np.isin(length, 6 * 2 ** np.arange(7)),
        np.isin(length, 18 * 2 ** np.arange(5)),
        ends % played.bar_ticks == 0,
        ends % played.beat_ticks == 0,
        (ends - 1) // played.bar_ticks > onset // played.bar_ticks,
        onset % length == 0,
        is_onset,
        log_scale(1 + passed),
        interval < FAR_SEMITONES,
        interval / 12,
        interval <= 2,
        own_passed == 0,
        log_scale(1 + own_passed),
        interval_passed / 12,
        interval_passed == 0,
    ]
    return np.stack(columns, -1, dtype=np.float32)


class Copyist(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.lstm = nn.LSTM(NOTE_FEATURES, HIDDEN, 2, batch_first=True, bidirectional=True)
        self.note = nn.Linear(2 * HIDDEN + NOTE_FEATURES, 2 * HEAD)
        self.hand = nn.Linear(HEAD, 1)
        self.end = nn.Linear(END_FEATURES, HEAD)
        self.value = nn.Linear(HEAD, 1)

    def forward(self, notes: Tensor, ends: Tensor) -> tuple[Tensor, Tensor]:
        """The logit of the left hand, and one for each candidate end."""
        for_hand, for_end = self.note(torch.cat([self.lstm(notes)[0], notes], -1)).chunk(2, -1)
        return self.hand(for_hand.relu())[..., 0], self.value((for_end[:, :, None] + self.end(ends)).relu_())[..., 0]


@torch.no_grad()
def check(model: Copyist) -> Tensor:
    """For the twin's test: made-up notes in 3/4, each with its hand, its likeliest end and that end's cost."""
    rng = np.random.default_rng(0)
    onset, key = np.unique([rng.choice([8, 12], 80) * rng.integers(-4, 50, 80), rng.integers(40, 85, 80)], axis=1)
    ring_ticks = rng.uniform(5, 150, len(key))
    played = Played(onset, key, ring_ticks, 0.01 * ring_ticks, 3 * QUARTER_TICKS, QUARTER_TICKS)
    notes, ends = torch.from_numpy(note_features(played))[None], candidate_ends(played)
    hand = (model(notes, torch.zeros(END_FEATURES))[0][0] > 0).numpy()
    logits = model(notes, torch.from_numpy(end_features(played, hand, ends)))[1][0]
    best = logits.masked_fill(torch.from_numpy(repeats(ends)), -1e4).log_softmax(-1).max(-1)
    end = ends[np.arange(len(key)), best.indices]
    return torch.tensor(np.c_[onset, key, ring_ticks, played.ring_s, hand, end, -best.values], dtype=torch.float32)


def save(model: Copyist, path: Path) -> None:
    """Each direction of an LSTM layer becomes one linear layer, over its input and then its state."""
    state = model.state_dict()
    tensors = {name: tensor for name, tensor in state.items() if not name.startswith("lstm")}
    for name in ("l0", "l0_reverse", "l1", "l1_reverse"):
        tensors[f"{name}.weight"] = torch.cat([state[f"lstm.weight_ih_{name}"], state[f"lstm.weight_hh_{name}"]], 1)
        tensors[f"{name}.bias"] = state[f"lstm.bias_ih_{name}"] + state[f"lstm.bias_hh_{name}"]
    save_file(tensors | {"check": check(model).contiguous()}, path)


def batch(rng: Generator, songs: list[Song], size: int) -> list[Tensor]:
    """Both features, which ends are repeats, and the labels of hand and end."""
    examples: list[tuple[Array, ...]] = []
    while len(examples) < size:
        song = songs[rng.integers(len(songs))]
        notes = excerpt(rng, song)
        if len(notes) < EXCERPT_NOTES:
            continue
        played, length = perform(rng, song, notes)
        ends, hand = candidate_ends(played), notes[:, 3]
        is_right = ends == (played.onset + length)[:, None]
        # The last notes' ends may lie on onsets that the excerpt has cut off.
        is_known = is_right.any(1) & (played.onset + length <= played.onset[-1])
        features = end_features(played, hand ^ (rng.random(len(hand)) < 0.02), ends)
        label = np.where(is_known, is_right.argmax(1), UNKNOWN)
        examples.append((note_features(played), features, repeats(ends), hand, label))
    return [torch.from_numpy(np.stack(column)) for column in zip(*examples, strict=True)]


def judge(model: Copyist, examples: list[Tensor]) -> tuple[Tensor, float, float]:
    """The loss, and the shares of the hands and the ends that are right."""
    notes, ends, is_repeat, hand, end = examples
    left, logits = model(notes, ends)
    logits = logits.masked_fill(is_repeat, -1e4)
    loss = 2 * nn.functional.binary_cross_entropy_with_logits(left, hand.float())
    loss += nn.functional.cross_entropy(logits.flatten(0, 1), end.flatten(), ignore_index=UNKNOWN)
    return loss, float(((left > 0) == hand).float().mean()), float((logits.argmax(-1) == end)[end >= 0].float().mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scores", type=Path)
    parser.add_argument("weights", type=Path)
    parser.add_argument("--steps", type=int, default=2000)
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(0)
    rng, songs = np.random.default_rng(0), read_songs(args.scores)
    validation = batch(rng, songs[::20], 200)
    del songs[::20]
    model = Copyist()
    optimiser = torch.optim.AdamW(model.parameters(), betas=(0.9, 0.98), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.012, args.steps, pct_start=0.1, cycle_momentum=False)
    for step in range(1, args.steps + 1):
        optimiser.zero_grad()
        torch.autograd.backward(judge(model, batch(rng, songs, BATCH))[0])
        nn.utils.clip_grad_norm_(model.parameters(), 1)
        optimiser.step()
        schedule.step()
        if step % (args.steps // 4) == 0:
            with torch.no_grad():
                loss, hand, value = judge(model, validation)
            print(f"step {step}: loss {loss:.3f}, hand {hand:.3f}, value {value:.3f}", flush=True)
    save(model, args.weights)


if __name__ == "__main__":
    main()
