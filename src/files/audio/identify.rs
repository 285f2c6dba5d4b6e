//! Tells formats apart, and names those that cannot be decoded.

use symphonia::core::codecs::audio::AudioCodecId;
use symphonia::core::codecs::audio::well_known as codecs;

pub(super) const HEAD_BYTES: u64 = 512;
const READABLE: &str = "WAV, AIFF, FLAC, MP3, Ogg, WebM or M4A";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Wav,
    Aiff,
    Flac,
    /// An ID3 tag of this many bytes, before any format.
    Tagged(u64),
    Mp4,
    Caf,
    Matroska,
    /// Left to the decoding library to make out.
    Other,
}

impl Kind {
    /// Whether its index may follow its audio.
    pub(super) fn needs_seeking(self) -> bool {
        matches!(self, Self::Mp4 | Self::Caf | Self::Matroska)
    }
}

/// Where a signature stands, the signature, and the format.
const UNREADABLE: &[(usize, &[u8], &str)] = &[
    (0, b"\x30\x26\xb2\x75", "Windows Media (WMA)"),
    (0, b"wvpk", "WavPack"),
    (0, b"MAC ", "Monkey's Audio (APE)"),
    (0, b"TTA1", "True Audio (TTA)"),
    (0, b"MPCK", "Musepack"),
    (0, b"#!AMR", "AMR"),
    (0, b".snd", "Sun AU"),
    (0, b".RMF", "RealAudio"),
    (0, b"DSD ", "DSD"),
    (0, b"FRM8", "DSD"),
    (0, b"riff", "Wave64"),
    (0, b"RIFX", "big-endian WAV (RIFX)"),
    (0, b"FLV\x01", "Flash video"),
    (0, b"\x0b\x77", "Dolby AC-3"),
    (0, b"\x7f\xfe\x80\x01", "DTS"),
    (8, b"AVI ", "AVI"),
    (28, b"Speex ", "Speex"),
];

const NOT_AUDIO: &[(&[u8], &str)] = &[
    (b"MThd", "a MIDI file"),
    (b"PK\x03\x04", "a ZIP archive"),
    (b"%PDF", "a PDF document"),
    (b"\x89PNG", "a PNG picture"),
    (b"\xff\xd8\xff", "a JPEG picture"),
];

pub(super) fn kind(head: &[u8]) -> Result<Kind, String> {
    let has = |at: usize, mark: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(mark));
    let is_text = || {
        head.iter()
            .all(|&byte| byte != 0xff && (byte >= 32 || byte.is_ascii_whitespace()))
    };
    if head.is_empty() {
        Err("it is empty".to_owned())
    } else if has(8, b"WAVE") && [b"RIFF", b"RF64", b"BW64"].iter().any(|mark| has(0, *mark)) {
        Ok(Kind::Wav)
    } else if has(0, b"FORM") && (has(8, b"AIFF") || has(8, b"AIFC")) {
        Ok(Kind::Aiff)
    } else if has(0, super::flac::MARKER) {
        Ok(Kind::Flac)
    } else if let Some(length) = tag_length(head) {
        Ok(Kind::Tagged(length))
    } else if has(4, b"ftyp") {
        Ok(Kind::Mp4)
    } else if has(0, b"caff") {
        Ok(Kind::Caf)
    } else if has(0, b"\x1a\x45\xdf\xa3") {
        Ok(Kind::Matroska)
    } else if let Some((.., name)) = UNREADABLE.iter().find(|(at, mark, _)| has(*at, mark)) {
        Err(cannot_decode(name))
    } else if let Some((_, name)) = NOT_AUDIO.iter().find(|(mark, _)| has(0, mark)) {
        Err(format!("it is {name}, not audio"))
    } else if is_text() {
        Err("it is text, not audio".to_owned())
    } else {
        Ok(Kind::Other)
    }
}

fn tag_length(head: &[u8]) -> Option<u64> {
    let [2..=4, _, flags, size @ ..] = *head.strip_prefix(b"ID3")?.first_chunk::<7>()? else {
        return None;
    };
    let size = (size.iter()).fold(0, |sum, &byte| sum << 7 | u64::from(byte & 0x7f));
    let footer = if flags & 0x10 == 0 { 0 } else { 10 };
    Some(10 + size + footer)
}

pub(super) fn cannot_decode(format: &str) -> String {
    format!("Peach cannot decode {format}; convert it to {READABLE}")
}

pub(super) fn unknown() -> String {
    format!("it is not audio in a format that Peach knows, such as {READABLE}")
}

pub(super) fn codec_name(codec: AudioCodecId) -> &'static str {
    match codec {
        codecs::CODEC_ID_SPEEX => "Speex",
        codecs::CODEC_ID_VORBIS => "this kind of Vorbis (only mono and stereo, in Ogg or WebM)",
        codecs::CODEC_ID_FLAC => "FLAC that lacks its header",
        codecs::CODEC_ID_AAC => "this kind of AAC (only AAC-LC in mono or stereo)",
        codecs::CODEC_ID_AC3 | codecs::CODEC_ID_EAC3 | codecs::CODEC_ID_AC4 => "Dolby AC-3",
        codecs::CODEC_ID_TRUEHD => "Dolby TrueHD",
        codecs::CODEC_ID_DCA => "DTS",
        codecs::CODEC_ID_WMA => "Windows Media (WMA)",
        codecs::CODEC_ID_WAVPACK => "WavPack",
        codecs::CODEC_ID_TTA => "True Audio (TTA)",
        _ => "its codec",
    }
}

pub(super) fn wav_codec_name(tag: u16) -> String {
    match tag {
        0x31 => "GSM 6.10 in WAV".to_owned(),
        0xff => "AAC in WAV".to_owned(),
        0x160..=0x163 => "Windows Media (WMA) in WAV".to_owned(),
        0x2000 => "Dolby AC-3 in WAV".to_owned(),
        0x566f => "Vorbis in WAV".to_owned(),
        0xf1ac => "FLAC in WAV".to_owned(),
        _ => format!("WAV with the format tag {tag:#06x}"),
    }
}

/// From the four letters by which QuickTime, AIFF-C and CAF know a codec.
pub(super) fn apple_codec_name(code: &[u8], container: &str) -> String {
    let name = match code {
        b"ima4" => "IMA ADPCM".to_owned(),
        b"ac-3" | b"ec-3" => "Dolby AC-3".to_owned(),
        b"msVo" => "Vorbis".to_owned(),
        b"samr" | b"sawb" => "AMR".to_owned(),
        _ => format!("the codec `{}`", code.escape_ascii()),
    };
    format!("{name} in {container}")
}
