//! Every format but plain WAV, through Symphonia.

use std::io::ErrorKind;

use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::well_known::FORMAT_ID_FLAC;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::packet::Packet;

use super::mp4::Delay;
use super::source::cannot_read;
use super::{Block, Damage, Decoder, NO_AUDIO_LEFT, identify};

/// A longer delay is an edit that a player may or may not honour, not an encoder's.
const MAX_DELAY_S: f64 = 1.0;
/// A longer gap is more likely a damaged time stamp than lost audio.
const MAX_GAP_SAMPLES: u64 = 1 << 21;
/// Padding makes declared lengths inexact by up to this many samples.
const LENGTH_SLACK: u64 = 1152;

pub(super) struct Coded {
    format: Box<dyn FormatReader>,
    track: Track,
    /// A packet that waits while the gap before it is filled.
    waiting: Option<Packet>,
    delay: Option<Delay>,
    /// Samples in each channel so far, counting the delay.
    position: u64,
    last_length: u64,
}

struct Track {
    id: u32,
    decoder: Box<dyn AudioDecoder>,
    length: Option<u64>,

    /// FLAC's frames say which sample they start at, so lost ones can be made up for.
    next_stamp: Option<i64>,
    is_stamped: bool,
}

impl Track {
    fn first_of(format: &dyn FormatReader) -> Result<Self, String> {
        let track = format.default_track(TrackType::Audio);
        let parameters = track.and_then(|track| track.codec_params.as_ref()?.audio());
        let (track, parameters) = track.zip(parameters).ok_or_else(|| {
            let container = format.format_info().long_name;
            format!("it is {container} with no audio track that Peach can decode")
        })?;
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(parameters, &AudioDecoderOptions::default())
            .map_err(|error| match error {
                Error::Unsupported(_) => {
                    identify::cannot_decode(identify::codec_name(parameters.codec))
                }
                other => cause(other),
            })?;
        Ok(Self {
            id: track.id,
            decoder,
            length: track.num_frames.filter(|&length| length > 0),

            next_stamp: None,
            is_stamped: format.format_info().format == FORMAT_ID_FLAC,
        })
    }
}

fn cause(error: Error) -> String {
    match error {
        Error::IoError(error) if error.raw_os_error().is_some() => cannot_read(error),
        Error::Unsupported(what) if what.contains("probe") => identify::unknown(),
        Error::Unsupported(what) if what.contains("missing") => format!("{NO_AUDIO_LEFT} ({what})"),
        Error::Unsupported(what) => identify::cannot_decode(&format!("it ({what})")),
        Error::DecodeError(what) | Error::LimitError(what) => format!("{NO_AUDIO_LEFT} ({what})"),
        _ => NO_AUDIO_LEFT.to_owned(),
    }
}

impl Coded {
    pub(super) fn open(
        source: Box<dyn MediaSource>,
        delay: Option<Delay>,
    ) -> Result<Box<dyn Decoder>, String> {
        let stream = MediaSourceStream::new(source, Default::default());
        let format = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, Default::default(), Default::default())
            .map_err(cause)?;
        let track = Track::first_of(&*format)?;
        Ok(Box::new(Self {
            format,
            track,
            waiting: None,
            delay,
            position: 0,
            last_length: 0,
        }))
    }

    fn next_packet(&mut self, damage: &mut Damage) -> Result<Option<Packet>, String> {
        loop {
            let is_short = self
                .track
                .length
                .map(|length| self.position + LENGTH_SLACK < length);
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track.id => return Ok(Some(packet)),
                Ok(Some(_)) => continue,
                // Ogg files may be chained, one after another.
                Err(Error::ResetRequired) => {
                    self.track = Track {
                        length: None,
                        ..Track::first_of(&*self.format)?
                    };
                    continue;
                }
                Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => {
                    return Err(cannot_read(error));
                }
                Ok(None) => damage.breaks_off = is_short.unwrap_or(false),
                Err(_) => damage.breaks_off = is_short.unwrap_or(true),
            }
            return Ok(None);
        }
    }

    /// How many samples were lost before this packet.
    fn gap_before(&mut self, packet: &Packet) -> u64 {
        let stamp = packet.pts.get();
        let expected = self
            .track
            .next_stamp
            .replace(stamp.saturating_add_unsigned(packet.dur.get()));
        let gap = expected.and_then(|expected| u64::try_from(stamp.checked_sub(expected)?).ok());
        gap.filter(|&gap| self.track.is_stamped && gap < MAX_GAP_SAMPLES)
            .unwrap_or(0)
    }

    fn drop_delay(&mut self, block: &mut Block) {
        let rate_hz = f64::from(block.sample_rate_hz);
        let delay = match self.delay {
            Some(Delay::Samples(samples)) => samples as f64,
            Some(Delay::Seconds(delay_s)) => (delay_s * rate_hz).round(),
            None => 0.0,
        };
        let length = (block.samples.len() / block.channels.max(1)) as u64;
        if delay <= MAX_DELAY_S * rate_hz {
            let early = (delay as u64).saturating_sub(self.position).min(length);
            block.samples.drain(..early as usize * block.channels);
        }
        self.position += length;
    }
}

impl Decoder for Coded {
    fn read(&mut self, block: &mut Block, damage: &mut Damage) -> Result<bool, String> {
        let packet = match self.waiting.take() {
            Some(packet) => packet,
            None => match self.next_packet(damage)? {
                Some(packet) => packet,
                None => return Ok(false),
            },
        };
        // Silence stands in for what is lost, so that the later notes keep their times.
        let mut silence = |block: &mut Block, length: u64| {
            damage.silenced_parts += 1;
            block.samples.clear();
            block.samples.resize(length as usize * block.channels, 0.0);
        };
        let gap = self.gap_before(&packet);
        if gap > 0 {
            silence(block, gap);
            self.waiting = Some(packet);
        } else if let Ok(audio) = self.track.decoder.decode(&packet) {
            audio.copy_to_vec_interleaved(&mut block.samples);
            (block.channels, block.sample_rate_hz) = (audio.num_planes(), audio.spec().rate());
            self.last_length = audio.frames() as u64;
        } else {
            silence(block, self.last_length);
        }
        self.drop_delay(block);
        Ok(true)
    }

    fn length(&self) -> Option<u64> {
        self.track.length
    }
}
