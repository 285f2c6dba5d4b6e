//! What can go wrong when a transcriber is set up.

/// Why a [`Transcriber`](crate::Transcriber) could not be made.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The audio's sample rate, in Hz, is not supported.
    #[error("the sample rate is {0} Hz, and Peach takes 8000 to 384000 Hz")]
    SampleRate(u32),
}
