"""One labelled clip: players, then noises, an amplifier, a room and a microphone."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt

import playing
from bank import Instrument
from dsp import Signal, add_at, burst, coloured, convolved, gain, log_uniform, noise, pick, seconds, wander
from labels import Labelled, roll
from layout import CLIP_S, CLIP_SAMPLES, RATE_HZ
from playing import Song, rhythm
from sampler import play
from singer import sing

Part = tuple[Signal, list[Labelled]]
SCENES = {
    "piano": 0.21, "keys": 0.03, "chords": 0.16, "solo": 0.10, "bass": 0.03, "ensemble": 0.17,
    "singer": 0.11, "choir": 0.07, "tones": 0.07, "duo": 0.02, "idle": 0.03,
}  # fmt: skip


class Stage:
    """The players of one clip."""

    def __init__(self, rng: Generator, bank: list[Instrument]) -> None:
        self.rng, self.bank, self.song = rng, bank, Song(rng)
        self.tuning = float(np.clip(rng.normal(0, pick(rng, [0.05, 0.05, 0.25])), -0.42, 0.42))

    def instrument(self, family: str, centre: float | None = None) -> Instrument:
        choices = [i for i in self.bank if i.family == family]
        weights = np.array([i.weight for i in choices], float)
        if centre is not None:
            weights *= [1 if i.keys[0] + 3 <= centre <= i.keys[1] - 3 else 1e-4 for i in choices]
        return choices[self.rng.choice(len(choices), p=weights / weights.sum())]

    def voices(self, count: int) -> list[tuple[float, list[playing.Note]]]:
        """Parts from the bass up, each with the middle of its range."""
        rng = self.rng
        if count == 1:
            centre = rng.uniform(38, 88) if rng.random() < 0.4 else rng.uniform(47, 74)
            beats = rhythm(rng, [[0.25, 0.5, 1], [0.5, 0.5, 1, 2], [1, 2, 3]])
            return [(centre, playing.line(self.song, int(centre) - 7, int(centre) + 7, beats, 0.7))]
        low = rng.normal(49, 5)
        centres = np.linspace(low, max(low + 8, rng.normal(70, 5)), count) + rng.normal(0, 1.5, count)
        beats = rhythm(rng, [[0.5, 1, 1, 1, 1, 2], [1, 1, 1, 2], [0.5, 1, 2, 3]])
        return [(c, playing.line(self.song, int(c) - 6, int(c) + 6, beats, 0.15)) for c in centres]

    def sung(self, notes: list[playing.Note], singers: int, sloppiness: float) -> Part:
        for last, note in zip(notes, notes[1:], strict=False):
            if note.start_s - last.end_s < 0.1 and self.rng.random() < 0.35:
                note.slurred, last.end_s = True, note.start_s
        return sing(self.rng, notes, self.tuning, singers, sloppiness)

    def parts(self, scene: str) -> list[Part]:
        rng, song, tuning = self.rng, self.song, self.tuning
        if scene in ("piano", "keys"):
            instrument = self.instrument(scene)
            return [play(rng, instrument, playing.keyboard(song, *instrument.keys), tuning)]
        if scene == "chords":
            return [play(rng, self.instrument("guitar"), playing.guitar_chords(song), tuning)]
        if scene in ("solo", "bass"):
            low = int(rng.integers(38, 70) if scene == "solo" else rng.integers(28, 38))
            instrument = self.instrument("guitar" if scene == "solo" else "bass")
            return [play(rng, instrument, playing.plucked_line(song, low, low + 17), tuning)]
        if scene == "ensemble":
            voices = self.voices(pick(rng, [1, 2, 3, 4, 4, 4, 4, 4, 5]))
            return [play(rng, self.instrument("held", centre), notes, tuning) for centre, notes in voices]
        if scene == "singer":
            low, beats = int(rng.integers(41, 67)), rhythm(rng, [[0.33, 0.5, 0.5, 1], [0.5, 0.5, 1, 2], [0.5, 1, 2, 3]])
            return [self.sung(playing.line(song, low, low + 14, beats, 0.7), 1, pick(rng, [0.2, 0.7, 1, 1.4, 1.8]))]
        if scene == "choir":
            voices, singers = self.voices(pick(rng, [2, 3, 4, 4, 4])), pick(rng, [0, 1, 1, 3, 3])
            if singers == 0:
                return [play(rng, self.instrument("choir"), notes, tuning) for _, notes in voices]
            return [self.sung(notes, singers, rng.uniform(0.2, 0.6)) for _, notes in voices]
        if scene == "tones":
            low = int(rng.integers(28, 84) if rng.random() < 0.7 else 28)
            notes = playing.keyboard(song, 30, 98) if rng.random() < 0.25 else playing.plucked_line(song, low, low + 15)
            notes = playing.guitar_chords(song) if rng.random() < 0.2 else notes
            vibrato = pick(rng, [0, 0, 0, 0, 0.5, 1.1]) if len(notes) < 20 else 0
            for note in notes:
                note.vibrato_semitones = vibrato * rng.uniform(0.5, 1) * (note.end_s - note.start_s > 0.3)
                note.release_s, note.level_db = log_uniform(rng, 0.001, 0.02), note.level_db * 0.6
            return [play(rng, self.instrument("tone"), notes, tuning)]
        if scene == "duo":
            return self.parts(pick(rng, ["piano", "chords"])) + self.parts(pick(rng, ["singer", "solo", "bass"]))
        return []


def room(rng: Generator, x: Signal, wet_db: float, decay_s: float) -> Signal:
    """Early reflections, and a tail whose treble dies first."""
    times_s = seconds(int(decay_s * RATE_HZ))
    dark = sosfilt(butter(1, 900, fs=RATE_HZ, output="sos"), noise(rng, len(times_s)))
    tail = 2 * dark * np.exp(-6.9 * times_s / decay_s) + noise(rng, len(times_s)) * np.exp(-11 * times_s / decay_s)
    tail *= np.minimum(1, times_s / rng.uniform(0.005, 0.04))
    tail *= gain(wet_db) / np.linalg.norm(tail) * 0.7
    tail[rng.integers(16, RATE_HZ // 30, 6)] += rng.normal(0, 0.25 * min(1, gain(wet_db)), 6)
    tail[0] = 1
    return convolved(x, tail.astype("f4"))


def hum(rng: Generator) -> Signal:
    """Mains hum, from a smooth drone to a buzz."""
    n = np.arange(1, pick(rng, [2, 4, 6, 7, 10, 40]))
    sizes = n ** -rng.uniform(0.3, 2) * np.exp(rng.normal(0, pick(rng, [0, 0.7]), len(n)))
    sizes[pick(rng, [0, 1, 1]) :: 2] *= pick(rng, [1, 1, 0.3, 0.01])
    phases = rng.uniform(0, 2 * np.pi, len(n)) * pick(rng, [0, 1, 1]) - np.pi / 2
    period = np.fft.irfft(np.r_[0, sizes * np.exp(1j * phases)], 4096)
    turns = np.arange(CLIP_SAMPLES) * (pick(rng, [50, 60]) + rng.normal(0, 0.03)) / RATE_HZ
    x: Signal = period[(turns * 4096).astype(np.int64) % 4096] / period.std()
    return x


def squeak(rng: Generator) -> Signal:
    """Nearly a pitch, but no note: a finger on a wound string, a ringing fret, a whistling breath."""
    kind = pick(rng, ["slide", "ring", "ring", "whistle"])
    length_s = log_uniform(rng, 0.03, 0.25)
    times_s = seconds(int(length_s * RATE_HZ))
    swell = np.sin(np.pi * times_s / length_s)
    if kind == "slide":
        freq_hz = log_uniform(rng, 300, 2000) * (0.3 + swell) * (1 + 0.06 * wander(rng, len(times_s), 80))
        phase = 2 * np.pi * np.cumsum(freq_hz) / RATE_HZ
        x = swell * sum(rng.random() * np.sin(h * phase) for h in (1, 2, 3))
    elif kind == "ring":
        lowest_hz = log_uniform(rng, 70, 2500)
        ratios = pick(rng, [np.arange(1.0, 6), np.r_[1, rng.uniform(1.2, 5, 3)]])
        modes = sum(rng.random() * np.sin(2 * np.pi * lowest_hz * r * times_s) for r in ratios if lowest_hz * r < 7500)
        x = modes * np.exp(-times_s / rng.uniform(0.003, 0.018))
    else:
        band_hz = log_uniform(rng, 400, 3000) * np.array([1, rng.uniform(1.03, 1.15)])
        x = swell * sosfilt(butter(1, band_hz, "band", fs=RATE_HZ, output="sos"), noise(rng, len(times_s)))
    peaked: Signal = x / np.abs(x).max()
    return peaked


def unpitched(rng: Generator, count: int, loudest_db: float) -> Signal:
    """Knocks, scrapes, breaths, muted strums and plain bursts of noise."""
    out = np.zeros(CLIP_SAMPLES, "f4")
    for _ in range(count):
        x = burst(rng, log_uniform(rng, 0.004, 0.12), log_uniform(rng, 100, 8000))
        x = pick(
            rng,
            [
                x,
                x,
                0.5 * squeak(rng),
                0.3 * squeak(rng),
                x[::-1],
                0.3 * noise(rng, int(rng.uniform(0.01, 0.1) * RATE_HZ)),
            ],
        )
        add_at(out, x * gain(loudest_db - rng.uniform(0, 25)), rng.uniform(0, CLIP_S))
    return out


def clip(rng: Generator, bank: list[Instrument]) -> tuple[Signal, NDArray[np.uint8]]:
    scene = str(rng.choice(list(SCENES), p=list(SCENES.values())))
    clean = rng.random() < {"tones": 0.7, "idle": 0.4}.get(scene, 0.07)
    audio, labels = np.zeros(CLIP_SAMPLES, "f4"), list[Labelled]()
    parts = Stage(rng, bank).parts(scene)
    for x, notes in parts:
        if not clean:
            x = coloured(rng, x, rng.uniform(1, 4.5), pick(rng, [8, 16, 40]), rng.uniform(-0.2, 1))
        if len(parts) > 1 and rng.random() < 0.5:
            x = room(rng, x, rng.uniform(-15, -3), 0.25)
        audio += x / (x.std() + 1e-3) * gain(rng.normal(0, 2.5))
        labels += notes
    audio /= audio.std() + 1e-6
    if scene in ("solo", "bass", "tones", "chords") and rng.random() < (0.07 if scene == "chords" else 0.2):
        drive = log_uniform(rng, 0.15, 0.7 if scene == "chords" else 3.5)
        audio = np.tanh(drive * audio + rng.normal(0, 0.1)) if rng.random() < 0.6 else np.clip(drive * audio, -1, 1)
        audio = (audio - np.median(audio)) / (audio.std() + 1e-6)
    if not clean or rng.random() < 0.4:
        audio += unpitched(rng, rng.poisson(pick(rng, [0, 12]) if scene == "idle" else pick(rng, [0, 3, 8, 16])), 8)
    if not clean and rng.random() < (0.9 if scene in ("piano", "choir", "ensemble") else 0.6):
        far = scene in ("piano", "choir") and rng.random() < 0.5
        wet_db, decay_s = (
            (rng.uniform(-6, 5), rng.uniform(0.4, 1.6)) if far else (rng.uniform(-20, -2), rng.uniform(0.15, 0.9))
        )
        audio = room(rng, audio, wet_db, decay_s)
    if not clean:
        audio = coloured(rng, audio, rng.uniform(0, 4), 7)
        audio = sosfilt(butter(2, log_uniform(rng, 20, 140), "high", fs=RATE_HZ, output="sos"), audio)
        if rng.random() < 0.15:
            audio = sosfilt(butter(4, rng.uniform(2200, 5000), fs=RATE_HZ, output="sos"), audio)
    audio = audio / (audio.std() + 1e-6)
    if not clean:
        hiss = sosfilt(butter(1, log_uniform(rng, 40, 6000), fs=RATE_HZ, output="sos"), noise(rng, CLIP_SAMPLES))
        audio += hiss / hiss.std() * gain(rng.uniform(-65, -24))
    level_db = rng.uniform(-58, -10) if rng.random() < 0.4 else rng.uniform(-34, -12)
    if rng.random() < (0.7 if scene == "idle" else 0.2):
        audio += hum(rng) * gain(
            min(rng.uniform(-45, -8) if parts else 60, rng.uniform(-70 if not parts else -36, -30) - level_db)
        )
    if rng.random() < 0.04:
        audio += rng.normal(0, 0.2) / gain(level_db)
    return (audio * gain(level_db)).astype("f4"), roll(labels)
