//! The `peach` program, run as a user runs it, on audio that the tests make.

mod audio;
mod chroma;
mod examples;
mod formats;
mod midi;
mod options;
mod outputs;
mod pitch_and_time;
mod sandbox;
mod voices;
