"""How a singer moves through a tune: scoops, slides, drift, vibrato and falls."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from dsp import Signal, eased, log_uniform, pick, seconds, wander
from labels import Contour, Labelled, Truth
from layout import CLIP_MS, CLIP_S
from playing import Note

TIMES_S = seconds(CLIP_MS, 1000)


@dataclass
class Phrasing:
    # The pitch that a listener follows in each millisecond, and the depth of the vibrato around it.
    centre: Signal
    depth: Signal

    def sung(self, rng: Generator, singers: int) -> Signal:
        """One singer's pitch. In a section, each is a little off the rest."""
        cycles = np.cumsum(rng.uniform(4.5, 7) * (1 + 0.07 * wander(rng, CLIP_MS, 300))) / 1000 + rng.random()
        pitch: Signal = self.centre + self.depth * np.sin(2 * np.pi * cycles) / singers**0.4
        pitch += log_uniform(rng, 0.01, 0.1) * wander(rng, CLIP_MS, 9)
        if singers > 1:
            pitch = np.roll(pitch, rng.integers(-20, 20)) + 0.13 * wander(rng, CLIP_MS, 400) + rng.normal(0, 0.07)
        return pitch

    def truth(self, notes: list[Note], pitch: Signal, voiced: np.ndarray) -> Truth:
        """Each note is labelled where it settles."""
        labels = []
        for note in notes:
            start, end = int(1000 * note.start_s), min(CLIP_MS, int(1000 * note.end_s))
            body = self.centre[start + min(250, (end - start) // 3) : end - min(60, (end - start) // 8)]
            labels.append(
                Labelled(note.start_s, note.end_s, float(np.median(body)), note.slurred, blur=1, released=True)
            )
        return Truth(labels, [Contour(0, np.where(voiced, pitch, np.nan))])


def syllables(rng: Generator, notes: list[Note], slurs: float) -> list[list[Note]]:
    """Groups the notes that share a syllable. All but its first are slurred."""
    groups: list[list[Note]] = []
    for note in (note for note in notes if note.start_s < CLIP_S - 0.1 and note.end_s - note.start_s > 0.07):
        last = groups[-1][-1] if groups else None
        note.slurred = False
        # A short note that slides up by a step would be heard as a scoop.
        scoop = last and last.end_s - last.start_s < 0.22 and 0 < note.key - last.key <= 2 and not last.slurred
        if last and not scoop and note.start_s - last.end_s < 0.11 and note.key != last.key and rng.random() < slurs:
            note.slurred, last.end_s = True, note.start_s
            groups[-1].append(note)
        else:
            groups.append([note])
    return groups


def scoop(rng: Generator, since_s: Signal, length_s: float, slurred: bool) -> Signal:
    """The way up to a note's pitch, or less often down. Many a singer first dips, and then rises."""
    size = float(np.clip(rng.normal(-0.9, 0.9), -4, 1.5))
    share = np.clip(since_s / min(log_uniform(rng, 0.06, 0.45), 0.55 * length_s), -0.15, 9)
    dip = np.sin(np.pi * np.clip(0.2 + 0.8 * share, 0, 1) ** 0.8) ** 2
    shapes = [dip] if slurred else [dip, dip, 1 - eased(0.2 + 0.8 * share), np.exp(-2.5 * share)]
    return size * pick(rng, shapes)


def phrase(rng: Generator, notes: list[Note], tuning: float, sloppiness: float) -> Phrasing:
    centre, depth = np.zeros(CLIP_MS, "f4"), np.zeros(CLIP_MS, "f4")
    vibrato, slide_s = pick(rng, [0, 0, 0.1, 0.2, 0.4, 0.7, 1.0]), log_uniform(rng, 0.08, 0.22)
    scoops, error = rng.uniform(0.3, 1), 0.0
    for last, note in zip([None, *notes], notes, strict=False):
        since_s, length_s = TIMES_S - note.start_s, note.end_s - note.start_s
        # A slur stays a clear step, or nobody would hear two notes.
        fresh = rng.normal(0, 0.2 * sloppiness)
        error = error + float(np.clip(fresh, -0.2, 0.2)) if note.slurred else 0.4 * error + fresh
        target = note.key + error + rng.normal(0, 0.15 * sloppiness) * np.clip(since_s / max(length_s, 0.5), 0, 1)
        if rng.random() < scoops * (0.5 if note.slurred else 1):
            target = target + min(1.2, sloppiness) * scoop(rng, since_s, length_s, note.slurred)
        if note.end_s - note.start_s > 0.2 and not any(n.slurred and n.start_s == note.end_s for n in notes):
            fall_s = min(log_uniform(rng, 0.04, 0.16), 0.3 * length_s)
            falling = np.clip((TIMES_S - note.end_s) / fall_s + 1, 0, 1.2) ** 2
            target = target + pick(rng, [0, rng.normal(-0.7, 1.1)]) * sloppiness * falling
        if last and note.start_s - last.end_s < 0.2:
            step = note.key - last.key
            move_s = slide_s * np.exp(rng.normal(0, 0.3)) * (1 + abs(step) / 12)
            move_s = min(move_s, 0.8 * (last.end_s - last.start_s), 0.9 * length_s)
            # A slur is heard to arrive two thirds of the way. A syllable's vowel may come sooner or later.
            share = since_s / move_s + (0.68 if note.slurred else rng.uniform(0.35, 1.1))
            overshoot = np.sign(step) * rng.uniform(0, 0.3 + 0.12 * abs(step) * (step < 0)) * min(1, sloppiness)
            target = target + overshoot * np.sin(np.pi * np.clip((share - 0.7) / 1.2, 0, 1))
            blend = eased(share)
        else:
            blend = eased(since_s * 100 + 15) if last else np.ones(CLIP_MS, "f4")
        centre += blend * (target - centre)
        swing = vibrato * rng.uniform(0.5, 1) * np.clip(since_s / log_uniform(rng, 0.02, 0.6), 0, 1)
        depth += blend * (swing * min(1, length_s / 0.5) - depth)
    centre += tuning + sloppiness * (0.11 * wander(rng, CLIP_MS, 90) + 0.11 * wander(rng, CLIP_MS, 300))
    return Phrasing(centre, depth)
