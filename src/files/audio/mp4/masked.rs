//! A file that is read as though some of its MP4 boxes were padding.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use symphonia::core::io::MediaSource;

pub(super) struct Masked {
    pub file: File,
    /// Where the name of each of those boxes stands.
    pub names: Vec<u64>,
}

impl Read for Masked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.file.stream_position()?;
        let count = self.file.read(buffer)?;
        for (position, &letter) in self.names.iter().flat_map(|&at| (at..).zip(b"free")) {
            if (start..start + count as u64).contains(&position) {
                buffer[(position - start) as usize] = letter;
            }
        }
        Ok(count)
    }
}

impl Seek for Masked {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

impl MediaSource for Masked {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        self.file.byte_len()
    }
}
