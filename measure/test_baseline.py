import pytest

from baseline import Baseline
from page import filled_in

FIGURES = {"live/guitar/onset_f": 0.9, "live/guitar/wrong": 0.1, "live/pedal/onset_f": 0.8, "live/pedal/end_ms": 30}
PAGE = """\
| Accuracy | Guitar | Pedal | Mean |
| --- | --- | --- | --- |
| Live | 0.900 | 0.800 | **0.850** |
| Basic Pitch | 0.5 | | |

| Pedal | `end_ms` | `wrong` |
| --- | --- | --- |
| Live | 30 | |
"""


@pytest.mark.parametrize(
    ("name", "worse", "better"),
    [("live/guitar/onset_f", 0.88, 0.95), ("live/guitar/wrong", 0.12, 0.05), ("live/pedal/end_ms", -45, -20)],
)
def test_a_loss_is_refused_unless_named_with_a_reason(name: str, worse: float, better: float) -> None:
    baseline, found = Baseline(figures=FIGURES), FIGURES | {name: worse}
    assert baseline.followed_by(FIGURES | {name: better}, {}) == Baseline(figures=FIGURES | {name: better})
    for reasons in {}, {name: " "}, {"live/pedal/onset_f": "Another figure"}:
        with pytest.raises(ValueError, match=name):
            baseline.followed_by(found, reasons)
    later = baseline.followed_by(found, {name: "Why"}).followed_by(found, {})
    assert later.accepted_losses == [{"figure": name, "before": FIGURES[name], "after": worse, "reason": "Why"}]


def test_small_losses_add_up() -> None:
    baseline = Baseline(figures=FIGURES).followed_by(FIGURES | {"live/guitar/onset_f": 0.893}, {})
    assert list(baseline.losses(FIGURES | {"live/guitar/onset_f": 0.886})) == ["live/guitar/onset_f"]


def test_a_figure_that_is_no_longer_measured_is_a_loss() -> None:
    assert list(Baseline(figures=FIGURES).losses({})) == list(FIGURES)


def test_the_page_takes_its_figures_from_the_baseline() -> None:
    assert filled_in(PAGE.replace("0.900", "0.700").replace("30", "").replace("0.850", "1"), FIGURES) == PAGE


@pytest.mark.parametrize(("old", "new"), [("| Live | 0.9", "| Old | 0.9"), ("Guitar", "Lute"), ("Accuracy", "Other")])
def test_renaming_does_not_hide_a_figure(old: str, new: str) -> None:
    with pytest.raises(ValueError):
        filled_in(PAGE.replace(old, new), FIGURES)
