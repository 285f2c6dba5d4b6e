"""Makes a speaker sing. Each syllable's vowel is held for its notes, and moved to their pitch by
pitch-synchronous overlap-add, so the voice and its consonants are real and the labels exact."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import find_peaks

import yin
from dsp import Signal, add_at, filtered, gain, log_uniform, noise, pick, read, seconds, wander
from labels import Part, Source
from layout import CLIP_MS, CLIP_SAMPLES, RATE_HZ
from phrasing import phrase
from playing import Note
from singer import STEP, turns_of

# The speech is kept at this many times the engine's rate, so that the nearest sample will do.
FINE = 8


@dataclass
class Syllable:
    """Times in milliseconds: its consonant, its vowel, the steady core of that, and its end."""

    start: int
    vowel: int
    core: int
    core_end: int
    vowel_end: int
    end: int


@dataclass
class Speaker:
    audio: Signal
    # The sample of each glottal pulse, and the period there.
    marks: Signal
    periods: Signal
    # For each millisecond: from 0 to 1, and the RMS level.
    voicing: Signal
    level: Signal
    syllables: list[Syllable]
    pitch: float


def runs(flags: np.ndarray) -> np.ndarray:
    """The start and the end of each run of true values."""
    return np.flatnonzero(np.diff(np.r_[0, flags, 0])).reshape(-1, 2)


def pulses(x: Signal, pitch: Signal) -> tuple[Signal, Signal]:
    """Marks at one phase of the fundamental: in each voiced run, the phase with the most energy."""
    marks, periods = [], []
    for start, end in runs(np.isfinite(pitch)):
        period = np.repeat(RATE_HZ / 440 / 2 ** ((pitch[start:end].astype("f8") - 69) / 12), STEP)
        turns, part = np.cumsum(1 / period), x[start * STEP : end * STEP]
        fundamental = part * np.exp(-2j * np.pi * turns)
        for _ in range(3):
            fundamental = uniform_filter1d(fundamental, int(np.median(period)))
        turns = np.maximum.accumulate(turns + np.unwrap(np.angle(fundamental)) / (2 * np.pi))
        turns -= np.angle(np.sum(part**2 * np.exp(2j * np.pi * turns))) / (2 * np.pi)
        at = np.interp(np.arange(np.ceil(turns[0]), turns[-1]), turns, np.arange(len(part)))
        marks.append(start * STEP + at)
        periods.append(period[at.astype(int)])
    return np.concatenate(marks), np.concatenate(periods)


def level_of(x: Signal, steps: int) -> Signal:
    power = (x[: steps * STEP] ** 2).reshape(-1, STEP).mean(1)
    level: Signal = np.sqrt(gaussian_filter1d(power, 7) + 1e-10)
    return level


def find_syllables(vowel_db: Signal, voiced: np.ndarray) -> list[Syllable]:
    """Each is a voiced peak of the formants' level, from the dip before it to the dip after."""
    peaks = find_peaks(vowel_db, prominence=6, distance=70)[0]
    dips = [a + int(vowel_db[a:b].argmin()) for a, b in zip(peaks, peaks[1:], strict=False)]
    found = []
    for start, peak, end in zip(dips, peaks[1:], dips[1:], strict=False):
        if voiced[peak] and vowel_db[peak] > vowel_db.max() - 20:
            rise_db = min(14, 0.55 * (vowel_db[peak] - vowel_db[start]))
            fall_db = min(14, 0.55 * (vowel_db[peak] - vowel_db[end]))
            (vowel, _), (core, core_end), (_, vowel_end) = (
                next(run for run in runs(voiced & (vowel_db > vowel_db[peak] - under_db)) if run[0] <= peak < run[1])
                for under_db in (rise_db, min(3, rise_db, fall_db), fall_db)
            )
            core, core_end = max(core, vowel + 15), min(core_end, vowel_end - 10)
            if core_end - core >= 20 and start < vowel and vowel_end < end:
                ends = max(start, vowel - 130), vowel, core, core_end, vowel_end, min(end, vowel_end + 80)
                found.append(Syllable(*map(int, ends)))
    return found


def read_speaker(path: Path) -> Speaker:
    x = filtered(read(path), 2, 50, "high")
    pitch = yin.track(x)
    usual = float(np.nanmedian(pitch))
    pitch[np.abs(pitch - usual) > 8] = np.nan
    for start, end in runs(np.isfinite(pitch)):
        if end - start < 30:
            pitch[start:end] = np.nan
    voiced = np.isfinite(pitch)
    vowel_db = 20 * np.log10(level_of(filtered(x, 2, (450, 3200), "band"), len(pitch)))
    fine = soxr.resample(x, RATE_HZ, FINE * RATE_HZ)
    voicing = gaussian_filter1d(voiced.astype("f4"), 3)
    return Speaker(fine, *pulses(x, pitch), voicing, level_of(x, len(pitch)), find_syllables(vowel_db, voiced), usual)


def timing(rng: Generator, speaker: Speaker, syllables: list[list[Note]]) -> tuple[Signal, Signal]:
    """For each millisecond, the place in the speech and the gain. Consonants shorten the notes before them."""
    place, gains = np.zeros(CLIP_MS + 4000), np.zeros(CLIP_MS + 4000, "f4")
    n, chosen = int(rng.integers(99)), list[Syllable]()
    for _ in syllables:
        n += 1 if rng.random() < 0.8 else int(rng.integers(99))
        chosen.append(speaker.syllables[n % len(speaker.syllables)])
    limit = len(place)
    for notes, spoken in zip(syllables[::-1], chosen[::-1], strict=True):
        start = int(1000 * notes[0].start_s)
        slow = rng.uniform(0.8, 1.8)
        tail, lead = spoken.end - spoken.vowel_end, min(start, 150, int(slow * (spoken.vowel - spoken.start)))
        end = int(1000 * notes[-1].end_s)
        end = max(int(1000 * notes[-1].start_s) + 70, limit - tail // 2 if end > limit - 60 else end)
        notes[-1].end_s, tail = end / 1000, int(np.clip(limit - end, 1, tail))
        attack = min(spoken.core - spoken.vowel, 60, (end - start) // 3)
        release = min(spoken.vowel_end - spoken.core_end, 60, (end - start) // 4)
        at = np.arange(start - lead, min(end + tail, max(limit, end)))
        corners = [start - lead - 1e-3, start, start + attack, end - release, end, end + tail]
        goals = [spoken.vowel - lead / slow, spoken.vowel, spoken.core, spoken.core_end, spoken.vowel_end, spoken.end]
        place[at] = np.interp(at, corners, goals)
        # A sung vowel holds its level, where a spoken one rises and falls.
        level = np.interp(
            np.clip(place[at], spoken.core, spoken.core_end), np.arange(len(speaker.level)), speaker.level
        )
        fade = np.exp(-log_uniform(rng, 0.02, 1.2) * np.maximum(at - start, 0) / 1000)
        gains[at] = gain(notes[0].level_db) * fade / level
        limit = start - lead
    return place[:CLIP_MS], gaussian_filter1d(gains[:CLIP_MS], 4)


def overlap_add(rng: Generator, speaker: Speaker, place: Signal, pitch: Signal) -> Signal:
    """One grain of the speech for each period of `pitch`, and the speech as it is where it has no pitch."""
    turns, samples = turns_of(pitch), np.arange(CLIP_SAMPLES)
    pulses_at = np.interp(np.arange(int(turns[-1]) + 2), turns, samples, right=CLIP_SAMPLES + 99)
    wanted = STEP * place[np.minimum(pulses_at / STEP, CLIP_MS - 1).astype(int)]
    # Neighbouring grains in turn keep some of the voice's roughness.
    rough = rng.normal(0, pick(rng, [0, 0.3, 0.8]), len(wanted))
    exact = np.clip(np.interp(wanted, speaker.marks, np.arange(len(speaker.marks))) + rough, 0, len(speaker.marks) - 1)
    grains = np.round(exact).astype(int)
    cycle, formants = turns.astype(int), FINE * rng.uniform(0.95, 1.2)
    period = np.diff(pulses_at)[cycle]
    # A creaky voice makes every other pulse weaker, and so sounds the octave below as well.
    creak = pick(rng, [0, 0, 0.15, 0.35]) * np.clip(wander(rng, len(grains), 60), 0, 1.5)
    sizes, out = (1 - creak * (np.arange(len(grains)) % 2)).astype("f4"), np.zeros(CLIP_SAMPLES, "f4")
    for side in cycle, cycle + 1:
        offset, grain = samples - pulses_at[side], grains[side]
        share = (offset / np.minimum(period, speaker.periods[grain])).astype("f4")
        window = sizes[side] * (0.5 + 0.5 * np.cos(np.pi * np.clip(share, -1, 1)))
        out += window * speaker.audio.take((FINE * speaker.marks[grain] + formants * offset).astype(int), mode="clip")
    exactly = np.interp(samples / STEP, np.arange(CLIP_MS), place)
    # Where the place jumps, there is nothing to play.
    steady = np.repeat(np.abs(np.diff(place, append=0)) < 4, STEP)
    plain = steady * speaker.audio.take((exactly * STEP * FINE).astype(int), mode="clip")
    voicing = np.repeat(gaussian_filter1d(speaker.voicing[place.astype(int)], 2), STEP)
    mixed: Signal = voicing * out + (1 - voicing) * plain
    return mixed


def sing(
    rng: Generator, speakers: list[Speaker], syllables: list[list[Note]], tuning: float, sloppiness: float
) -> Part:
    """Several speakers make a choir's section, labelled by the pitch that they aim at."""
    notes = [note for syllable in syllables for note in syllable]
    timings = [timing(rng, speaker, syllables) for speaker in speakers]
    phrasing, out = phrase(rng, notes, tuning, sloppiness), np.zeros(CLIP_SAMPLES, "f4")
    pitch, voiced = phrasing.centre, np.zeros(CLIP_MS, bool)
    for speaker, (place, gains) in zip(speakers, timings, strict=True):
        pitch = phrasing.sung(rng, len(speakers))
        swell = gains * np.exp((0.08 + 0.2 * sloppiness) * wander(rng, CLIP_MS, 130))
        x = overlap_add(rng, speaker, place, pitch) * np.repeat(swell, STEP)
        air = filtered(noise(rng, CLIP_SAMPLES), 1, (500, log_uniform(rng, 1000, 5000)), "band")
        level = level_of(x, CLIP_MS)
        out += x + air * np.repeat(level, STEP) * log_uniform(rng, 0.005, 0.2)
        voiced |= (speaker.voicing[place.astype(int)] > 0.5) & (level > 0.04 * level.max())
    for start, end in runs(~voiced):
        if end - start > 250 and rng.random() < 0.6:
            length = int(rng.uniform(0.5, 0.9) * min(500, end - start)) * STEP
            breath = filtered(noise(rng, length), 2, (rng.uniform(500, 1500), rng.uniform(1800, 4000)), "band")
            breath *= np.sin(np.pi * seconds(length, length)) * log_uniform(rng, 0.01, 0.4)
            add_at(out, breath, end / 1000 - length / RATE_HZ - 0.03)
    truth = phrasing.truth(notes, pitch if len(speakers) == 1 else phrasing.centre, voiced)
    return out, truth.with_levels_of(out).played_by(Source.VOICE)
