//! AIFF and AIFF-C. Only the format and the sound are read, in whichever order they come.

use std::io::{self, BufReader, Read, Seek};

use super::identify;
use super::pcm::{self, Layout};
use super::source::{Bytes, Source, big_endian, cannot_read, read_up_to};

const MAX_FORMAT_BYTES: u64 = 1024;
const DAMAGED: &str = "it is an AIFF file that is damaged or cut short before its audio";

struct Parts {
    is_compressed: bool,
    format: Vec<u8>,
    sound: Bytes,
    sound_bytes: Option<u64>,
}

pub(super) fn open(bytes: Bytes) -> Result<Box<dyn Source>, String> {
    let mut parts = parts(bytes).map_err(cannot_read)?.ok_or(DAMAGED)?;
    let name = match parts.is_compressed {
        true => parts.format.get(18..22).ok_or(DAMAGED)?,
        false => b"NONE",
    };
    let (channels, bits, rate_hz) = fields(&parts.format).ok_or(DAMAGED)?;
    let layout = Layout::named(name, bits, channels, rate_hz)
        .ok_or_else(|| identify::cannot_decode(&identify::apple_codec_name(name, "AIFF")))?;

    let header = read_up_to(&mut parts.sound, 8).map_err(cannot_read)?;
    let offset = big_endian(&header, 0, 4).ok_or(DAMAGED)?;
    io::copy(&mut (&mut parts.sound).take(offset), &mut io::sink()).map_err(cannot_read)?;
    let declared = parts.sound_bytes.map(|it| it.saturating_sub(8 + offset));
    pcm::open(parts.sound, layout, declared)
}

/// The channels, the bits, and the rate, which is an 80-bit float.
fn fields(format: &[u8]) -> Option<(usize, usize, u32)> {
    let field = |at, width| big_endian(format, at, width);
    let rate_hz = field(10, 8)? as f64 * (field(8, 2)? as f64 - 16383.0 - 63.0).exp2();
    Some((field(0, 2)? as usize, field(6, 2)? as usize, rate_hz as u32))
}

/// Writers that cannot seek back leave a length of 0, or one near 2 or 4 GiB.
fn is_placeholder(length: u64) -> bool {
    matches!(length, 0 | 0x7ef0_0000..=0x8000_0000 | 0xfff0_0000..)
}

/// There are none if the format or the sound is missing.
fn parts(bytes: Bytes) -> io::Result<Option<Parts>> {
    let mut bytes = BufReader::new(bytes);
    let is_compressed = read_up_to(&mut bytes, 12)?.ends_with(b"AIFC");
    let joined = |format, sound, length| Parts {
        is_compressed,
        format,
        sound,
        sound_bytes: (!is_placeholder(length)).then_some(length),
    };
    let (mut format, mut early_sound) = (None, None);
    while let header = read_up_to(&mut bytes, 8)?
        && let Some(length) = big_endian(&header, 4, 4)
    {
        let mut body = (&mut bytes).take(length.next_multiple_of(2));
        match (&header[..4], format.take()) {
            (b"SSND", Some(format)) => return Ok(Some(joined(format, Box::new(bytes), length))),
            (b"SSND", None) => {
                let mut file = tempfile::tempfile()?;
                io::copy(&mut body, &mut file)?;
                file.rewind()?;
                early_sound = Some((file, length));
            }
            (b"COMM", None) => {
                let found = read_up_to(&mut body, MAX_FORMAT_BYTES)?;
                if let Some((sound, length)) = early_sound {
                    return Ok(Some(joined(found, Box::new(sound), length)));
                }
                format = Some(found);
            }
            (_, known) => format = known,
        }
        io::copy(&mut body, &mut io::sink())?;
    }
    Ok(None)
}
