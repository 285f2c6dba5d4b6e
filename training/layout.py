"""The shapes that the trainer shares with src/engines/hybrid. A Rust test holds the two together."""

RATE_HZ = 16_000
HOP = 160
RESAMPLER_DELAY_S = 0.001
CLIP_S = 8
CLIP_SAMPLES = CLIP_S * RATE_HZ
CLIP_FRAMES = CLIP_SAMPLES // HOP

LOWEST_KEY, KEYS = 28, 72
LOWEST_SEMITONE, SEMITONES = 21, 96
BINS = 3 * SEMITONES
CHANNELS = 12
FIRST_SOLVER_CHANNEL = 9

# The decoder says whether a key sounded this long before the newest sample,
LAGS_S = (0.015, 0.05, 0.11)
# and how many frames ago, up to this many, it was last struck.
AGES = 12
