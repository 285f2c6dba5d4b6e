//! Notes through the audition synth, as a WAV file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::performance::perform;
use crate::synth::Synth;
use crate::transcript::Transcript;

const RATE_HZ: u32 = 48_000;
/// At two bytes a sample, this fits the format's 32-bit lengths.
const MAX_HOURS: f64 = 12.0;
/// The last chunk names the software, so that a rendering can be told from a recording.
const SIGNATURE: &[u8; 26] = b"LIST\x12\0\0\0INFOISFT\x06\0\0\0Peach\0";

pub(crate) fn check_length(length_s: f64) -> io::Result<()> {
    match length_s > 3600.0 * MAX_HOURS {
        true => Err(io::Error::other(format!(
            "the format holds {MAX_HOURS} hours at most"
        ))),
        false => Ok(()),
    }
}

/// Writes at least as much sound as the recording has, so that the two line up.
pub(crate) fn write(file: &mut (impl Write + Seek), transcript: &Transcript) -> io::Result<()> {
    let length = (transcript.duration_s * f64::from(RATE_HZ)).round() as u64;
    check_length(transcript.duration_s)?;
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: RATE_HZ,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut wav = hound::WavWriter::new(&mut *file, spec).map_err(io::Error::other)?;
    let sample = |time_s: f64| (time_s * f64::from(RATE_HZ)).round() as u64;
    let tuning_hz = transcript.reference_hz;
    let played = perform(&transcript.notes, sample, &transcript.midi, tuning_hz);
    let mut messages = played.into_iter().peekable();
    let mut synth = Synth::new(RATE_HZ);
    synth.set_tuning(tuning_hz);
    let mut now = 0;
    while now < length || messages.peek().is_some() || !synth.is_silent() {
        while let Some(played) = messages.next_if(|played| played.tick <= now) {
            synth.midi(played.message);
        }
        let sample = (synth.next_sample() * f32::from(i16::MAX)).round() as i16;
        wav.write_sample(sample).map_err(io::Error::other)?;
        now += 1;
    }
    wav.finalize().map_err(io::Error::other)?;
    file.seek(SeekFrom::End(0))?;
    file.write_all(SIGNATURE)?;
    let riff_bytes = u32::try_from(file.stream_position()? - 8).map_err(io::Error::other)?;
    file.seek(SeekFrom::Start(4))?;
    file.write_all(&riff_bytes.to_le_bytes())
}

/// Whether [`write`] made this file.
pub(crate) fn is_rendering(path: &Path) -> bool {
    let mut end = [0; SIGNATURE.len()];
    let read = File::open(path).and_then(|mut file| {
        file.seek(SeekFrom::End(-(end.len() as i64)))?;
        file.read_exact(&mut end)
    });
    read.is_ok() && end == *SIGNATURE
}
