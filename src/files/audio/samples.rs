//! Audio that is in memory already.

use super::source::{BLOCK, Damage, Interleaved, Source};

pub(super) struct Samples {
    pub all: Interleaved,
    pub position: usize,
}

impl Source for Samples {
    fn read(&mut self, block: &mut Interleaved, _: &mut Damage) -> Result<bool, String> {
        let rest = &self.all.samples[self.position..];
        let count = rest.len().min(BLOCK * self.all.channels);
        rest[..count].clone_into(&mut block.samples);
        (block.channels, block.sample_rate_hz) = (self.all.channels, self.all.sample_rate_hz);
        self.position += count;
        Ok(count > 0)
    }

    fn length(&self) -> Option<u64> {
        Some((self.all.samples.len() / self.all.channels) as u64)
    }
}
