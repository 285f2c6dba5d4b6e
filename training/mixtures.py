"""One labelled clip: players, then their effects, noises, a room and a microphone."""

import numpy as np
from numpy.random import Generator

import effects
import noises
from dsp import Signal, coloured, decibels, gain, log_uniform, normalised, pick
from labels import Part, Truth
from layout import CLIP_SAMPLES
from material import Material
from scenes import Scene, Stage


def mixed(rng: Generator, parts: list[Part], clean: bool, spread_db: float) -> Part:
    audio, truth = np.zeros(CLIP_SAMPLES, "f4"), Truth()
    for x, labels in parts:
        dry_db, level_db = decibels(x.std()), rng.normal(0, spread_db)
        if not clean:
            x = coloured(rng, x, rng.uniform(1, 4.5), pick(rng, [8, 16, 40]), rng.uniform(-0.5, 0.9))
        if len(parts) > 1 and rng.random() < 0.5:
            x = effects.reverb(rng, x, rng.uniform(-15, -3), 0.25)
        audio += x / (x.std() + 1e-3) * gain(level_db)
        truth += labels.louder(level_db - dry_db)
    return normalised(audio), truth.louder(-decibels(audio.std()))


def in_a_room(rng: Generator, x: Signal, scene: Scene, rooms: list[Signal]) -> Signal:
    if rng.random() < scene.distant:
        decay_s = log_uniform(rng, 0.35, 3)
        return effects.reverb(rng, x, rng.uniform(-6, 5) - 2 * (decay_s > 1.6), decay_s)
    kind = pick(rng, ["dry", "measured", "measured", "made"])
    if kind == "measured":
        return effects.room(rng, x, pick(rng, rooms))
    return x if kind == "dry" else effects.reverb(rng, x, rng.uniform(-20, -3), rng.uniform(0.15, 0.9))


def clip(rng: Generator, material: Material, scene: Scene, tuning: float | None = None) -> Part:
    """Rooms and filters are taken to keep the players' share of the level, so their notes' levels stay known."""
    clean, sounds = rng.random() < scene.clean, material.sounds
    stage = Stage(rng, material, tuning)
    parts = scene.parts(stage)
    audio, truth = mixed(rng, parts, clean, scene.spread_db)
    if not clean or rng.random() < 0.3:
        count = rng.poisson(pick(rng, [0, 0, 3, 8, 16]) if parts else pick(rng, [0, 12]))
        audio += noises.unpitched(rng, count, 8, sounds["guitar-noises" if scene.amplifier else "drums"])
    truth = truth.louder(-decibels(audio.std()))
    if rng.random() < scene.amplifier:
        truth = truth.louder(None)
        audio = effects.amplifier(rng, audio, log_uniform(rng, scene.drive / 8, scene.drive))
    if rng.random() < scene.chorus:
        audio = effects.chorus(rng, audio)
    if not clean:
        audio = effects.microphone(rng, in_a_room(rng, audio, scene, sounds["rooms"]), scene.lowest_hz)
        audio = effects.compressor(rng, audio) if rng.random() < 0.08 else audio
    audio = normalised(audio)
    if not clean:
        audio += noises.background(rng, sounds["noise"]) * gain(rng.uniform(-65, -22))
    level_db = rng.uniform(-50 if parts else -70, -8) if rng.random() < 0.35 else rng.uniform(-34, -12)
    audio *= gain(level_db)
    if (scene.amplifier or not parts) and rng.random() < 0.35:
        audio += stage.handling() * gain(min(rng.uniform(-72, -52), level_db - 28 if parts else 0))
    if rng.random() < (0.15 if parts else 0.7):
        audio += noises.hum(rng) * gain(min(rng.uniform(-68, -38), level_db - 8 if parts else 0))
    if rng.random() < (0.02 if parts else 0.15):
        audio += rng.normal(0, 0.2)
    return audio.astype("f4"), truth.louder(level_db)
