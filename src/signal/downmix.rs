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
    channels: [Channel; MAX_CHANNELS],
}

/// Running sums over one channel and over the mix of the channels before it.
#[derive(Debug, Clone, Copy)]
struct Channel {
    energy: f64,
    earlier_energy: f64,
    product: f64,
    opposed: bool,
    /// Glides between 1 and -1, since a step would sound like an attack.
    polarity: f32,
}

impl Channel {
    const NEW: Self = Self {
        energy: FLOOR,
        earlier_energy: FLOOR,
        product: FLOOR,
        opposed: false,
        polarity: 1.0,
    };

    fn observe(&mut self, sample: f32, earlier: f32, decay: f64) {
        // Clipped, so that one wild sample is soon forgotten.
        let [own, earlier] = [sample, earlier].map(|x| f64::from(x.clamp(-4.0, 4.0)));
        self.energy = self.energy * decay + own * own + FLOOR;
        self.earlier_energy = self.earlier_energy * decay + earlier * earlier + FLOOR;
        self.product = self.product * decay + own * earlier + FLOOR;
        let threshold = if self.opposed { NOT_OPPOSED } else { OPPOSED };
        // Squared, since this runs for every sample and a root is slow.
        let bound = threshold * threshold * self.energy * self.earlier_energy;
        self.opposed = self.product < 0.0 && self.product * self.product > bound;
    }
}

impl Downmix {
    /// A downmix for audio at this rate.
    pub fn new(sample_rate_hz: u32, channel: InputChannel) -> Self {
        let rate_hz = sample_rate_hz.max(1);
        Self {
            choice: channel,
            decay: (-1.0 / (MEMORY_S * f64::from(rate_hz))).exp(),
            turn_step: 2.0 / (TURN_S * rate_hz as f32),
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
    }

    /// Takes one sample of each channel and gives one. NaN and infinity count as silence.
    pub fn mix(&mut self, samples: &[f32]) -> f32 {
        match (self.choice, samples) {
            (_, []) => 0.0,
            (_, [one]) | (InputChannel::Left, [one, ..]) | (InputChannel::Right, [_, one, ..]) => {
                finite(*one)
            }
            (InputChannel::Mix, _) => self.mix_all(samples),
        }
    }

    fn mix_all(&mut self, samples: &[f32]) -> f32 {
        let (mut sum, mut loudest, mut total) = (0.0, 0.0_f64, 0.0);
        for (channel, &sample) in self.channels.iter_mut().zip(samples) {
            let sample = finite(sample);
            channel.observe(sample, sum, self.decay);
            let step = if channel.opposed {
                -self.turn_step
            } else {
                self.turn_step
            };
            channel.polarity = (channel.polarity + step).clamp(-1.0, 1.0);
            sum += channel.polarity * sample;
            let level = channel.energy.sqrt();
            loudest = loudest.max(level);
            total += level;
        }
        // A plain mean would make a guitar on one input of two 6 dB softer than it is.
        finite(sum * (loudest / total) as f32)
    }
}

fn finite(sample: f32) -> f32 {
    if sample.is_finite() { sample } else { 0.0 }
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
