//! Tones, and WAV files put together byte by byte.

use std::f64::consts::TAU;

pub const RATE_HZ: u32 = 48_000;
/// The keys and onsets of [`melody`], and of the fixtures.
pub const MELODY: [(u8, f64); 3] = [(57, 0.1), (64, 0.5), (61, 0.9)];

pub fn hz(pitch: f64) -> f64 {
    440.0 * ((pitch - 69.0) / 12.0).exp2()
}

#[derive(Clone)]
pub struct Sound {
    pub rate_hz: u32,
    pub samples: Vec<f64>,
}

impl Sound {
    pub fn silence(rate_hz: u32, length_s: f64) -> Self {
        Self {
            rate_hz,
            samples: vec![0.0; (length_s * f64::from(rate_hz)) as usize],
        }
    }

    /// Adds six harmonics that peak near -18 dBFS. `freq_hz` takes the time since the onset.
    pub fn glide(mut self, onset_s: f64, length_s: f64, freq_hz: impl Fn(f64) -> f64) -> Self {
        let rate_hz = f64::from(self.rate_hz);
        let span = self
            .samples
            .iter_mut()
            .skip((onset_s * rate_hz).round() as usize);
        let mut phase = 0.0;
        for (index, sample) in span.take((length_s * rate_hz) as usize).enumerate() {
            let time_s = index as f64 / rate_hz;
            let fade = (time_s.min(length_s - time_s) / 0.005).min(1.0);
            *sample += 0.08
                * fade
                * (1..=6)
                    .map(f64::from)
                    .map(|h| (h * phase).sin() / h)
                    .sum::<f64>();
            phase += TAU * freq_hz(time_s) / rate_hz;
        }
        self
    }

    pub fn tone(self, onset_s: f64, length_s: f64, freq_hz: f64) -> Self {
        self.glide(onset_s, length_s, |_| freq_hz)
    }

    /// Mono, in 16 bits.
    pub fn wav(&self) -> Vec<u8> {
        self.channels(&[1])
    }

    /// A 16-bit channel for each gain.
    pub fn channels(&self, gains: &[i8]) -> Vec<u8> {
        let format = format(1, gains.len() as u16, self.rate_hz, 16);
        riff(&[
            chunk(b"fmt ", &format),
            chunk(b"data", &self.encode(gains, integer(2))),
        ])
    }

    /// Rounded to 16 bits first, so that every wider format holds the very same numbers.
    pub fn encode(&self, gains: &[i8], bytes: impl Fn(f64) -> Vec<u8>) -> Vec<u8> {
        let rounded = self
            .samples
            .iter()
            .map(|sample| (sample * 32768.0).round() / 32768.0);
        let samples =
            rounded.flat_map(|sample| gains.iter().map(move |&gain| sample * f64::from(gain)));
        samples.flat_map(bytes).collect()
    }
}

pub fn melody() -> Sound {
    let add = |sound: Sound, (key, onset_s)| sound.tone(onset_s, 0.3, hz(f64::from(key)));
    MELODY.into_iter().fold(Sound::silence(RATE_HZ, 1.3), add)
}

pub fn integer(width: usize) -> impl Fn(f64) -> Vec<u8> {
    move |sample| ((sample * 2_147_483_648.0) as i32).to_le_bytes()[4 - width..].to_vec()
}

/// The body of a format chunk.
pub fn format(tag: u16, channels: u16, rate_hz: u32, bits: u16) -> Vec<u8> {
    let block = channels * (bits / 8);
    let pair = |low: u16, high: u16| u32::from(high) << 16 | u32::from(low);
    let fields = [
        pair(tag, channels),
        rate_hz,
        rate_hz * u32::from(block),
        pair(block, bits),
    ];
    fields.map(u32::to_le_bytes).concat()
}

pub fn extensible(tag: u8, channels: u16, bits: u8) -> Vec<u8> {
    let extension = [22, 0, bits, 0, 0, 0, 0, 0, tag];
    let guid = b"\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
    [
        &format(0xfffe, channels, RATE_HZ, bits.into())[..],
        &extension,
        guid,
    ]
    .concat()
}

pub fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [
        name,
        &(body.len() as u32).to_le_bytes(),
        body,
        &[0][..body.len() % 2],
    ]
    .concat()
}

pub fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE".to_vec(), chunks.concat()].concat())
}

/// A file from [`Sound::wav`] whose header claims another length.
pub fn with_length(mut wav: Vec<u8>, length: u32) -> Vec<u8> {
    wav[4..8].copy_from_slice(&length.to_le_bytes());
    wav[40..44].copy_from_slice(&length.to_le_bytes());
    wav
}
