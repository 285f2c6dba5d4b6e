from pathlib import Path

import mir_eval
import numpy as np
import pretty_midi
import pytest

from compare import changes
from intervals import interval
from knobs import cost_of_halving, count
from measures import Table, frame_scores, hz, note_scores, pedalled, sounding, tracked, voice_accuracy
from score import read_pitches, score

TIMES_S = np.arange(0, 5, 0.01, dtype=float)


def performance(seed: int) -> tuple[Table, Table]:
    """Crowded labels, some half way between two keys, and a careless transcription of them."""
    rng = np.random.default_rng(seed)
    onsets_s = rng.uniform(0.2, 4, 60).round(2)
    keys = rng.integers(240, 270, 60) / 4
    truth = np.column_stack(
        [onsets_s, onsets_s + rng.uniform(0.4, 1, 60), keys, np.zeros(60), rng.integers(1, 128, 60)]
    )
    found = truth[rng.integers(60, size=50)] + rng.normal(size=(50, 5)) * [0.04, 0.08, 0.4, 0, 20]
    found[:, 2] = found[:, 2].round()
    return truth, found


@pytest.mark.parametrize("seed", range(5))
def test_frames_score_as_in_mir_eval(seed: int) -> None:
    truth, found = performance(seed)
    plain = [[hz(np.unique(n[(n[:, 0] <= t) & (t < n[:, 1]), 2])) for t in TIMES_S] for n in (truth, found)]
    precision, recall, accuracy = mir_eval.multipitch.metrics(TIMES_S, plain[0], TIMES_S, plain[1])[:3]
    scores = frame_scores(sounding(truth, TIMES_S), sounding(found, TIMES_S))
    assert scores == pytest.approx({"acc": accuracy, "prec": precision, "rec": recall}, abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_notes_score_as_in_mir_eval(seed: int) -> None:
    truth, found = performance(seed)
    sides = truth[:, :2], hz(truth[:, 2]), found[:, :2], hz(found[:, 2])
    reference, scores = mir_eval.transcription.precision_recall_f1_overlap, note_scores(truth, found)
    assert scores["note_f"] == pytest.approx(reference(*sides)[2])
    assert scores["onset_f"] == pytest.approx(reference(*sides, offset_ratio=None)[2])
    near = reference(*sides, onset_tolerance=0.15, offset_ratio=None)[:2]
    assert (1 - scores["wrong"], 1 - scores["missed"]) == pytest.approx(near)


def test_times_and_velocities_are_those_of_the_matched_notes() -> None:
    truth = np.array([[0, 1, 60, 0, 20], [1, 2, 62, 0, 50], [2, 3, 64, 0, 110]], float)
    found = np.vstack([truth * [1, 1, 1, 1, 0.5] + [0.02, -0.1, 0, 0, 7], [5, 6, 80, 0, 1]])
    scores = note_scores(truth, found)
    assert [scores[name] for name in ("lag_ms", "end_ms", "velocity_r", "wrong")] == pytest.approx([20, -100, 1, 0.25])
    found[:, 4] = 64
    assert note_scores(truth, found)["velocity_r"] == 0


def test_finding_nothing_scores_nothing() -> None:
    truth, nothing = performance(0)[0], np.empty((0, 5))
    assert note_scores(truth, nothing) == {"onset_f": 0, "note_f": 0, "wrong": 0, "missed": 1}
    assert frame_scores(sounding(truth, TIMES_S), sounding(nothing, TIMES_S)) == {"acc": 0, "prec": 0, "rec": 0}


def test_the_pedal_holds_a_note_until_it_rises_or_the_key_is_struck_again() -> None:
    notes = np.array([[0, 0.4, 50], [0, 1, 60], [0, 1, 64], [1.5, 1.8, 60], [2.1, 2.5, 67], [3, 3.5, 69], [3, 5, 72]])
    pedal = np.array([[0.5, 127], [2, 63], [3.2, 64]])
    assert pedalled(notes, pedal)[:, 1].tolist() == [0.4, 1.5, 2, 2, 2.5, 5, 5]


def test_voices_are_paired_with_the_parts_that_suit_them() -> None:
    truth = tracked(np.tile([60.0, 48.0], (len(TIMES_S), 1)))
    assert voice_accuracy(truth, np.array([[0, 5, 48, 0], [0, 2.5, 60, 1]]), TIMES_S) == 0.75


def test_a_table_of_pitches_is_read_at_its_nearest_frame(tmp_path: Path) -> None:
    path = tmp_path / "pitches.csv"
    path.write_text("time_s,freq_hz\n0.10,100\n0.11,110\n0.11,220\n0.12,120\n0.50,500\n")
    frames = read_pitches(path, np.array([0, 0.104, 0.106, 0.3, 0.504, 0.6]))
    assert [row[np.isfinite(row)].tolist() for row in frames] == [[], [100], [110, 220], [], [500], []]


def test_the_pedal_counts_in_the_labels_and_in_the_midi_file(tmp_path: Path) -> None:
    (tmp_path / "a.notes.csv").write_text("onset_s,offset_s,midi,voice\n0,1,60,0\n3,4,62,0\n")
    (tmp_path / "a.pedal.csv").write_text("time_s,value\n0.5,127\n2,0\n")
    midi, piano = pretty_midi.PrettyMIDI(), pretty_midi.Instrument(0)
    piano.notes = [pretty_midi.Note(64, 60, 0, 0.2), pretty_midi.Note(64, 62, 3, 4)]
    piano.control_changes = [pretty_midi.ControlChange(64, 127, 0.1), pretty_midi.ControlChange(64, 0, 2)]
    midi.instruments = [piano]
    midi.write(str(tmp_path / "a.mid"))
    assert score(tmp_path / "a.flac", tmp_path / "a.mid", measures=["note_f"]) == {"note_f": 1}


@pytest.mark.parametrize("sizes", [(8,), (5, 6, 11)])
def test_an_interval_holds_the_true_mean_about_19_times_in_20(sizes: tuple[int, ...]) -> None:
    rng = np.random.default_rng(1)
    found = [interval(*(rng.normal(size=size).tolist() for size in sizes)) for _ in range(400)]
    assert 0.92 <= np.mean([bounds.low < 0 < bounds.high for bounds in found]) <= 0.98


def test_pairing_finds_a_small_steady_change_among_unlike_recordings() -> None:
    rng = np.random.default_rng(0)
    a = {Path(f"set/{n}.flac"): dict.fromkeys(("onset_f", "wrong", "missed"), n / 10) for n in range(8)}
    steps = {"onset_f": 0.01, "wrong": 0.01, "missed": 0}
    b = {audio: {key: a[audio][key] + steps[key] * rng.uniform(0.5, 1.5) for key in steps} for audio in a}
    assert [change.verdict() for change in changes(a, b)] == ["better", "worse", ""]


def test_a_knob_is_judged_by_the_right_notes_that_halving_the_wrong_ones_costs() -> None:
    found = np.array([[0, 1, 60], [0, 1, 72], [0, 1, 61], [3, 4, 79]], float)
    assert count(found[:1], found) == (1, 3, 1)
    assert cost_of_halving([100, 90, 70], [40, 30, 10]) == pytest.approx(0.2)
    assert cost_of_halving([100, 90], [40, 30]) == 1
