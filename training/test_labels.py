"""The labels of notes whose times and levels are known."""

import numpy as np

from labels import AGE, LEVEL_DB, NEWEST_S, NO_END, SINCE_END, SOURCE, UNKNOWN, Contour, Labelled, Source, Truth, roll
from layout import LOWEST_KEY, ONSET


def at(labels, time_s, key):
    return labels[np.searchsorted(NEWEST_S, time_s), key - LOWEST_KEY]


def test_a_note_has_its_level_its_source_and_its_end():
    struck = Labelled(1, 2, 60, level_db=-20, source=Source.STRUCK, released=True)
    sung = Labelled(1.5, 3, 67, source=Source.VOICE)
    labels = roll(Truth([struck, sung]).louder(-6))
    assert at(labels, 1.05, 60)[[AGE, LEVEL_DB, SINCE_END]].tolist() == [5, -26, NO_END]
    assert [at(labels, 1.7, key)[SOURCE] for key in (60, 67, 72)] == [Source.STRUCK, Source.VOICE, Source.UNKNOWN]
    assert at(labels, 2.5, 72)[SOURCE] == Source.VOICE
    assert at(labels, 2.07, 60)[SINCE_END] == 7
    assert at(labels, 3.07, 67)[SINCE_END] < NO_END


def test_talking_may_give_onsets_near_its_pitch_and_nowhere_else():
    labels = roll(Truth(speech=[Contour(1, np.full(500, 50.4))]))
    is_free = [bool(at(labels, time_s, key)[UNKNOWN] & 1 << ONSET) for time_s, key in [(1.6, 50), (0.8, 50), (1.2, 62)]]
    assert is_free == [True, False, False]
    assert at(labels, 1.2, 51)[SOURCE] == Source.VOICE
