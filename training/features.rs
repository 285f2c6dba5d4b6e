//! Gives the trainer the product's own features.
//!
//! Standard input is a series of clips: a sample rate and a length as little-endian u32s, then
//! that many f32s. For each, standard output gets a u32 count of frames, then for each frame its
//! bytes as `[bin][channel]` and one byte of level.

use std::error::Error;
use std::io::{Read, Write, stdin, stdout};

fn main() -> Result<(), Box<dyn Error>> {
    let (mut input, mut output) = (stdin().lock(), stdout().lock());
    let mut header = [[0; 4]; 2];
    while input.read_exact(header.as_flattened_mut()).is_ok() {
        let [rate_hz, length] = header.map(u32::from_le_bytes);
        let mut samples = vec![[0; 4]; length as usize];
        input.read_exact(samples.as_flattened_mut())?;
        let audio: Vec<f32> = samples.into_iter().map(f32::from_le_bytes).collect();
        let (mut frames, mut bytes) = (0_u32, Vec::new());
        peach::lab::features(&audio, rate_hz, |channels, level| {
            frames += 1;
            for bin in 0..channels[0].len() {
                bytes.extend(channels.iter().map(|channel| channel[bin]));
            }
            bytes.push(level);
        })?;
        output.write_all(&frames.to_le_bytes())?;
        output.write_all(&bytes)?;
        output.flush()?;
    }
    Ok(())
}
