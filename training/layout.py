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

# A key's outputs from the live head and from the studio head. The first five are logits of what the labels hold as
# bits: a note began within AGES frames; the frame probability, and the same with look-back; a fundamental lies here;
# the note was reached by a glide.
ONSET, FRAME, LOOKBACK, PITCHED, GLIDED = range(5)
# The logit of sending the note now; the note's and the fundamental's distance from the key, in
# semitones; and the logits of the onset's age in frames.
SEND, NOTE_OFFSET, PITCH_OFFSET, FIRST_AGE = range(5, 9)
AGES = 23
OUTPUTS = FIRST_AGE + AGES
# How long before the newest sample each of these looks.
LAGS_S = {FRAME: 0.02, LOOKBACK: 0.07, PITCHED: 0.03}

# A key's outputs from the playing head: how hard its note was played, in tens of decibels over the frame's level; the
# logits that it is sung, that it is struck or plucked, and that it ended within RELEASE_AGES frames; and how many
# tens of frames ago that was.
LEVEL, SUNG, STRUCK, RELEASED, RELEASE_AGE = range(5)
PLAYING_OUTPUTS = 5
RELEASE_AGES = 16
# The frame's level is a byte that counts quarters of a decibel from here.
LOWEST_LEVEL_DB = -54
