//! AIFF and AIFF-C. The decoding library is given the format and the sound alone, in that order:
//! it takes them in no other from a stream, and refuses a file for a fault in any chunk.

use std::io::{self, BufReader, Cursor, Read, Seek};

use super::source::Bytes;

const MAX_FORMAT_BYTES: u64 = 1024;

/// The same audio, with no other chunk. There is none if the format or the sound is missing.
pub(super) fn plain(bytes: Bytes) -> io::Result<Option<Bytes>> {
    let mut bytes = BufReader::new(bytes);
    let start = read_up_to(&mut bytes, 12)?;
    let kind = start.get(8..).unwrap_or_default();
    let joined = |format: &[u8], sound: Bytes| -> Option<Bytes> {
        let head = [b"FORM\xff\xff\xff\xfe", kind, format].concat();
        Some(Box::new(Cursor::new(head).chain(sound)))
    };
    let (mut format, mut early_sound) = (None::<Vec<u8>>, None);
    while let header = read_up_to(&mut bytes, 8)?
        && let Some((name, &length)) = header.split_last_chunk()
        && name.len() == 4
    {
        let length = u64::from(u32::from_be_bytes(length)).next_multiple_of(2);
        let mut body = (&mut bytes).take(length);
        match (name, &format) {
            (b"SSND", Some(format)) => {
                return Ok(joined(format, Box::new(Cursor::new(header).chain(bytes))));
            }
            (b"SSND", None) => {
                let mut file = tempfile::tempfile()?;
                io::copy(&mut header.as_slice().chain(&mut body), &mut file)?;
                file.rewind()?;
                early_sound = Some(file);
            }
            (b"COMM", None) => {
                let whole = [header, read_up_to(&mut body, MAX_FORMAT_BYTES)?].concat();
                if let Some(sound) = early_sound {
                    // The file may end without the byte that pads its last chunk.
                    let pad = &[0][..whole.len() % 2];
                    return Ok(joined(&[&whole, pad].concat(), Box::new(sound)));
                }
                format = Some(whole);
            }
            _ => {}
        }
        io::copy(&mut body, &mut io::sink())?;
    }
    Ok(None)
}

fn read_up_to(source: impl Read, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(count).read_to_end(&mut bytes)?;
    Ok(bytes)
}
