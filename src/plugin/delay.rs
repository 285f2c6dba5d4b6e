//! Delays the audio by the latency that the host was told, bit for bit.

pub(super) struct Delay {
    /// One ring for each channel, as long as the delay.
    rings: Vec<Box<[f32]>>,
    position: usize,
}

impl Delay {
    /// `samples` is at least 1.
    pub fn new(channels: usize, samples: usize) -> Self {
        Self {
            rings: vec![vec![0.0; samples].into(); channels],
            position: 0,
        }
    }

    pub fn clear(&mut self) {
        for ring in &mut self.rings {
            ring.fill(0.0);
        }
    }

    pub fn process(&mut self, channels: &mut [&mut [f32]]) {
        let start = self.position;
        for (channel, ring) in channels.iter_mut().zip(&mut self.rings) {
            self.position = start;
            for sample in channel.iter_mut() {
                std::mem::swap(sample, &mut ring[self.position]);
                self.position += 1;
                if self.position == ring.len() {
                    self.position = 0;
                }
            }
        }
    }
}
