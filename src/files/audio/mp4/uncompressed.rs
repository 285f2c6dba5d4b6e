//! Uncompressed sound in QuickTime and MP4 files: how it is laid out, and where.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use super::boxes::{child, extensions};
use crate::files::audio::pcm::{self, Encoding, Layout};
use crate::files::audio::source::{NO_AUDIO_LEFT, Source, big_endian};

/// That of a sample description, if it is one of uncompressed sound.
pub(super) fn layout(name: &[u8], description: &[u8]) -> Option<Layout> {
    let field = |at, width| big_endian(description, at, width).map(|it| it as usize);
    let version = field(8, 2)?;
    let (channels, bits, rate_hz) = match version {
        2 => {
            let rate_hz = f64::from_bits(big_endian(description, 32, 8)?);
            (field(40, 4)?, field(48, 4)?, rate_hz as u32)
        }
        _ => (field(16, 2)?, field(18, 2)?, field(24, 2)? as u32),
    };
    let extensions = extensions(description)?;
    let with = |encoding, width, is_big_endian| Layout {
        encoding,
        width,
        is_big_endian,
        channels,
        sample_rate_hz: rate_hz,
    };
    Some(match name {
        b"lpcm" => {
            // Core Audio's flags: float, big-endian, signed.
            let flags = field(52, 4)?;
            let encoding = match (flags & 1, flags & 4) {
                (1, _) => Encoding::Float,
                (_, 0) => Encoding::Unsigned,
                _ => Encoding::Signed,
            };
            let width = field(56, 4)? / channels.max(1);
            with(encoding, width, flags & 2 != 0)
        }
        b"ipcm" | b"fpcm" => {
            let &[flags, bits] = child(extensions, "pcmC")?.get(4..)?.first_chunk()?;
            let encoding = [Encoding::Signed, Encoding::Float][usize::from(name == b"fpcm")];
            with(encoding, usize::from(bits / 8), flags & 1 == 0)
        }
        _ => {
            let usual = Layout::named(name, bits, channels, rate_hz)?;
            let order = child(extensions, "wave/enda");
            let is_turned = order.is_some_and(|order| order.ends_with(&[1]));
            with(
                usual.encoding,
                usual.width,
                usual.is_big_endian && !is_turned,
            )
        }
    })
}

/// Reads the chunks that a sample table lists.
pub(super) fn open(file: File, table: &[u8], layout: Layout) -> Result<Box<dyn Source>, String> {
    layout.check()?;
    let chunks = chunks(table, layout.frame_bytes()).ok_or(NO_AUDIO_LEFT)?;
    let declared = (chunks.iter()).fold(0, |sum: u64, chunk| sum.saturating_add(chunk.1));
    let bytes = Chunks {
        file: file.take(0),
        chunks: chunks.into_iter(),
    };
    pcm::open(Box::new(bytes), layout, Some(declared))
}

/// Where each starts, and its length in bytes. A sample of the table is one frame, whatever size
/// the table gives it: QuickTime writes 1.
fn chunks(table: &[u8], frame_bytes: u64) -> Option<Vec<(u64, u64)>> {
    let (starts, width) = match child(table, "stco") {
        Some(starts) => (starts, 4),
        None => (child(table, "co64")?, 8),
    };
    // Each run has its first chunk's number, and the samples in each of its chunks.
    let mut runs = child(table, "stsc")?.get(8..)?.chunks_exact(12).peekable();
    let mut frames = 0;
    let chunk = |(number, start): (u64, &[u8])| {
        while let Some(run) = runs.next_if(|run| big_endian(run, 0, 4) <= Some(number)) {
            frames = big_endian(run, 4, 4)?;
        }
        Some((big_endian(start, 0, width)?, frames * frame_bytes))
    };
    let starts = starts.get(8..)?.chunks_exact(width);
    (1..).zip(starts).map(chunk).collect()
}

struct Chunks {
    /// Limited to the rest of the present chunk.
    file: io::Take<File>,
    chunks: std::vec::IntoIter<(u64, u64)>,
}

impl Read for Chunks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.file.limit() == 0
            && let Some((start, length)) = self.chunks.next()
        {
            self.file.get_mut().seek(SeekFrom::Start(start))?;
            self.file.set_limit(length);
        }
        self.file.read(buffer)
    }
}
