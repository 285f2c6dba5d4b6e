//! The `peach` program, run as a user runs it, on audio that the tests make.

mod audio;
mod chroma;
mod events;
mod examples;
mod ffmpeg;
mod formats;
mod library;
mod midi;
mod mpe;
mod odd_files;
mod options;
mod outputs;
mod pitch_and_time;
mod release;
mod rhythm_and_key;
mod sandbox;
mod score;
mod voices;
