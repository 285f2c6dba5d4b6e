"""Who plays in a clip, and what."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator

import noises
import playing
import recordings
import retune
import scores
import singer
from bank import Instrument
from dsp import Signal, filtered, hz, log_uniform, pick
from labels import Part, Truth
from layout import CLIP_S
from material import Material
from phrasing import syllables
from playing import Note, Song, rhythm
from sampler import play


class Stage:
    """The players of one clip. Each scene's method gives their parts."""

    def __init__(self, rng: Generator, material: Material, tuning: float | None = None) -> None:
        self.rng, self.material, self.song = rng, material, Song(rng)
        drawn = rng.normal(0, 0.07) if rng.random() < 0.55 else rng.uniform(-0.5, 0.5)
        self.tuning = drawn if tuning is None else tuning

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
        notes = playing.deadened(self.rng, notes, pick(self.rng, [0, 0, 0.1, 0.25]))
        return self._picked(self._instrument("bass"), notes, pick(self.rng, [None, None, self.rng.uniform(0.2, 0.9)]))

    def ensemble(self) -> list[Part]:
        voices = self._voices(pick(self.rng, [2, 3, 4, 4, 4, 4, 4, 5]))
        return [part for c, notes in voices for part in self._play(self._instrument("held", centre=c), notes)]

    def wind(self) -> list[Part]:
        """One wind or bowed player, who may slide."""
        rng = self.rng
        centre = rng.uniform(36, 100) if rng.random() < 0.5 else rng.uniform(55, 84)
        beats = rhythm(rng, [[0.25, 0.25, 0.5], [0.25, 0.5, 1], [0.5, 0.5, 1, 2], [1, 2, 3]])
        notes = playing.line(self.song, int(centre) - 7, int(centre) + 7, beats, 0.7)
        return self._blown(centre, playing.slid(rng, notes, pick(rng, [0, 0.2, 0.7])))

    def runs(self) -> list[Part]:
        centre = pick(self.rng, [self.rng.uniform(48, 76), self.rng.uniform(70, 86)])
        return self._blown(centre, playing.runs(self.song, int(centre) - 9, int(centre) + 9))

    def fingered_runs(self) -> list[Part]:
        centre = self.rng.uniform(52, 84)
        notes = playing.fingered(self.rng, playing.runs(self.song, int(centre) - 9, int(centre) + 9))
        return self._play(self._instrument("held", "held", "held", "tone", centre=centre), notes)

    def _blown(self, centre: float, notes: list[Note]) -> list[Part]:
        fluffs = playing.fluffed(self.rng, notes) if self.rng.random() < 0.5 else []
        notes = playing.overblown(self.rng, notes) if self.rng.random() < 0.5 else notes
        return self._play(self._instrument("held", centre=centre), notes + fluffs)

    def turns(self) -> list[Part]:
        """Players who follow each other, so that who played last says nothing of who plays now."""
        rng, parts = self.rng, list[Part]()
        players: list[Callable[[], list[Part]]] = [self.talker, self.talker, self.retuned, self.singer, self.wind]
        others: list[Callable[[], list[Part]]] = [self.accompaniment, self.piano, self.solo, self.ringing, self.tones]
        changes_s = [0, *(rng.uniform(-0.9, 0.9, 2) + [2.7, 5.4]), CLIP_S]
        for n, (start_s, end_s) in enumerate(pairwise(changes_s), int(rng.integers(2))):
            self.song.start_s = rng.uniform(0, 0.4)
            parts += [recordings.turn(part, start_s, end_s) for part in pick(rng, (players, others)[n % 2])()]
        return parts

    def talker(self) -> list[Part]:
        return [recordings.talk(self.rng, self.material.takes["speech"], latest_s=0)]

    def passagework(self) -> list[Part]:
        low = int(self.rng.integers(40, 72))
        return self._play(self._instrument("piano"), playing.passagework(self.song, low, low + 20))

    def ringing(self) -> list[Part]:
        centre = self.rng.uniform(56, 82)
        instrument = self._instrument("tine", "tine", "keys", "piano", "guitar", centre=centre)
        return self._play(instrument, playing.ringing(self.song, int(centre) - 9, int(centre) + 9))

    def percussive(self) -> list[Part]:
        """Muted hits and knocks, alone or between a guitar's notes."""
        rng = self.rng
        times_s = [time_s for time_s, _ in self.song.steps([0.5, 1, 1, 2]) if rng.random() < 0.7]
        hits = noises.percussive(rng, times_s, self.material.sounds["guitar-noises"])
        if rng.random() < 0.35:
            return [(hits, Truth())]
        ((x, truth),) = pick(rng, [self.solo, self.chords, self.electric])()
        return [(x + hits * np.abs(x).max() * log_uniform(rng, 0.15, 0.8), truth)]

    def accompaniment(self) -> list[Part]:
        made = [self.piano_score, self.piano_score, self.piano, self.guitar_score, self.guitar_score, self.chords]
        real = [name for name in ("guitarset", "guitarset", "goldberg", "strums") if name in self.material.takes]
        choice = int(self.rng.integers(len(made) + len(real)))
        return made[choice]() if choice < len(made) else self.recorded(real[choice - len(made)], -4, 4)

    def accompanied(self) -> list[Part]:
        """A singer and a player on one microphone."""
        voices = [self.retuned] * 7 + [lambda: self.singer(whistles=0)]
        if "songs" in self.material.takes:
            voices += [self.slurs, lambda: self.recorded("songs", -9, 5)]
        return pick(self.rng, voices)() + self.accompaniment()

    def talking(self) -> list[Part]:
        talk = recordings.talk(self.rng, self.material.takes["speech"])
        others: list[Callable[[], list[Part]]] = [list, self.accompaniment, self.accompaniment, self.bass, self.solo]
        return [talk, *pick(self.rng, others)()]

    def retuned(self) -> list[Part]:
        speaker = pick(self.rng, self.material.speakers)
        tune, sloppiness = (
            self._tune(speaker.pitch + self.rng.uniform(2, 13)),
            pick(self.rng, [0.3, 0.7, 1, 1, 1.2, 1.5]),
        )
        return [retune.sing(self.rng, [speaker], tune, self.tuning, sloppiness)]

    def singer(self, whistles: float = 0.2) -> list[Part]:
        rng, whistle = self.rng, self.rng.random() < whistles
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
    # The probabilities of no processing at all, of an amplifier, of a chorus, and of a distant microphone.
    clean: float = 0.07
    amplifier: float = 0
    chorus: float = 0
    distant: float = 0.15
    # The most gain that its amplifier has.
    drive: float = 10
    # The highest that a small microphone's bass roll-off may lie.
    lowest_hz: float = 320
    # The deviation of its players' levels.
    spread_db: float = 2.5


def of_takes(name: str, lowest: int, highest: int) -> Callable[[Stage], list[Part]]:
    return lambda stage: stage.recorded(name, lowest, highest)


SCENES = {
    "piano-score": Scene(Stage.piano_score, chorus=0.03, distant=0.5),
    "piano": Scene(Stage.piano, chorus=0.03, distant=0.4),
    "passagework": Scene(Stage.passagework, distant=0.4),
    "guitar-score": Scene(Stage.guitar_score, amplifier=0.1, chorus=0.1, distant=0.17),
    "chords": Scene(Stage.chords, amplifier=0.2, chorus=0.12, distant=0.2),
    "electric": Scene(Stage.electric, clean=0.15, amplifier=0.35, chorus=0.15, drive=50),
    "solo": Scene(Stage.solo, amplifier=0.05, chorus=0.08),
    "riff": Scene(Stage.riff, clean=0.3, amplifier=0.7, distant=0.05, drive=90),
    "percussive": Scene(Stage.percussive, clean=0.3, amplifier=0.15),
    "ringing": Scene(Stage.ringing, clean=0.3),
    "bass": Scene(Stage.bass, clean=0.25, amplifier=0.12, distant=0.03, lowest_hz=60),
    "ensemble": Scene(Stage.ensemble, distant=0.1),
    "wind": Scene(Stage.wind, distant=0.3),
    "runs": Scene(Stage.runs, clean=0.15, distant=0.3),
    "fingered-runs": Scene(Stage.fingered_runs, clean=0.3, distant=0.15),
    "singer": Scene(Stage.singer, clean=0.2, distant=0.07),
    "choir": Scene(Stage.choir, distant=0.45),
    "tones": Scene(Stage.tones, clean=0.75, amplifier=0.08, chorus=0.03, drive=6, lowest_hz=40),
    "extremes": Scene(Stage.extremes, clean=0.5, lowest_hz=35),
    "duo": Scene(Stage.duo),
    "idle": Scene(lambda stage: [], clean=0.4),
    "retuned": Scene(Stage.retuned, distant=0.07),
    "accompanied": Scene(Stage.accompanied, distant=0.1, spread_db=4.5),
    "talking": Scene(Stage.talking, clean=0.2, spread_db=4),
    "turns": Scene(Stage.turns, clean=0.3, distant=0.1),
    "slurs": Scene(Stage.slurs, distant=0.07),
    "consort": Scene(Stage.consort, distant=0.4),
    "guitarset": Scene(of_takes("guitarset", -4, 5), 0.25, 0.12, 0.1),
    "power-chords": Scene(Stage.power_chords, clean=0.3),
    "violin": Scene(of_takes("violin", -7, 4), clean=0.3, distant=0.05),
    "strings": Scene(Stage.strings, clean=0.3, distant=0.05),
    # Hard examples: what the decoder is slowest to learn.
    "fifths": Scene(Stage.fifths, clean=0.55, amplifier=1, distant=0.05, drive=110),
    "hard-picks": Scene(Stage.hard_picks, clean=0.6, amplifier=0.2, distant=0.05),
    "top-keys": Scene(lambda stage: stage.extremes(top_only=True), clean=0.6),
    "vibrato": Scene(lambda stage: stage.tones("vibrato", "vibrato", "line"), clean=0.9, lowest_hz=40),
    # Model-labelled.
    "strums": Scene(of_takes("strums", -3, 5), 0.15, 0.1, 0.08),
    "lines": Scene(of_takes("lines", -3, 5), 0.15, 0.3, 0.15, drive=40),
    "goldberg": Scene(of_takes("goldberg", -7, 4), distant=0.3),
    "four-hands": Scene(Stage.four_hands, distant=0.3),
    "songs": Scene(of_takes("songs", -9, 6)),
    "phrases": Scene(of_takes("phrases", -4, 7)),
}
