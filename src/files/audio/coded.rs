//! Compressed audio other than plain FLAC, and Matroska, through Symphonia.

use std::io::ErrorKind;

use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_AAC, CODEC_ID_ALAC, CODEC_ID_MP2, CODEC_ID_MP3, CODEC_ID_OPUS, CODEC_ID_VORBIS,
};
use symphonia::core::codecs::audio::{
    AudioCodecParameters, AudioDecoder, AudioDecoderOptions, CODEC_ID_NULL_AUDIO,
};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::well_known::{
    FORMAT_ID_CAF, FORMAT_ID_ISOMP4, FORMAT_ID_MKV, FORMAT_ID_OGG,
};
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::packet::Packet;
use symphonia::core::units::TimeBase;

use super::identify;
use super::opus::Opus;
use super::pcm::Layout;
use super::source::{Damage, Interleaved, NO_AUDIO_LEFT, Source, cannot_read};

/// No encoder has a longer delay.
const MAX_DELAY_SAMPLES: u64 = 1 << 16;
/// Browsers stamp packets by the clock, so a shorter gap is only jitter.
const LEAST_GAP_S: f64 = 0.1;
/// Padding makes declared lengths inexact by up to this many samples.
const LENGTH_SLACK: u64 = 1152;

/// What is known of a file that the decoding library would miss.
#[derive(Clone, Default)]
pub(super) struct Hints {
    pub track_id: Option<u32>,
    /// The samples to drop from the start, in place of what the codec says.
    pub delay: Option<u64>,
    /// The packets are uncompressed.
    pub layout: Option<Layout>,
    /// The codec's header.
    pub extra_data: Option<Box<[u8]>>,
    /// It was written with no length.
    pub is_open_ended: bool,
}

pub(super) struct Coded {
    format: Box<dyn FormatReader>,
    track: Track,
    /// A browser writes WebM as it records, with no length and no mark at the end.
    is_open_ended: bool,
    /// A packet that waits while the gap before it is filled.
    waiting: Option<Packet>,
    gap: u64,
    /// Samples in each channel since the track began, counting the delay.
    position: u64,
    last_length: u64,
}

struct Track {
    id: u32,
    codec: Codec,
    length: Option<u64>,
    /// In samples. Symphonia's decoders take off that of MP3 and Vorbis themselves.
    delay: u64,
    /// The unit of the stamps, where a container can leave packets out.
    tick_s: Option<f64>,
    /// The latest stamp, and the position of the first packet that had it.
    latest: Option<(i64, u64)>,
}

enum Codec {
    Symphonia(Box<dyn AudioDecoder>),
    Opus(Opus),
    Uncompressed(Layout),
}

impl Codec {
    fn new(mut parameters: AudioCodecParameters, hints: Hints) -> Result<Self, String> {
        if let Some(layout) = hints.layout {
            return layout.check().map(|()| Self::Uncompressed(layout));
        }
        if let Some(extra_data) = hints.extra_data {
            parameters.extra_data = Some(extra_data);
            if parameters.codec == CODEC_ID_NULL_AUDIO {
                parameters.codec = CODEC_ID_ALAC;
            }
        }
        // Symphonia 0.6 distorts Vorbis of more than two channels, coupled or not.
        let channels = parameters.channels.as_ref().map_or(0, |it| it.count());
        if parameters.codec == CODEC_ID_VORBIS && channels > 2 {
            return Err(identify::cannot_decode(identify::codec_name(
                CODEC_ID_VORBIS,
            )));
        }
        match (parameters.codec, parameters.extra_data.as_deref_mut()) {
            (CODEC_ID_OPUS, _) => return Opus::new(&parameters).map(Self::Opus),
            // Some encoders say that AAC-LC depends on a core coder, and give none of its details.
            (CODEC_ID_AAC, Some([0x10..=0x17, flags])) => *flags &= !2,
            _ => {}
        }
        let codecs = symphonia::default::get_codecs();
        match codecs.make_audio_decoder(&parameters, &AudioDecoderOptions::default()) {
            Ok(decoder) => Ok(Self::Symphonia(decoder)),
            Err(Error::Unsupported(_)) => {
                let name = identify::codec_name(parameters.codec);
                Err(identify::cannot_decode(name))
            }
            Err(other) => Err(cause(other)),
        }
    }

    /// Says whether the packet was sound.
    fn decode(&mut self, packet: &Packet, block: &mut Interleaved) -> bool {
        // MP4 has one name for all the layers of MPEG audio, which only a frame's header tells apart.
        if let Self::Symphonia(decoder) = self
            && decoder.codec_params().codec == CODEC_ID_MP3
            && packet.pts.get() == 0
            && matches!(packet.data[..], [0xff, flags, ..] if flags & 6 == 4)
        {
            let mut parameters = decoder.codec_params().clone();
            parameters.codec = CODEC_ID_MP2;
            if let Ok(layer_2) = Self::new(parameters, Hints::default()) {
                *self = layer_2;
            }
        }
        match self {
            Self::Opus(opus) => opus.decode(packet, block).is_some(),
            Self::Symphonia(decoder) => decoder.decode(packet).is_ok_and(|audio| {
                audio.copy_to_vec_interleaved(&mut block.samples);
                (block.channels, block.sample_rate_hz) = (audio.num_planes(), audio.spec().rate());
                true
            }),
            Self::Uncompressed(layout) => {
                layout.decode(&packet.data, block);
                true
            }
        }
    }
}

fn tick_s(base: TimeBase) -> f64 {
    f64::from(base.numer.get()) / f64::from(base.denom.get())
}

impl Track {
    fn of(format: &dyn FormatReader, hints: Hints) -> Result<Self, String> {
        let named = format
            .tracks()
            .iter()
            .find(|it| Some(it.id) == hints.track_id);
        let track = named.or_else(|| format.default_track(TrackType::Audio));
        let parameters = track.and_then(|track| track.codec_params.as_ref()?.audio());
        let (track, parameters) = track.zip(parameters).ok_or_else(|| {
            let container = format.format_info().long_name;
            let what = format!("any sound in this {container} file: it has none, or another codec");
            identify::cannot_decode(&what)
        })?;
        let (container, delay) = (format.format_info().format, hints.delay);
        let is_open_ended = hints.is_open_ended;
        let codec = Codec::new(parameters.clone(), hints)?;
        let own_delay = match &codec {
            Codec::Opus(opus) if opus.pre_skip > 0 => opus.pre_skip,
            _ if container == FORMAT_ID_CAF => track.delay.map_or(0, u64::from),
            _ => 0,
        };
        let has_stamps = [FORMAT_ID_MKV, FORMAT_ID_ISOMP4, FORMAT_ID_OGG].contains(&container);
        Ok(Self {
            id: track.id,
            codec,
            length: (track.num_frames).filter(|&length| length > 0 && !is_open_ended),
            delay: (delay.filter(|&it| it <= MAX_DELAY_SAMPLES)).unwrap_or(own_delay),
            tick_s: track.time_base.filter(|_| has_stamps).map(tick_s),
            latest: None,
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
        hints: Hints,
    ) -> Result<Box<dyn Source>, String> {
        let stream = MediaSourceStream::new(source, Default::default());
        let format = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, Default::default(), Default::default())
            .map_err(cause)?;
        let is_open_ended = hints.is_open_ended
            || format.format_info().format == FORMAT_ID_MKV
                && format.media_info().duration.is_none();
        let track = Track::of(&*format, hints)?;
        Ok(Box::new(Self {
            format,
            track,
            is_open_ended,
            waiting: None,
            gap: 0,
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
                        ..Track::of(&*self.format, Hints::default())?
                    };
                    self.position = 0;
                    continue;
                }
                Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => {
                    return Err(cannot_read(error));
                }
                // ffmpeg counts the padding of the last packet, which the table of packets ends.
                Ok(None) if self.format.format_info().format == FORMAT_ID_CAF => {}
                Ok(None) => damage.breaks_off = is_short.unwrap_or(false),
                Err(Error::IoError(_)) if self.is_open_ended => {}
                Err(_) => damage.breaks_off = is_short.unwrap_or(true),
            }
            return Ok(None);
        }
    }

    /// How many samples are missing before this packet. Recorders leave packets out in a rest.
    fn gap_before(&mut self, packet: &Packet, rate_hz: u32, damage: &mut Damage) -> Option<u64> {
        let (stamp, rate_hz) = (packet.pts.get(), f64::from(rate_hz));
        // The packets of one Matroska block may share its stamp.
        if self.track.latest.is_some_and(|latest| latest.0 == stamp) {
            return None;
        }
        let (latest, position) = self.track.latest.replace((stamp, self.position))?;
        let step_s = stamp.checked_sub(latest)? as f64 * self.track.tick_s?;
        let gap_s = step_s - (self.position - position) as f64 / rate_hz;
        if !(LEAST_GAP_S..f64::INFINITY).contains(&gap_s) {
            return None;
        }
        let media = self.format.media_info();
        let whole = media
            .duration
            .filter(|it| it.get() > 0)
            .zip(media.time_base);
        if whole.is_some_and(|(ticks, base)| gap_s > ticks.get() as f64 * tick_s(base)) {
            damage.wrong_stamp = true;
            return None;
        }
        let gap = (gap_s * rate_hz).round() as u64;
        self.track.latest = Some((stamp, self.position.saturating_add(gap)));
        Some(gap)
    }

    fn drop_delay(&mut self, block: &mut Interleaved) {
        let length = block.frames();
        let early = self.track.delay.saturating_sub(self.position).min(length);
        block.samples.drain(..early as usize * block.channels);
        self.position += length;
    }
}

impl Source for Coded {
    fn read(&mut self, block: &mut Interleaved, damage: &mut Damage) -> Result<bool, String> {
        if self.waiting.is_none() {
            let Some(packet) = self.next_packet(damage)? else {
                return Ok(false);
            };
            self.gap = (self.gap_before(&packet, block.sample_rate_hz, damage)).unwrap_or(0);
            // Ogg has no way to leave packets out, so there they were lost.
            let is_lost = self.gap > 0 && self.format.format_info().format == FORMAT_ID_OGG;
            damage.silenced_parts += u64::from(is_lost);
            self.waiting = Some(packet);
        }
        match self.waiting.take_if(|_| self.gap == 0) {
            None => block.fill_gap(&mut self.gap),
            Some(packet) if self.track.codec.decode(&packet, block) => {
                self.last_length = block.frames();
            }
            Some(_) => {
                damage.silenced_parts += 1;
                block.fill_silence(self.last_length);
            }
        }
        self.drop_delay(block);
        Ok(true)
    }

    fn length(&self) -> Option<u64> {
        self.track.length
    }
}
