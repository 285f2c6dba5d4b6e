"""Which of the training material is held out for validation: whole players, instruments and rooms."""

from fnmatch import fnmatchcase
from pathlib import Path

# Patterns of names, by folder of `train`.
HELD_OUT = {
    "guitarset": ("00_*",),
    "scores/guitarset": ("00_*",),
    "scores/vienna4x22": ("*_p0[1-3]",),
    "violin": ("minji-kim_*",),
    "vocadito": ("vocadito_1",),
    # By the last digit of the speaker's and of the room's number.
    "speech": ("*3-*-*",),
    "rooms": ("h??3_*",),
    "noise": ("coffee-shop",),
    "drums": ("*tom*",),
    "guitar-noises": ("muted3_*",),
}
HELD_OUT_INSTRUMENTS = (
    "piano-headroom", "guitar-nylon", "guitar-electric", "bass-pick", "epiano-pianet", "harp", "banjo",
    "saxophone-ten", "saxophone-sop", "trumpet", "contrabass", "sung-femalevoice-oo",
    # A second piano, the flute, the oboe, the violin, the bassoon, the steel strings and a bass of one soundfont.
    "MuseScore_General_Full-1", "MuseScore_General_Full-7[03]", "MuseScore_General_Full-68",
    "MuseScore_General_Full-40", "MuseScore_General_Full-25", "MuseScore_General_Full-33",
    "oscillator-*7", "tine-*7",
)  # fmt: skip


def matches(name: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def is_held_out(folder: str, path: Path) -> bool:
    return matches(path.name.split(".")[0], HELD_OUT.get(folder, ()))


def is_instrument_held_out(name: str) -> bool:
    return matches(name, HELD_OUT_INSTRUMENTS)
