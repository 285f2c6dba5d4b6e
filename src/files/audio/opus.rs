//! Opus packets, for which the decoding library has containers but no decoder.

use opus_pure::{MAX_PACKET_SAMPLES, OpusMSDecoder};
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::packet::Packet;

use super::identify;
use super::source::Interleaved;

/// Opus counts in this rate, whatever was recorded.
pub(super) const RATE_HZ: u32 = 48_000;

pub(super) struct Opus {
    decoder: Box<OpusMSDecoder>,
    /// The encoder's delay in samples, if the stream has a header.
    pub pre_skip: Option<u64>,
}

impl Opus {
    pub fn new(parameters: &AudioCodecParameters) -> Result<Self, String> {
        // RFC 7845, section 5.1.
        let head = (parameters.extra_data.as_deref())
            .and_then(|data| data.strip_prefix(b"OpusHead")?.first_chunk::<11>());
        let (channels, family, pre_skip, gain) = match head {
            Some(head) => {
                // Version 0 is MP4's, which has the high byte first.
                let order = [u16::from_le_bytes, u16::from_be_bytes][usize::from(head[0] == 0)];
                let [pre_skip, gain] = [2, 8].map(|at| order([head[at], head[at + 1]]));
                (head[1].into(), head[10], Some(pre_skip.into()), gain)
            }
            None => {
                let channels = parameters.channels.as_ref();
                (channels.map_or(0, |channels| channels.count()), 0, None, 0)
            }
        };
        let mut decoder = OpusMSDecoder::new(RATE_HZ as i32, channels, family).map_err(|_| {
            identify::cannot_decode("this kind of Opus (only mono to 7.1 surround)")
        })?;
        for stream in decoder.streams_mut() {
            stream.gain_q8 = gain.cast_signed().into();
        }
        Ok(Self {
            decoder: Box::new(decoder),
            pre_skip,
        })
    }

    /// Says whether the packet was sound.
    pub fn decode(&mut self, packet: &Packet, block: &mut Interleaved) -> bool {
        (block.channels, block.sample_rate_hz) = (self.decoder.channels(), RATE_HZ);
        let Ok(length @ ..=MAX_PACKET_SAMPLES) = opus_pure::packet::samples_48k(&packet.data)
        else {
            return false;
        };
        block.fill_silence(length as u64);
        let decoded = self
            .decoder
            .decode(&packet.data, length, &mut block.samples);
        let kept = length.saturating_sub(packet.trim_end.get() as usize);
        block.samples.truncate(kept * block.channels);
        decoded.is_ok()
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;
    use std::path::Path;

    use crate::InputChannel;
    use crate::files::audio::AudioReader;

    /// The encoder's delay is under a hop, so the notes would hardly show it.
    #[test]
    fn the_samples_line_up_with_the_tone_that_was_encoded() {
        for name in ["melody.opus", "surround.opus", "live.webm", "opus.mp4"] {
            let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
            let mut audio = AudioReader::open(fixtures.join(name), InputChannel::Mix).unwrap();
            let samples = audio.look_ahead(16_000).unwrap();
            let (mut error, mut energy) = (0.0, 0.0);
            for (n, sample) in samples.iter().enumerate().take(16_000).skip(8000) {
                let partial = |h: usize| (TAU * (220 * h * n % 48_000) as f32 / 48e3).sin();
                let tone: f32 = (1..=6).map(|h| 0.1 * partial(h) / h as f32).sum();
                error += (sample - tone).powi(2);
                energy += tone.powi(2);
            }
            assert!(error < 0.03 * energy, "{name}: {}", error / energy);
        }
    }
}
