"""Labels real recordings that have none, with the decoder's own studio head.

The teacher reads each recording whole, in both directions, at several transpositions. A note that
it is sure of in all of them is taught, and one that it suspects in any is left out of the loss.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks
from torch.nn.functional import pad

from dsp import Signal, read, transposed
from features import FrontEnd
from labels import NEWEST_S, Labelled, Source, Truth
from layout import AGES, FIRST_AGE, GLIDED, HOP, LAGS_S, LOOKBACK, LOWEST_KEY, NOTE_OFFSET, ONSET, RATE_HZ
from material import files
from model import Decoder, State
from recordings import Take

HOP_S = HOP / RATE_HZ
TRANSPOSITIONS = (0, -1, 2)
SURE, SUSPECTED = 0.75, 0.05
# The recordings that have no labels, by the scene that plays them: a folder, a pattern, and who plays.
UNLABELLED = {
    "strums": [("guitar-strums", "*", Source.STRUCK)],
    "lines": [("guitar-lines", "*", Source.STRUCK), ("guitar-dry", "*", Source.STRUCK), ("misc", "g*", Source.STRUCK)],
    "goldberg": [("piano-goldberg", "*", Source.STRUCK)],
    "songs": [
        ("vocadito", "vocadito_1?", Source.VOICE),
        *(("phrases", name, Source.VOICE) for name in ("singing-*", "soprano-*", "vignesh")),
    ],
    "phrases": [
        ("misc", "trumpet-*", Source.SUSTAINED),
        *(("phrases", name, Source.SUSTAINED) for name in ("cello-*", "sax-*")),
    ],
}
# The ages at which an onset is judged.
JUDGED = range(3, 10)
# The strummed chords are C, G, F and Am, and their times are marked late by up to this much.
STRUMMED_CLASSES, STRUMMED_KEYS, STRUM_SPAN_S = (0, 2, 4, 5, 7, 9, 11), range(40, 73), (-0.09, 0.06)


@torch.no_grad()
def outputs(model: Decoder, front_end: FrontEnd, audio: Signal) -> torch.Tensor:
    """[frame, key, output]"""
    features = torch.tensor(front_end(audio * 0.3 / np.abs(audio).max()))
    decoded = model(features[:, None], State.fresh(1), studio=True)
    assert decoded.studio is not None
    return pad(decoded.studio, (0, 0, 0, 1), value=-20)[decoded.rows.slots[:, 0]].cpu()


def suspects(found: torch.Tensor) -> list[tuple[Labelled, float]]:
    """Each note that may be there, and its probability."""
    onsets = (found[..., ONSET, None].sigmoid() * found[..., FIRST_AGE:].softmax(-1)).numpy()
    votes = np.mean([onsets[age : len(onsets) - AGES + age, :, age] for age in JUDGED], 0)
    near, notes = 5 * uniform_filter1d(votes, 5, axis=0), list[tuple[Labelled, float]]()
    for key in range(votes.shape[1]):
        starts = find_peaks(near[:, key] + votes[:, key], height=SUSPECTED, distance=6)[0]
        lookback = found[:, key, LOOKBACK].sigmoid().numpy()[round(LAGS_S[LOOKBACK] / HOP_S) :]
        for start, limit in zip(starts, [*starts[1:], len(votes)], strict=False):
            frames = np.arange(max(0, start - 2), min(len(votes), start + 3))
            start_s = np.average(frames, weights=votes[frames, key] + 1e-9) * HOP_S + NEWEST_S[0] - HOP_S / 2
            end = start + 4 + np.argmax(np.append(lookback[start + 4 : limit] < 0.4, True))
            judged = found[start + JUDGED.start : start + JUDGED.stop, key].median(0).values
            if abs(judged[NOTE_OFFSET]) <= 0.5:
                pitch = LOWEST_KEY + key + float(judged[NOTE_OFFSET])
                note = Labelled(float(start_s), float(end * HOP_S), pitch, bool(judged[GLIDED] > 0), 1, measured=False)
                notes.append((note, float(near[start, key])))
    return notes


def label(model: Decoder, front_end: FrontEnd, audio: Signal) -> Take:
    groups: list[list[tuple[Labelled, float]]] = []
    for semitones in TRANSPOSITIONS:
        for note, probability in suspects(outputs(model, front_end, transposed(audio, semitones))):
            (note,) = Truth([note]).moved(-semitones, 0).notes
            same = (g for g in groups if abs(g[0][0].start_s - note.start_s) < 0.04)
            if group := next((g for g in same if abs(g[0][0].pitch - note.pitch) < 0.5), None):
                group.append((note, probability))
            else:
                groups.append([(note, probability)])
    notes = []
    for group in groups:
        start_s, end_s = np.median([(note.start_s, note.end_s) for note, _ in group], 0)
        probability = sum(probability for _, probability in group) / len(TRANSPOSITIONS)
        if probability > SUSPECTED:
            notes.append(replace(group[0][0], start_s=start_s, end_s=end_s, sure=probability > SURE))
    return Take(audio, Truth(notes, traced=False))


def held_to_strums(take: Take, path: Path) -> Take:
    """Drops the notes that the chords and the strums' times rule out."""
    strums_s = np.loadtxt(path.with_suffix(".strums.csv"), delimiter=",", skiprows=1, usecols=0)

    def possible(note: Labelled) -> bool:
        key, after_s = round(note.pitch), note.start_s - strums_s
        in_time = ((after_s > STRUM_SPAN_S[0]) & (after_s < STRUM_SPAN_S[1])).any()
        return bool(in_time) and key in STRUMMED_KEYS and key % 12 in STRUMMED_CLASSES

    return Take(take.audio, Truth([note for note in take.truth.notes if possible(note)], traced=False))


def folders(data: Path) -> list[Path]:
    return sorted({data / "train" / folder for sources in UNLABELLED.values() for folder, _, _ in sources})


def label_all(model: Decoder, data: Path, program: Path) -> dict[str, list[Take]]:
    front_end = FrontEnd(program)

    def labelled(path: Path, source: Source) -> Take:
        take = label(model, front_end, read(path))
        take = held_to_strums(take, path) if path.with_suffix(".strums.csv").exists() else take
        return Take(take.audio, take.truth.played_by(source))

    return {
        scene: [labelled(path, who) for folder, name, who in sources for path in files(data, folder, f"{name}.flac")]
        for scene, sources in UNLABELLED.items()
    }
