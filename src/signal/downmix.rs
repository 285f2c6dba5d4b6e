//! Several channels to the one that the transcriber hears.

/// Channels past this many are left out of the mix.
pub(crate) const MAX_CHANNELS: usize = 64;
/// Long against a note, so that spaced microphones do not turn the mix over from key to key.
const MEMORY_S: f64 = 2.0;
/// A channel is turned over when its correlation with the others falls below this...
const OPPOSED: f64 = -0.8;
/// ...and turned back when it rises above this.
const NOT_OPPOSED: f64 = -0.4;
const TURN_S: f32 = 0.002;
/// Polarities and the gain are chosen this often. For each sample, it would be much of an idle
/// plugin's work.
const REVIEW_SAMPLES: usize = 32;
const LAST_SLOT: usize = REVIEW_SAMPLES - 1;
/// Keeps the running sums clear of denormals and of 0/0.
const FLOOR: f64 = 1e-30;

/// Which of the input's channels is transcribed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum InputChannel {
    /// All of them together.
    #[default]
    Mix,
    /// The first.
    Left,
    /// The second, or the only one.
    Right,
}

/// Mixes channels to mono, at the level of the loudest and without letting a channel of opposite
/// polarity cancel the others. Two equal channels give that channel exactly. It never allocates.
#[derive(Debug, Clone)]
pub struct Downmix {
    choice: InputChannel,
    decay: f64,
    turn_step: f32,
    gain: f32,
    /// Where in `recent` the next sample goes. The one in the last slot brings on a review.
    slot: usize,
    channels: [Channel; MAX_CHANNELS],
}

/// One channel, against the mix of the channels before it.
#[derive(Debug, Clone, Copy)]
struct Channel {
    /// Its samples since the last review, and those of the mix.
    recent: [[f32; REVIEW_SAMPLES]; 2],
    /// Its energy, that of the mix, and their product.
    running: [f64; 3],
    /// Glides to `wanted_polarity`, since a step would sound like an attack.
    polarity: f32,
    wanted_polarity: f32,
}

impl Channel {
    const NEW: Self = Self {
        recent: [[0.0; REVIEW_SAMPLES]; 2],
        running: [FLOOR; 3],
        polarity: 1.0,
        wanted_polarity: 1.0,
    };

    /// Chooses the polarity, and returns the level.
    fn review(&mut self, decay: f64) -> f64 {
        // Clipped, so that one wild sample is soon forgotten.
        for x in self.recent.as_flattened_mut() {
            *x = x.clamp(-4.0, 4.0);
        }
        let [own, earlier] = &self.recent;
        let recent = [dot(own, own), dot(earlier, earlier), dot(own, earlier)];
        for (running, recent) in self.running.iter_mut().zip(recent) {
            *running = *running * decay + f64::from(recent) + FLOOR;
        }
        let [energy, earlier_energy, product] = self.running;
        let threshold = if self.wanted_polarity < 0.0 {
            NOT_OPPOSED
        } else {
            OPPOSED
        };
        let opposed = product < threshold * (energy * earlier_energy).sqrt();
        self.wanted_polarity = if opposed { -1.0 } else { 1.0 };
        energy.sqrt()
    }
}

impl Downmix {
    /// A downmix for audio at this rate.
    pub fn new(sample_rate_hz: u32, channel: InputChannel) -> Self {
        let rate_hz = sample_rate_hz.max(1);
        Self {
            choice: channel,
            decay: (-(REVIEW_SAMPLES as f64) / (MEMORY_S * f64::from(rate_hz))).exp(),
            turn_step: 2.0 / (TURN_S * rate_hz as f32),
            gain: 1.0,
            slot: LAST_SLOT,
            channels: [Channel::NEW; MAX_CHANNELS],
        }
    }

    /// Chooses the channel from the next sample on.
    pub fn set(&mut self, channel: InputChannel) {
        self.choice = channel;
    }

    /// Forgets the audio so far.
    pub fn reset(&mut self) {
        self.channels.fill(Channel::NEW);
        self.slot = LAST_SLOT;
    }

    /// Takes one sample of each channel and gives one. NaN and infinity count as silence.
    #[inline]
    pub fn mix(&mut self, samples: &[f32]) -> f32 {
        match (self.choice, samples) {
            (_, []) => 0.0,
            (_, [one]) | (InputChannel::Left, [one, ..]) | (InputChannel::Right, [_, one, ..]) => {
                finite(*one)
            }
            (InputChannel::Mix, _) => self.mix_all(samples),
        }
    }

    /// [`mix`](Self::mix) for each pair of samples, in runs that the compiler can vectorise.
    #[cfg(feature = "plugin")]
    pub(crate) fn mix_stereo(&mut self, [left, right]: [&[f32]; 2], mono: &mut [f32]) {
        let mut done = 0;
        while done < mono.len() {
            let [first, second, ..] = &mut self.channels;
            let run = (LAST_SLOT - self.slot).min(mono.len() - done);
            let turning = second.polarity != second.wanted_polarity;
            if run == 0 || turning || self.choice != InputChannel::Mix {
                mono[done] = self.mix(&[left[done], right[done]]);
                done += 1;
                continue;
            }
            let (samples, slots) = (done..done + run, self.slot..self.slot + run);
            let [own, earlier] = second.recent.each_mut().map(|x| &mut x[slots.clone()]);
            let (left, right) = (&left[samples.clone()], &right[samples.clone()]);
            for (index, mono) in mono[samples].iter_mut().enumerate() {
                (earlier[index], own[index]) = (audible(left[index]), audible(right[index]));
                *mono = finite((earlier[index] + second.polarity * own[index]) * self.gain);
            }
            first.recent[0][slots].copy_from_slice(earlier);
            (done, self.slot) = (done + run, self.slot + run);
        }
    }

    #[inline]
    fn mix_all(&mut self, samples: &[f32]) -> f32 {
        let (mut sum, slot) = (0.0, self.slot);
        for (channel, &sample) in self.channels.iter_mut().zip(samples) {
            let sample = audible(sample);
            (channel.recent[0][slot], channel.recent[1][slot]) = (sample, sum);
            if channel.polarity != channel.wanted_polarity {
                let turned = channel.polarity + self.turn_step * channel.wanted_polarity;
                channel.polarity = turned.clamp(-1.0, 1.0);
            }
            sum += channel.polarity * sample;
        }
        if slot == LAST_SLOT {
            self.review(samples.len());
        }
        self.slot = (slot + 1) % REVIEW_SAMPLES;
        finite(sum * self.gain)
    }

    fn review(&mut self, channels: usize) {
        let (mut loudest, mut total) = (0.0_f64, 0.0);
        for channel in self.channels.iter_mut().take(channels) {
            let level = channel.review(self.decay);
            loudest = loudest.max(level);
            total += level;
        }
        // A plain mean would make a guitar on one input of two 6 dB softer than it is.
        self.gain = (loudest / total) as f32;
    }
}

/// In four partial sums, which the compiler keeps in one register.
fn dot(a: &[f32; REVIEW_SAMPLES], b: &[f32; REVIEW_SAMPLES]) -> f32 {
    let mut sums = [0.0; 4];
    for (a, b) in a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum()
}

#[inline]
fn finite(sample: f32) -> f32 {
    if sample.is_finite() { sample } else { 0.0 }
}

/// Zero for a sample that is not finite, or whose square would be denormal.
#[inline]
fn audible(sample: f32) -> f32 {
    if (1e-15..=f32::MAX).contains(&sample.abs()) {
        sample
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tone(index: usize) -> f32 {
        0.3 * (index as f32 * 0.05).sin()
    }

    /// The largest difference from the tone, after its first 5 ms.
    fn error(gains: &[f32]) -> f32 {
        let mut downmix = Downmix::new(48_000, InputChannel::Mix);
        let errors = (0..9600).map(|index| {
            let samples: Vec<f32> = gains.iter().map(|gain| gain * tone(index)).collect();
            (downmix.mix(&samples) - tone(index)).abs()
        });
        errors.skip(240).fold(0.0, f32::max)
    }

    #[test]
    fn equal_channels_give_that_channel_exactly() {
        assert_eq!(error(&[1.0]), 0.0);
        assert_eq!(error(&[1.0, 1.0]), 0.0);
    }

    #[test]
    fn silent_and_opposed_channels_cost_no_level() {
        let layouts: [&[f32]; 5] = [
            &[1.0, 0.0],
            &[0.0, 1.0],
            &[1.0, -1.0],
            &[1.0, -0.5],
            &[0.0, 0.0, 1.0, 0.0, -1.0, 0.0, 1.0, 0.0],
        ];
        for gains in layouts {
            assert!(error(gains) < 1e-4, "{gains:?}");
        }
    }

    #[cfg(feature = "plugin")]
    #[test]
    fn blocks_of_any_size_mix_as_single_samples_do() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut left: Vec<f32> = (0..30_000).map(tone).collect();
        // Opposed at first, and then so much louder in phase that it is turned back.
        let right: Vec<f32> = (0..left.len())
            .map(|n| if n < 9000 { -0.5 } else { 3.0 } * tone(n) + 0.01 * rng.f32())
            .collect();
        left[100] = f32::NAN;
        let mut single = Downmix::new(48_000, InputChannel::Mix);
        let (mut blocks, mut start) = (single.clone(), 0);
        while start < left.len() {
            let block = start..left.len().min(start + rng.usize(..200));
            let mut mono = vec![0.0; block.len()];
            blocks.mix_stereo([&left[block.clone()], &right[block.clone()]], &mut mono);
            start = block.end;
            let expected: Vec<_> = block.map(|n| single.mix(&[left[n], right[n]])).collect();
            assert_eq!(mono, expected);
        }
    }

    #[test]
    fn a_side_can_be_chosen() {
        let mut downmix = Downmix::new(48_000, InputChannel::Left);
        assert_eq!(downmix.mix(&[0.1, 0.2]), 0.1);
        downmix.set(InputChannel::Right);
        assert_eq!(downmix.mix(&[0.1, 0.2]), 0.2);
        assert_eq!(downmix.mix(&[0.1]), 0.1);
    }

    #[test]
    fn samples_that_are_not_numbers_leave_no_trace() {
        let mut downmix = Downmix::new(48_000, InputChannel::Mix);
        assert_eq!(downmix.mix(&[f32::NAN, f32::INFINITY]), 0.0);
        assert_eq!(downmix.mix(&[0.25, 0.25]), 0.25);
    }
}
