"""Who plays in a clip, and what."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

import playing
import recordings
import retune
import scores
import singer
from bank import Instrument
from dsp import Signal, filtered, hz, log_uniform, pick
from labels import Part
from layout import CLIP_S
from material import Material
from phrasing import syllables
from playing import Note, Song, rhythm
from sampler import play


class Stage:
    """The players of one clip. Each scene's method gives their parts."""

    def __init__(self, rng: Generator, material: Material) -> None:
        self.rng, self.material, self.song = rng, material, Song(rng)
        self.tuning = rng.normal(0, 0.07) if rng.random() < 0.55 else rng.uniform(-0.5, 0.5)

    def _instrument(self, *families: str, centre: float | None = None) -> Instrument:
        family = pick(self.rng, families)
        choices = [i for i in self.material.instruments if i.family == family]
        weights = np.array([i.weight for i in choices], float)
        if centre is not None:
            weights *= [1 if i.keys[0] + 3 <= centre <= i.keys[1] - 3 else 1e-4 for i in choices]
        return choices[self.rng.choice(len(choices), p=weights / weights.sum())]

    def _play(self, instrument: Instrument, notes: list[Note]) -> list[Part]:
        return [play(self.rng, instrument, notes, self.tuning)]

    def _picked(self, instrument: Instrument, notes: list[Note], hardness: float | None = None) -> list[Part]:
        """A hard pick stretches a slack string, which starts sharp."""
        hardness = hardness or pick(self.rng, [0, 0, 0.3, 0.9])
        for note in (note for note in notes if not note.slurred):
            note.attack_semitones = hardness * self.rng.uniform(0.4, 1.2) * np.clip((62 - note.key) / 18, 0.15, 1)
            note.attack_s = self.rng.uniform(0.02, 0.09)
        return self._play(instrument, notes)

    def _voices(self, count: int) -> list[tuple[float, list[Note]]]:
        """Parts from the bass up, each with the middle of its range."""
        rng, low = self.rng, self.rng.normal(49, 5)
        centres = np.linspace(low, max(low + 8, rng.normal(70, 5)), count) + rng.normal(0, 1.5, count)
        beats = rhythm(rng, [[0.5, 1, 1, 1, 1, 2], [1, 1, 1, 2], [0.5, 1, 2, 3]])
        return [(c, playing.line(self.song, int(c) - 6, int(c) + 6, beats, 0.15)) for c in centres]

    def _tune(self, centre: float) -> list[list[Note]]:
        rng = self.rng
        self.song.beat_s = max(self.song.beat_s, 0.4)
        beats = rhythm(rng, [[0.4, 0.5, 1], [0.5, 0.5, 1, 2], [0.5, 1, 1], [0.5, 1, 1, 2], [1, 1, 2]])
        notes = playing.line(self.song, int(centre) - 6, int(centre) + 6, beats, 0.7)
        return syllables(rng, notes, pick(rng, [0.05, 0.2, 0.2, 0.4, 0.9]))

    def _semitones(self, lowest: int, highest: int) -> float:
        return int(self.rng.integers(lowest, highest + 1)) + self.tuning

    def piano_score(self) -> list[Part]:
        piano = self._instrument("piano", "piano", "piano", "piano", "piano", "keys")
        score = pick(self.rng, self.material.scores["piano"])
        return self._play(piano, scores.piano(self.rng, score, piano.keys[0] - 2, piano.keys[1] + 2))

    def piano(self) -> list[Part]:
        piano = self._instrument("piano", "piano", "piano", "keys")
        if self.rng.random() < 0.2:
            low = pick(self.rng, [max(21, piano.keys[0] - 1), min(108, piano.keys[1] + 1) - 14])
            return self._play(piano, playing.line(self.song, low, low + 14, [0.5, 1, 2], 0.9))
        return self._play(piano, playing.keyboard(self.song, *piano.keys))

    def guitar_score(self, family: str = "guitar") -> list[Part]:
        notes = scores.guitar(self.rng, pick(self.rng, self.material.scores["guitar"]))
        return self._picked(self._instrument(family), notes)

    def chords(self) -> list[Part]:
        return self._picked(self._instrument("guitar", "guitar", "electric"), playing.guitar_chords(self.song))

    def electric(self) -> list[Part]:
        return self.guitar_score("electric") if self.rng.random() < 0.45 else self.solo("electric")

    def solo(self, family: str | None = None) -> list[Part]:
        low = int(self.rng.integers(38, 70))
        instrument = self._instrument(family or pick(self.rng, ["guitar", "guitar", "plucked"]))
        return self._picked(instrument, playing.plucked_line(self.song, low, low + 17))

    def riff(self) -> list[Part]:
        return self._picked(self._instrument("electric"), playing.riff(self.song, pick(self.rng, [35, 38, 40, 40, 45])))

    def fifths(self) -> list[Part]:
        """An amplifier adds a tone an octave under their root, which nobody played."""
        notes = playing.riff(self.song, int(self.rng.integers(38, 48)), [0, 7])
        for note in notes:
            note.muted_s = None
        return self._picked(self._instrument("electric", "electric", "guitar", "tone"), notes)

    def hard_picks(self) -> list[Part]:
        notes = playing.riff(self.song, pick(self.rng, [38, 40, 40]), [0])
        return self._picked(self._instrument("electric", "electric", "guitar"), notes, self.rng.uniform(0.5, 1))

    def power_chords(self) -> list[Part]:
        takes = self.material.takes["power-chords"]
        return [recordings.chained(self.rng, self.song, takes, self._semitones(-1, 4), sung=False)]

    def bass(self) -> list[Part]:
        low = int(self.rng.integers(21, 36))
        notes = playing.plucked_line(self.song, low, low + 15)
        if self.rng.random() < 0.15:
            notes = playing.slid(self.rng, playing.line(self.song, low + 5, low + 20, [0.5, 1, 2], 0.7), 0.5)
        return self._picked(self._instrument("bass"), notes)

    def ensemble(self) -> list[Part]:
        voices = self._voices(pick(self.rng, [2, 3, 4, 4, 4, 4, 4, 5]))
        return [part for c, notes in voices for part in self._play(self._instrument("held", centre=c), notes)]

    def wind(self) -> list[Part]:
        """One wind or bowed player, who may slide."""
        rng = self.rng
        centre = rng.uniform(36, 100) if rng.random() < 0.5 else rng.uniform(55, 84)
        beats = rhythm(rng, [[0.25, 0.25, 0.5], [0.25, 0.5, 1], [0.5, 0.5, 1, 2], [1, 2, 3]])
        notes = playing.line(self.song, int(centre) - 7, int(centre) + 7, beats, 0.7)
        return self._play(self._instrument("held", centre=centre), playing.slid(rng, notes, pick(rng, [0, 0.2, 0.7])))

    def retuned(self) -> list[Part]:
        speaker = pick(self.rng, self.material.speakers)
        tune, sloppiness = (
            self._tune(speaker.pitch + self.rng.uniform(2, 13)),
            pick(self.rng, [0.3, 0.7, 1, 1, 1.2, 1.5]),
        )
        return [retune.sing(self.rng, [speaker], tune, self.tuning, sloppiness)]

    def singer(self) -> list[Part]:
        rng, whistle = self.rng, self.rng.random() < 0.2
        if rng.random() < 0.15:
            centre = rng.uniform(45, 66)
            notes = playing.line(self.song, int(centre) - 6, int(centre) + 6, [0.5, 0.5, 1], 0.8)
            return self._play(self._instrument("choir", centre=centre), playing.slid(rng, notes, 0.8))
        tune = self._tune(rng.uniform(78, 101) if whistle else rng.uniform(45, 77))
        return [singer.sing(rng, tune, self.tuning, 1, pick(rng, [0.05, 0.3, 0.7, 1, 1.4]), whistle)]

    def slurs(self) -> list[Part]:
        return [recordings.chained(self.rng, self.song, self.material.takes["slurs"], self._semitones(0, 12), True)]

    def choir(self) -> list[Part]:
        rng, parts = self.rng, list[Part]()
        kind, singers = pick(rng, ["sampled", "synthetic", "retuned", "retuned"]), pick(rng, [1, 1, 2, 3])
        for centre, notes in self._voices(pick(rng, [2, 3, 4, 4, 4])):
            if kind == "sampled":
                parts += self._play(self._instrument("choir", centre=centre), notes)
            elif kind == "synthetic":
                parts.append(singer.sing(rng, syllables(rng, notes, 0.35), self.tuning, singers, rng.uniform(0.2, 0.6)))
            else:
                near = sorted(self.material.speakers, key=lambda s: abs(s.pitch + 5 - centre))[:40]
                section = [pick(rng, near) for _ in range(singers)]
                parts.append(retune.sing(rng, section, syllables(rng, notes, 0.35), self.tuning, rng.uniform(0.2, 0.6)))
        return parts

    def tones(self, *kinds: str) -> list[Part]:
        """A synthesiser."""
        rng, song = self.rng, self.song
        usual = ("line", "line", "line", "vibrato", "glides", "glides", "keyboard", "chords", "sub-bass")
        kind = pick(rng, kinds or usual)
        low = pick(rng, [21, int(rng.integers(21, 94)), int(rng.integers(21, 94)), int(rng.integers(40, 70))])
        if kind in ("vibrato", "glides"):
            low = int(rng.integers(42, 80))
            notes = playing.line(song, low, low + 15, rhythm(rng, [[0.5, 1], [1, 2], [2, 3, 4]]), 0.7)
            notes = playing.slid(rng, notes, 0.6 * (kind == "glides"))
        elif kind in ("keyboard", "chords"):
            notes = playing.keyboard(song, 24, 104) if kind == "keyboard" else playing.guitar_chords(song)
        else:
            low = int(rng.integers(23, 34)) if kind == "sub-bass" else low
            notes = playing.plucked_line(song, low, low + 15)
        drop, drop_s = log_uniform(rng, 0.5, 9), log_uniform(rng, 0.008, 0.05)
        for note in notes:
            held_s = note.end_s - note.start_s
            note.vibrato_semitones = rng.uniform(0.3, 1.15) * (kind == "vibrato" and held_s > 0.35)
            note.release_s, note.level_db = log_uniform(rng, 0.001, 0.02), note.level_db * 0.6
            if kind == "sub-bass":
                note.attack_semitones, note.attack_s = drop, min(drop_s, held_s / 8)
            elif kind == "glides" and not note.glides and held_s > 0.6 and rng.random() < 0.5:
                note.glides = playing.bend(rng, held_s)
        return self._play(self._instrument("tone"), notes)

    def extremes(self, top_only: bool = False) -> list[Part]:
        """The ends of the keyboard, which other scenes seldom reach."""
        rng, kind = self.rng, "highest" if top_only else pick(self.rng, ["lowest", "highest", "sub-bass"])
        low = 96 if kind == "highest" else 21 if kind == "lowest" else int(rng.integers(22, 30))
        notes = playing.line(self.song, low, low + 12, rhythm(rng, [[0.5, 1], [1, 2]]), 1)
        drop, drop_s, muted_s = log_uniform(rng, 0.5, 12), log_uniform(rng, 0.008, 0.05), log_uniform(rng, 0.3, 5)
        for note in notes:
            note.key, note.slurred, note.vibrato_semitones = int(rng.integers(low, low + 13)), False, 0
            if top_only:
                note.key = min(108, int(rng.integers(102, 111)))
            if kind == "sub-bass":
                note.attack_semitones, note.attack_s, note.muted_s = drop, drop_s, muted_s
        if kind != "sub-bass":
            pianos = [i for i in self.material.instruments if i.family == "piano" and i.keys[0] < 25 < 103 < i.keys[1]]
            recorded = [i for i in pianos if i.weight >= 1]
            return self._play(pick(rng, pick(rng, [recorded, recorded, pianos])), notes)
        x, truth = play(rng, self._instrument("tone"), notes, self.tuning)
        x = filtered(x, 4, rng.uniform(1.2, 3) * hz(low + 6), "low")
        return [(np.tanh(log_uniform(rng, 0.2, 3) * x / (np.abs(x).max() + 1e-9)), truth)]

    def handling(self) -> Signal:
        """Open strings that ring faintly as a guitar is picked up."""
        starts_s = self.rng.uniform(0, pick(self.rng, [1, CLIP_S]), pick(self.rng, [1, 2, 3]))
        notes = [
            Note(key, start_s, start_s + self.rng.uniform(0.1, 2), self.rng.normal(0, 4), 0.1, stray=True)
            for start_s in starts_s
            for key in playing.OPEN_STRINGS
            if self.rng.random() < 0.4
        ]
        return play(self.rng, self._instrument("electric", "guitar"), notes, self.tuning)[0]

    def duo(self) -> list[Part]:
        rng = self.rng
        return pick(rng, [self.piano, self.chords])() + pick(rng, [self.retuned, self.solo, self.bass])()

    def recorded(self, name: str, lowest: int, highest: int) -> list[Part]:
        """Cut from real takes and transposed. A guitarist is sometimes joined by a second."""
        players = 2 if name == "guitarset" and self.rng.random() < 0.12 else 1
        takes = self.material.takes[name]
        return [recordings.excerpt(self.rng, takes, self._semitones(lowest, highest)) for _ in range(players)]

    def strings(self) -> list[Part]:
        """Real violinists, transposed as far down as a cello."""
        ranges = self.rng.permutation([(-2, 4), (-7, 0), (-12, -7), (-19, -12)])[: pick(self.rng, [2, 2, 3])]
        return [part for lowest, highest in ranges for part in self.recorded("violin", lowest, highest)]

    def four_hands(self) -> list[Part]:
        """A real pianist, labelled alone and heard against a second."""
        second = self.piano_score() if self.rng.random() < 0.5 else self.recorded("goldberg", -12, 7)
        return self.recorded("goldberg", -7, 4) + second

    def consort(self) -> list[Part]:
        """Real singers, one to a part."""
        takes, parts = self.material.takes["slurs"], self.rng.permutation([0, 4, 8, 12])[: pick(self.rng, [2, 3, 4])]
        return [recordings.chained(self.rng, self.song, takes, self._semitones(n - 2, n + 2), True) for n in parts]


@dataclass(frozen=True)
class Scene:
    parts: Callable[[Stage], list[Part]]
    # Its share of the clips, against the other scenes.
    weight: float
    # The probabilities of no processing at all, of an amplifier, of a chorus, and of a distant microphone.
    clean: float = 0.07
    amplifier: float = 0
    chorus: float = 0
    distant: float = 0.15
    # The most gain that its amplifier has.
    drive: float = 10
    # The highest that a small microphone's bass roll-off may lie.
    lowest_hz: float = 320


SYNTHETIC = {
    "piano-score": Scene(Stage.piano_score, 13, chorus=0.03, distant=0.5),
    "piano": Scene(Stage.piano, 8, chorus=0.03, distant=0.4),
    "guitar-score": Scene(Stage.guitar_score, 8, amplifier=0.1, chorus=0.1, distant=0.2),
    "chords": Scene(Stage.chords, 3, amplifier=0.2, chorus=0.12, distant=0.2),
    "electric": Scene(Stage.electric, 8, clean=0.15, amplifier=0.35, chorus=0.15, drive=50),
    "solo": Scene(Stage.solo, 2, amplifier=0.05, chorus=0.08),
    "riff": Scene(Stage.riff, 4, clean=0.3, amplifier=0.7, distant=0.05, drive=90),
    "bass": Scene(Stage.bass, 3, clean=0.25, amplifier=0.12, distant=0.03, lowest_hz=60),
    "ensemble": Scene(Stage.ensemble, 11, distant=0.1),
    "wind": Scene(Stage.wind, 3, distant=0.3),
    "singer": Scene(Stage.singer, 4, clean=0.2, distant=0.07),
    "choir": Scene(Stage.choir, 3, distant=0.5),
    "tones": Scene(Stage.tones, 8, clean=0.75, amplifier=0.08, chorus=0.03, drive=6, lowest_hz=40),
    "extremes": Scene(Stage.extremes, 3.5, clean=0.5, lowest_hz=35),
    "duo": Scene(Stage.duo, 1),
    "idle": Scene(lambda stage: [], 2.5, clean=0.4),
}
LABELLED = {
    "retuned": Scene(Stage.retuned, 13, distant=0.07),
    "slurs": Scene(Stage.slurs, 1.5, distant=0.07),
    "vocadito": Scene(lambda stage: stage.recorded("vocadito", -2, 10), 0.7, distant=0.07),
    "guitarset": Scene(lambda stage: stage.recorded("guitarset", -4, 5), 11, 0.25, 0.12, 0.1),
    "power-chords": Scene(Stage.power_chords, 0.6, clean=0.3),
    "violin": Scene(lambda stage: stage.recorded("violin", -7, 4), 4, clean=0.3, distant=0.05),
}
MODEL_LABELLED = {
    "strums": Scene(lambda stage: stage.recorded("strums", -3, 5), 3, 0.15, 0.1, 0.08),
    "lines": Scene(lambda stage: stage.recorded("lines", -3, 5), 2, 0.15, 0.3, 0.15, drive=40),
    "goldberg": Scene(lambda stage: stage.recorded("goldberg", -7, 4), 4, distant=0.3),
    "songs": Scene(lambda stage: stage.recorded("songs", -4, 6), 0.6),
}
# More of what the decoder is slowest to learn, for the end of its training.
DRILLS = {
    "more-ensemble": Scene(Stage.ensemble, 9, distant=0.1),
    "fifths": Scene(Stage.fifths, 6, clean=0.55, amplifier=1, distant=0.05, drive=110),
    "hard-picks": Scene(Stage.hard_picks, 3, clean=0.6, amplifier=0.2, distant=0.05),
    "top-keys": Scene(lambda stage: stage.extremes(top_only=True), 2.5, clean=0.6),
    "vibrato": Scene(lambda stage: stage.tones("vibrato", "vibrato", "line"), 4.5, clean=0.9, lowest_hz=40),
}
FIRST_PASS = SYNTHETIC | LABELLED | MODEL_LABELLED | DRILLS
# The second pass adds real players in mixtures, and more of what the first still gets wrong.
SCENES = FIRST_PASS | {
    "strings": Scene(Stage.strings, 3, clean=0.3, distant=0.05),
    "four-hands": Scene(Stage.four_hands, 4, distant=0.3),
    "consort": Scene(Stage.consort, 2.5, distant=0.4),
    "more-choir": Scene(Stage.choir, 7, distant=0.4),
    "more-piano": Scene(Stage.piano_score, 8, distant=0.5),
    "more-guitar": Scene(Stage.guitar_score, 4, distant=0.1),
}
