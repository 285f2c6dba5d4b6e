//! FLAC outside any container.
//!
//! The decoding library refuses a file for a fault in its cue sheet, and passes in silence over
//! frames whose format is not the first one's. So it is given only the frames, one at a time.

mod frames;
mod header;

use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::source::{Bytes, Damage, Interleaved, NO_AUDIO_LEFT, Source, cannot_read};
use frames::Frames;
use header::{Format, Header};

pub(super) const MARKER: &[u8] = b"fLaC";
/// A longer gap is believed only if it ends within the declared length.
const MAX_GAP_SAMPLES: u64 = 1 << 21;

struct Flac {
    frames: Frames,
    codec: Option<(Format, Box<dyn AudioDecoder>)>,
    /// A frame that waits while the gap before it is filled.
    waiting: Option<(Header, Box<[u8]>)>,
    gap: u64,
    latest: Option<Header>,
    /// Samples in each channel since the latest stream began.
    position: u64,
}

pub(super) fn open(bytes: Bytes) -> Result<Box<dyn Source>, String> {
    Ok(Box::new(Flac {
        frames: Frames::new(bytes).map_err(cannot_read)?,
        codec: None,
        waiting: None,
        gap: 0,
        latest: None,
        position: 0,
    }))
}

impl Flac {
    fn codec(&mut self, format: Format) -> Result<&mut dyn AudioDecoder, String> {
        let codec = match self.codec.take() {
            Some((known, codec)) if known == format => codec,
            _ => {
                let mut parameters = AudioCodecParameters::new();
                parameters
                    .for_codec(CODEC_ID_FLAC)
                    .with_extra_data(format.to_info().into());
                symphonia::default::get_codecs()
                    .make_audio_decoder(&parameters, &AudioDecoderOptions::default())
                    .map_err(|_| NO_AUDIO_LEFT)?
            }
        };
        Ok(&mut *self.codec.insert((format, codec)).1)
    }
}

impl Source for Flac {
    fn read(&mut self, block: &mut Interleaved, damage: &mut Damage) -> Result<bool, String> {
        if self.gap > 0 {
            block.fill_gap(&mut self.gap);
            return Ok(true);
        }
        let next = match self.waiting.take() {
            None => self.frames.next().map_err(cannot_read)?,
            waiting => waiting,
        };
        if std::mem::take(&mut self.frames.restarted) {
            (self.latest, self.position) = (None, 0);
        }
        let Some((header, frame)) = next else {
            let is_short = self.length().map(|length| self.position < length);
            damage.breaks_off = is_short.unwrap_or(self.frames.lost);
            return Ok(false);
        };
        let gap = (self.latest.replace(header)).map_or(0, |latest| header.gap_after(&latest));
        let fits = |length| self.position.saturating_add(gap) < length;
        if gap >= MAX_GAP_SAMPLES && !self.length().is_some_and(fits) {
            damage.wrong_stamp = true;
        } else if gap > 0 {
            damage.silenced_parts += 1;
            self.gap = gap;
            block.fill_gap(&mut self.gap);
            self.position += gap;
            self.waiting = Some((header, frame));
            return Ok(true);
        }
        let packet = Packet::new(0, Timestamp::ZERO, Duration::ZERO, frame);
        block.channels = header.format.channels as usize;
        block.sample_rate_hz = header.format.sample_rate_hz as u32;
        match self.codec(header.format)?.decode(&packet) {
            Ok(audio) => audio.copy_to_vec_interleaved(&mut block.samples),
            Err(_) => {
                damage.silenced_parts += 1;
                block.fill_silence(header.length);
            }
        }
        self.position += header.length;
        Ok(true)
    }

    fn length(&self) -> Option<u64> {
        self.frames.info.length
    }
}
