//! Every format but plain WAV and FLAC, through Symphonia.

use std::io::ErrorKind;

use symphonia::core::codecs::audio::well_known::CODEC_ID_OPUS;
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::well_known::{FORMAT_ID_MKV, FORMAT_ID_OGG};
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::packet::Packet;

use super::identify;
use super::mp4::Delay;
use super::opus::{self, Opus};
use super::source::{Damage, Interleaved, MAX_GAP_SAMPLES, NO_AUDIO_LEFT, Source, cannot_read};

/// A longer delay is an edit that a player may or may not honour, not an encoder's.
const MAX_DELAY_S: f64 = 1.0;
/// Browsers stamp packets by the clock, so a shorter gap is only jitter.
const LEAST_GAP_S: f64 = 0.1;
/// Padding makes declared lengths inexact by up to this many samples.
const LENGTH_SLACK: u64 = 1152;

pub(super) struct Coded {
    format: Box<dyn FormatReader>,
    track: Track,
    /// A packet that waits while the gap before it is filled.
    waiting: Option<Packet>,
    delay: Option<Delay>,
    /// Samples in each channel since the track began, counting the delay.
    position: u64,
    last_length: u64,
}

struct Track {
    id: u32,
    codec: Codec,
    length: Option<u64>,
    /// Symphonia's decoders take off what they know of. This is Opus's.
    delay: Option<Delay>,
    /// The unit of the stamps. Only those of Opus are followed: recorders leave out its packets
    /// in a rest.
    tick_s: Option<f64>,
    latest_stamp: Option<i64>,
}

enum Codec {
    Symphonia(Box<dyn AudioDecoder>),
    Opus(Opus),
}

impl Codec {
    /// Says whether the packet was sound.
    fn decode(&mut self, packet: &Packet, block: &mut Interleaved) -> bool {
        match self {
            Self::Opus(opus) => opus.decode(packet, block),
            Self::Symphonia(decoder) => decoder.decode(packet).is_ok_and(|audio| {
                audio.copy_to_vec_interleaved(&mut block.samples);
                (block.channels, block.sample_rate_hz) = (audio.num_planes(), audio.spec().rate());
                true
            }),
        }
    }
}

impl Track {
    fn first_of(format: &dyn FormatReader) -> Result<Self, String> {
        let track = format.default_track(TrackType::Audio);
        let parameters = track.and_then(|track| track.codec_params.as_ref()?.audio());
        let (track, parameters) = track.zip(parameters).ok_or_else(|| {
            let container = format.format_info().long_name;
            format!("it is {container} with no audio track that Peach can decode")
        })?;
        let (codec, delay, time_base) = if parameters.codec == CODEC_ID_OPUS {
            let opus = Opus::new(parameters)?;
            let delay = opus.pre_skip.or(track.delay.map(u64::from));
            (Codec::Opus(opus), delay, track.time_base)
        } else {
            let decoder = symphonia::default::get_codecs()
                .make_audio_decoder(parameters, &AudioDecoderOptions::default())
                .map_err(|error| match error {
                    Error::Unsupported(_) => {
                        identify::cannot_decode(identify::codec_name(parameters.codec))
                    }
                    other => cause(other),
                })?;
            (Codec::Symphonia(decoder), None, None)
        };
        Ok(Self {
            id: track.id,
            codec,
            length: track.num_frames.filter(|&length| length > 0),
            delay: delay.map(Delay::Samples),
            tick_s: time_base.map(|base| f64::from(base.numer.get()) / f64::from(base.denom.get())),
            latest_stamp: None,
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
    ) -> Result<Box<dyn Source>, String> {
        let stream = MediaSourceStream::new(source, Default::default());
        let format = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, Default::default(), Default::default())
            .map_err(cause)?;
        let track = Track::first_of(&*format)?;
        Ok(Box::new(Self {
            format,
            delay: track.delay.or(delay),
            track,
            waiting: None,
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
                    (self.delay, self.position) = (self.track.delay, 0);
                    continue;
                }
                Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => {
                    return Err(cannot_read(error));
                }
                Ok(None) => damage.breaks_off = is_short.unwrap_or(false),
                Err(Error::IoError(_)) if self.is_open_ended() => {}
                Err(_) => damage.breaks_off = is_short.unwrap_or(true),
            }
            return Ok(None);
        }
    }

    /// A browser writes WebM as it records, with no length and no mark at the end.
    fn is_open_ended(&self) -> bool {
        self.format.format_info().format == FORMAT_ID_MKV
            && self.format.media_info().duration.is_none()
    }

    /// How many samples are missing before this packet.
    fn gap_before(&mut self, packet: &Packet) -> Option<u64> {
        let stamp = packet.pts.get();
        let step = stamp.checked_sub(self.track.latest_stamp.replace(stamp)?)?;
        let rate_hz = f64::from(opus::RATE_HZ);
        let gap = step as f64 * self.track.tick_s? * rate_hz - self.last_length as f64;
        (LEAST_GAP_S * rate_hz..MAX_GAP_SAMPLES as f64)
            .contains(&gap)
            .then_some(gap.round() as u64)
    }

    fn drop_delay(&mut self, block: &mut Interleaved) {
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

impl Source for Coded {
    fn read(&mut self, block: &mut Interleaved, damage: &mut Damage) -> Result<bool, String> {
        let packet = match self.waiting.take() {
            Some(packet) => packet,
            None => match self.next_packet(damage)? {
                Some(packet) => packet,
                None => return Ok(false),
            },
        };
        if let Some(gap) = self.gap_before(&packet) {
            // Ogg has no way to leave packets out, so there they were lost.
            damage.silenced_parts += u64::from(self.format.format_info().format == FORMAT_ID_OGG);
            block.fill_silence(gap);
            self.waiting = Some(packet);
        } else if self.track.codec.decode(&packet, block) {
            self.last_length = (block.samples.len() / block.channels.max(1)) as u64;
        } else {
            damage.silenced_parts += 1;
            block.fill_silence(self.last_length);
        }
        self.drop_delay(block);
        Ok(true)
    }

    fn length(&self) -> Option<u64> {
        self.track.length
    }
}
