"""What is trained on, and for how long."""

from dataclasses import dataclass, replace

from fit import Plan

# Each scene's share of the clips.
EXACT = {
    "piano-score": 20, "piano": 8, "passagework": 5, "guitar-score": 9, "chords": 2.5, "electric": 6, "solo": 2,
    "riff": 3, "percussive": 3.5, "ringing": 4, "bass": 7, "ensemble": 16, "wind": 3, "runs": 9, "singer": 3.5,
    "choir": 5, "tones": 7, "extremes": 3, "duo": 1, "idle": 2, "retuned": 13, "accompanied": 26, "talking": 6,
    "fifths": 4, "hard-picks": 2.5, "top-keys": 2, "vibrato": 3.5,
}  # fmt: skip
LABELLED = {"slurs": 1.5, "consort": 1.5, "guitarset": 9, "power-chords": 0.6, "violin": 4, "strings": 2}
MODEL_LABELLED = {"strums": 2.5, "lines": 2.5, "goldberg": 3.5, "four-hands": 2, "songs": 1, "phrases": 1}


@dataclass(frozen=True)
class Course:
    """Clips, and the passes of the optimiser over them. The weights that it starts from label its recordings."""

    hours: float
    passes: tuple[Plan, ...]

    def shortened(self, share: float) -> "Course":
        return Course(
            self.hours * share, tuple(replace(it, steps=max(1, round(it.steps * share))) for it in self.passes)
        )


# The weights that the refinement starts from, in the project's history.
START = "ca77c88:assets/decoder.safetensors"
FROM_SCRATCH = Course(12, (Plan(20_000, EXACT | LABELLED, delay_weight=False, guided_steps=200),))
EVERYTHING = EXACT | LABELLED | MODEL_LABELLED
# The last pass leans on what the first leaves weakest.
LEANING = {
    "fingered-runs": 7, "turns": 18, "guitarset": 18, "strums": 4, "ensemble": 22, "bass": 9, "vibrato": 5,
    "ringing": 8, "extremes": 5,
}  # fmt: skip
REFINEMENT = Course(
    10,
    (
        Plan(11_000, EVERYTHING, rate_share=0.45),
        Plan(3_500, EVERYTHING | LEANING, rate_share=0.15, seed=1),
    ),
)
