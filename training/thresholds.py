"""Chooses a model's thresholds on the validation set, one at a time, through the real command."""

from dataclasses import dataclass
from pathlib import Path

import weights
from journal import Journal
from validation import MODES, SETS, Validation, merit

# A smaller gain on a threshold's own sets is taken for chance.
LEAST_GAIN = 0.004
MOST_STEPS = 5
ALL = tuple(SETS)
LINES = tuple(name for name, own in SETS.items() if any(line in own.options for line in ("voice", "bass", "winds")))
POLYPHONIC = tuple(name for name, own in SETS.items() if not own.options)
ENDS = tuple(name for name, own in SETS.items() if "note_f" in own.merit and not own.options)


@dataclass(frozen=True)
class Search:
    step: float
    # The modes and the sets that the threshold acts on.
    modes: tuple[str, ...]
    sets: tuple[str, ...]


SEARCHES = {
    "sure": Search(0.4, ("live",), ALL),
    "send": Search(0.6, ("live",), ALL),
    "retrigger": Search(0.6, ("live",), POLYPHONIC),
    "studio": Search(0.5, ("studio",), ALL),
    "one_line": Search(0.6, ("studio",), LINES),
    "released": Search(0.8, MODES, ENDS),
    "sung": Search(0.8, MODES, ("accompanist", "bass-preset", "real-guitar-preset")),
    "voice": Search(0.8, MODES, ("singer", "singing", "real-singing")),
}


def choose(model: Path, validation: Validation, journal: Journal, out: Path) -> None:
    """Starts from the model's own, and writes it to `out` with the best."""
    decoder, chosen = weights.read(model)

    def merit_at(name: str, value: float) -> float:
        weights.write(decoder, chosen | {name: value}, out)
        search = SEARCHES[name]
        found = sum(merit(validation.scores(out, mode, search.sets)) for mode in search.modes) / len(search.modes)
        journal.note("threshold", name=name, value=value, merit=found)
        return found

    for name, search in SEARCHES.items():
        first, best = chosen[name], merit_at(name, chosen[name])
        for step in search.step, -search.step:
            for _ in range(MOST_STEPS):
                value = round(chosen[name] + step, 3)
                if (found := merit_at(name, value)) < best + LEAST_GAIN:
                    break
                chosen[name], best = value, found
            if chosen[name] != first:
                break
    journal.note("thresholds", **chosen)
    weights.write(decoder, chosen, out)
