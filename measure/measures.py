"""The measures of one transcription against its labels. They equal mir_eval's, which the tests hold them to.

Notes are rows of onset_s, offset_s, midi, voice and velocity; labels may stop after the third or the fourth.
Frames are rows of the frequencies that sound at each time, in any order, and filled up with infinity.
"""

import numpy as np
from mir_eval.transcription import match_notes
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Table = NDArray[np.float64]
Scores = dict[str, float]

ONSET, OFFSET, KEY, VOICE, VELOCITY = range(5)
FRAME_MEASURES = ("acc", "prec", "rec")
NOTE_MEASURES = ("onset_f", "note_f", "wrong", "missed", "lag_ms", "end_ms", "velocity_r")
MATCH_S = 0.15
PEDAL_DOWN = 64


def hz(midi: Table) -> Table:
    return 440 * 2 ** ((midi - 69) / 12)


def gain(measure: str, before: float, after: float) -> float:
    """How much better `after` is. A time is best at zero."""
    if measure.endswith("_ms"):
        return abs(before) - abs(after)
    return before - after if measure in ("wrong", "missed") else after - before


def pedalled(notes: Table, pedal: Table) -> Table:
    """Each note rings until the pedal rises or its key is struck again. `pedal` has rows of time_s and value."""
    if not len(notes) or not len(pedal):
        return notes
    notes, down = notes.copy(), pedal[:, 1] >= PEDAL_DOWN
    rises_s = np.append(pedal[~down, 0], np.inf)
    held = np.append(False, down)[np.searchsorted(pedal[:, 0], notes[:, OFFSET], "right")]
    rise_s = rises_s[np.searchsorted(rises_s, notes[:, OFFSET], "right")]
    again = (notes[:, KEY, None] == notes[:, KEY]) & (notes[:, ONSET, None] < notes[:, ONSET])
    again_s = np.where(again, notes[:, ONSET], notes[:, OFFSET].max()).min(axis=1)
    notes[held, OFFSET] = np.maximum(notes[:, OFFSET], np.minimum(rise_s, again_s))[held]
    return notes


def sounding(notes: Table, times_s: Table) -> Table:
    """The notes as frames. Two notes of one pitch count once."""
    keys, columns = np.unique(notes[:, KEY], return_inverse=True)
    roll = np.zeros((len(times_s), len(keys)), bool)
    for (first, end), column in zip(np.searchsorted(times_s, notes[:, :KEY]), columns, strict=True):
        roll[first:end, column] = True
    return np.sort(np.where(roll, hz(keys), np.inf))[:, : roll.sum(axis=1).max(initial=0)]


def tracked(midi: Table) -> Table:
    """Pitch tracks as frames. They have a column for each voice, and 0 for silence."""
    return np.where(midi > 0, hz(midi), np.inf)


def matched_pitches(truth: Table, found: Table) -> int:
    """The most pairs within 50 cents. On a line, pairing upwards from the lowest finds them, in all frames at once."""
    frames = np.arange(len(truth))
    truth, found = (
        np.pad(np.sort(69 + 12 * np.log2(side / 440)), ((0, 0), (0, 1)), constant_values=np.inf)
        for side in (truth, found)
    )
    next_true, next_found, pairs = np.zeros_like(frames), np.zeros_like(frames), 0
    for _ in range(truth.shape[1] + found.shape[1] - 2):
        label, pitch = truth[frames, next_true], found[frames, next_found]
        paired = np.isfinite(label) & (pitch - 0.5 <= label) & (label <= pitch + 0.5)
        next_true += paired | (label < pitch)
        next_found += paired | (pitch < label)
        pairs += int(paired.sum())
    return pairs


def frame_scores(truth: Table, found: Table) -> Scores:
    right, labelled, sent = matched_pitches(truth, found), int(np.isfinite(truth).sum()), int(np.isfinite(found).sum())
    totals = {"acc": labelled + sent - right, "prec": sent, "rec": labelled}
    return {measure: right / max(total, 1) for measure, total in totals.items()}


def voice_accuracy(truth: Table, found: Table, times_s: Table) -> float:
    """`truth` is frames with a column for each voice. Each is paired with the part of `found` that suits it."""
    parts = [sounding(found[found[:, VOICE] == part], times_s) for part in np.unique(found[:, VOICE])]
    if not parts:
        return 0.0
    accuracy = np.array([[frame_scores(voice[:, None], part)["acc"] for part in parts] for voice in truth.T])
    return float(accuracy[linear_sum_assignment(-accuracy)].sum() / truth.shape[1])


def matches(
    truth: Table, found: Table, onset_s: float = MATCH_S, offset_ratio: float | None = None
) -> NDArray[np.intp]:
    """Rows of a label's index and that of the note which matches it."""
    sides = truth[:, :KEY], hz(truth[:, KEY]), found[:, :KEY], hz(found[:, KEY])
    return np.array(match_notes(*sides, onset_tolerance=onset_s, offset_ratio=offset_ratio), np.intp).reshape(-1, 2)


def correlation(a: Table, b: Table) -> float:
    """Pearson's, and 0 if either side never varies."""
    return float(np.corrcoef(a, b)[0, 1]) if len(a) and np.ptp(a) and np.ptp(b) else 0.0


def note_scores(truth: Table, found: Table) -> Scores:
    """With no note matched there is no time, and no correlation, to give."""
    near, mean_count = matches(truth, found), max(len(truth) + len(found), 1) / 2
    scores = {
        "onset_f": len(matches(truth, found, 0.05)) / mean_count,
        "note_f": len(matches(truth, found, 0.05, 0.2)) / mean_count,
        "wrong": (len(found) - len(near)) / max(len(found), 1),
        "missed": (len(truth) - len(near)) / max(len(truth), 1),
    }
    if len(near):
        labels, notes = truth[near[:, 0]], found[near[:, 1]]
        scores["lag_ms"], scores["end_ms"] = (1000 * np.median(notes[:, :KEY] - labels[:, :KEY], axis=0)).tolist()
        if truth.shape[1] > VELOCITY:
            scores["velocity_r"] = correlation(labels[:, VELOCITY], notes[:, VELOCITY])
    return scores
