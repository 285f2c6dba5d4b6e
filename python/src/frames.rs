//! Arrays, which cross to and from NumPy as bytes in the machine's order.

use peach::Frame;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

pub(crate) fn floats(bytes: &[u8]) -> impl Iterator<Item = f32> {
    (bytes.as_chunks().0.iter()).map(|&bytes| f32::from_ne_bytes(bytes))
}

pub(crate) fn append(bytes: &mut Vec<u8>, floats: &[f32]) {
    bytes.extend(floats.iter().flat_map(|float| float.to_ne_bytes()));
}

/// A row for each frame.
#[derive(Default)]
pub(crate) struct Frames {
    times_s: Vec<u8>,
    activations: Vec<u8>,
    chroma: Vec<u8>,
}

impl Frames {
    pub(crate) fn add(&mut self, time_s: f64, frame: &Frame<'_>, with_chroma: bool) {
        self.times_s.extend(time_s.to_ne_bytes());
        append(&mut self.activations, frame.piano_candidates);
        if with_chroma {
            append(&mut self.chroma, &frame.pitch_classes());
        }
    }

    pub(crate) fn into_buffers(self, py: Python<'_>) -> [Bound<'_, PyByteArray>; 3] {
        [self.times_s, self.activations, self.chroma].map(|bytes| PyByteArray::new(py, &bytes))
    }
}
