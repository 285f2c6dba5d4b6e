"""What is trained on, and for how long."""

from dataclasses import dataclass, replace

from fit import Plan

# Each scene's share of the clips.
EXACT = {
    "piano-score": 27, "piano": 10, "passagework": 5, "guitar-score": 10, "chords": 3, "electric": 7, "solo": 2,
    "riff": 3, "percussive": 3.5, "ringing": 7, "bass": 9, "ensemble": 22, "wind": 6, "runs": 6, "fingered-runs": 6,
    "singer": 3.5, "choir": 7, "tones": 7, "extremes": 4, "duo": 1, "idle": 2, "retuned": 14, "accompanied": 26,
    "talking": 5, "turns": 10, "fifths": 4, "hard-picks": 2.5, "top-keys": 2, "vibrato": 4,
}  # fmt: skip
LABELLED = {"slurs": 1.5, "consort": 2, "guitarset": 14, "power-chords": 0.6, "violin": 6, "strings": 2.5}
MODEL_LABELLED = {"strums": 3.5, "lines": 3, "goldberg": 5, "four-hands": 2.5, "songs": 1, "phrases": 1.5}


@dataclass(frozen=True)
class Course:
    """Clips, and the passes of the optimiser over them. The weights that it starts from label its recordings."""

    hours: float
    passes: tuple[Plan, ...]
    # The result is the mean of its best weights and those that it started from. Training gains on synthesis, and
    # this keeps it from losing on real guitar.
    is_blended: bool = False

    def shortened(self, share: float) -> "Course":
        passes = tuple(replace(it, steps=max(1, round(it.steps * share))) for it in self.passes)
        return replace(self, hours=self.hours * share, passes=passes)


# The refinement starts from the mean of these models of the project's history, which is better than either.
START = ("ca77c88:assets/decoder.safetensors", "adf1aef:assets/decoder.safetensors")
FROM_SCRATCH = Course(12, (Plan(30_000, EXACT | LABELLED, delay_weight=False, guided_steps=200),))
REFINEMENT = Course(9, (Plan(6_000, EXACT | LABELLED | MODEL_LABELLED, rate_share=0.25, seed=2),), is_blended=True)
