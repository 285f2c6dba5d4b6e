"""The shapes that the trainer shares with src/engines/hybrid. A Rust test holds the two together."""

RATE_HZ = 16_000
HOP = 160
RESAMPLER_DELAY_S = 0.001
CLIP_S = 8
CLIP_SAMPLES = CLIP_S * RATE_HZ
CLIP_FRAMES = CLIP_SAMPLES // HOP
CLIP_MS = CLIP_S * 1000

# The frequency axis starts at the lowest key, and has three bins to a semitone.
LOWEST_KEY, KEYS = 21, 88
SEMITONES = 96
BINS = 3 * SEMITONES
CHANNELS = 12
# A frame's features are [bin, channel], then one byte of level.
FRAME_BYTES = BINS * CHANNELS + 1

# The decoder's outputs for a key. The first five are logits of what the labels hold as bits:
# a note began within AGES frames; a note sounds at each of two lags; a fundamental lies here; the
# note was reached by a glide.
ONSET, SOUNDING, SOUNDED, PITCHED, GLIDED = range(5)
# The logit of sending the note now; the note's and the fundamental's distance from the key, in
# semitones; and the logits of the onset's age in frames.
SEND, NOTE_OFFSET, PITCH_OFFSET, FIRST_AGE = range(5, 9)
AGES = 23
OUTPUTS = FIRST_AGE + AGES
# How long before the newest sample each of these looks.
LAGS_S = {SOUNDING: 0.02, SOUNDED: 0.07, PITCHED: 0.03}
