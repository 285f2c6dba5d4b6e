//! Opus packets, for which the decoding library has containers but no decoder.

use opus_pure::{MAX_PACKET_SAMPLES, OpusDecoder};
use symphonia::core::checksum::Crc32;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::io::Monitor;
use symphonia::core::packet::Packet;

use super::identify;
use super::source::{Interleaved, NO_AUDIO_LEFT, check_channels};

/// Opus counts in this rate, whatever was recorded.
const RATE_HZ: u32 = 48_000;
const MARKER: &[u8] = b"OpusHead";
/// Places in the header, after its marker. RFC 7845, section 5.1.
const CHANNELS: usize = 1;
const FAMILY: usize = 10;

/// A packet holds one of each of several streams, of one or two channels. Writers arrange them as
/// they like, and the Opus library's own decoder of surround knows only its own arrangements.
pub(super) struct Opus {
    /// Those of two channels come first.
    streams: Vec<OpusDecoder>,
    coupled: usize,
    /// For each channel, which of the streams' channels it is. Any other number is silence.
    mapping: Vec<u8>,
    /// The encoder's delay in samples.
    pub pre_skip: u64,
    decoded: Vec<f32>,
}

impl Opus {
    pub fn new(parameters: &AudioCodecParameters) -> Result<Self, String> {
        let head = (parameters.extra_data.as_deref())
            .and_then(|data| data.strip_prefix(MARKER)?.split_first_chunk::<11>());
        let mut plain = [0; 11];
        plain[CHANNELS] = parameters.channels.as_ref().map_or(0, |it| it.count()) as u8;
        let (head, table) = head.unwrap_or((&plain, &[]));
        // Version 0 is MP4's, which has the high byte first.
        let order = [u16::from_le_bytes, u16::from_be_bytes][usize::from(head[0] == 0)];
        let [pre_skip, gain] = [2, 8].map(|at| order([head[at], head[at + 1]]));
        let channels = usize::from(head[CHANNELS]);
        check_channels(channels)?;
        let (count, coupled, mut mapping) = match (head[FAMILY], table) {
            (0, _) if channels <= 2 => (1, channels - 1, [0, 1][..channels].to_vec()),
            (1 | 2 | 255, &[count @ 1..=255, coupled, ref mapping @ ..]) if coupled <= count => {
                let mapping = mapping.get(..channels).ok_or(NO_AUDIO_LEFT)?;
                (count.into(), coupled.into(), mapping.to_vec())
            }
            (0 | 1 | 2 | 255, _) => return Err(NO_AUDIO_LEFT.to_owned()),
            (family, _) => {
                let kind = format!("Opus with channel mapping family {family}");
                return Err(identify::cannot_decode(&kind));
            }
        };
        // Surround is in the order of Vorbis, with the centre before the right.
        if head[FAMILY] == 1 && matches!(channels, 3 | 5..) {
            mapping.swap(1, 2);
        }
        let stream = |index: usize| {
            let channels = 1 + usize::from(index < coupled);
            let mut stream = OpusDecoder::new(RATE_HZ as i32, channels).ok()?;
            stream.gain_q8 = gain.cast_signed().into();
            Some(stream)
        };
        let streams: Option<_> = (0..count).map(stream).collect();
        Ok(Self {
            streams: streams.ok_or(NO_AUDIO_LEFT)?,
            coupled,
            mapping,
            pre_skip: pre_skip.into(),
            decoded: vec![0.0; 2 * MAX_PACKET_SAMPLES],
        })
    }

    /// There is nothing if the packet is damaged.
    pub fn decode(&mut self, packet: &Packet, block: &mut Interleaved) -> Option<()> {
        let channels = self.mapping.len();
        (block.channels, block.sample_rate_hz) = (channels, RATE_HZ);
        let length = opus_pure::packet::samples_48k(&packet.data).ok();
        let length = length.filter(|&length| length <= MAX_PACKET_SAMPLES)?;
        block.fill_silence(length.saturating_sub(packet.trim_end.get() as usize) as u64);

        let (mut rest, last, mut first_channel) = (&packet.data[..], self.streams.len() - 1, 0);
        for (index, stream) in self.streams.iter_mut().enumerate() {
            let own = match index == last {
                true => rest.to_vec(),
                false => take_delimited(&mut rest)?,
            };
            stream.decode(&own, length, &mut self.decoded).ok()?;
            let width = 1 + usize::from(index < self.coupled);
            for (channel, &source) in self.mapping.iter().enumerate() {
                let side = usize::from(source).wrapping_sub(first_channel);
                if side < width {
                    let frames = block.samples.chunks_exact_mut(channels);
                    for (frame, decoded) in frames.zip(self.decoded.chunks_exact(width)) {
                        frame[channel] = decoded[side];
                    }
                }
            }
            first_channel += width;
        }
        Some(())
    }
}

/// Takes the packet of one stream off the front. All but the last carry one more length than a
/// packet on its own, which is left out. RFC 6716, appendix B.
fn take_delimited(bytes: &mut &[u8]) -> Option<Vec<u8>> {
    let (packet, mut rest) = (*bytes, *bytes);
    let byte = |rest: &mut &[u8]| rest.split_off_first().map(|&it| usize::from(it));
    let length = |rest: &mut &[u8]| match byte(rest)? {
        short @ ..252 => Some(short),
        low => Some(low + 4 * byte(rest)?),
    };
    // The bytes whose count is given in the usual way, and the frames that have the added length.
    let (mut counted, mut frames) = (0, 1);
    match byte(&mut rest)? & 3 {
        0 => {}
        1 => frames = 2,
        2 => counted = length(&mut rest)?,
        _ => {
            let flags = byte(&mut rest)?;
            let mut has_padding = flags & 0x40 != 0;
            while has_padding {
                let padding = byte(&mut rest)?;
                counted += padding.min(254);
                has_padding = padding == 255;
            }
            if flags & 0x80 == 0 {
                frames = flags & 0x3f;
            } else {
                for _ in 1..flags & 0x3f {
                    counted += length(&mut rest)?;
                }
            }
        }
    }
    let header = &packet[..packet.len() - rest.len()];
    let added = length(&mut rest)?;
    let body = rest.split_off(..counted + frames * added)?;
    *bytes = rest;
    Some([header, body].concat())
}

/// The decoding library passes over an Ogg stream whose channels are not those of loudspeakers. If
/// a file starts with one, this makes its first page say mono, and gives the true header.
pub(super) fn hide_unknown_mapping(file: &mut [u8]) -> Option<Box<[u8]>> {
    const CHECKSUM: std::ops::Range<usize> = 22..26;
    let segments = usize::from(*file.strip_prefix(b"OggS")?.get(22)?);
    let lengths = file.get(27..27 + segments)?.iter();
    let length: usize = lengths.map(|&it| usize::from(it)).sum();
    let page = file.get_mut(..27 + segments + length)?;
    let header = &mut page[27 + segments..];
    let found = Box::from(&*header);
    if *header.strip_prefix(MARKER)?.get(FAMILY)? <= 1 {
        return None;
    }
    (
        header[MARKER.len() + CHANNELS],
        header[MARKER.len() + FAMILY],
    ) = (1, 0);
    page[CHECKSUM].fill(0);
    let mut checksum = Crc32::new(0);
    checksum.process_buf_bytes(page);
    page[CHECKSUM].copy_from_slice(&checksum.crc().to_le_bytes());
    Some(found)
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
