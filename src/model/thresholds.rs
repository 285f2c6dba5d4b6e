//! The thresholds that turn one model's outputs into notes.

use std::collections::HashMap;

use super::ModelError;

macro_rules! thresholds {
    ($($(#[$doc:meta])* $name:ident),+ $(,)?) => {
        /// They are logits, unless their comment says otherwise.
        #[derive(Debug)]
        pub(crate) struct Thresholds {
            $($(#[$doc])* pub(crate) $name: f32),+
        }

        impl Thresholds {
            pub(super) fn read(metadata: &HashMap<String, String>) -> Result<Self, ModelError> {
                let number = |name: &'static str| {
                    let text = metadata.get(&format!("threshold.{name}"));
                    let number = text.and_then(|text| text.parse::<f32>().ok());
                    number.filter(|number| number.is_finite()).ok_or(ModelError::Threshold(name))
                };
                Ok(Self { $($name: number(stringify!($name))?),+ })
            }
        }
    };
}

thresholds! {
    /// The screen lets in a key that passes it.
    screen,
    /// Live, a note leaves when the decoder's summed hazard of sending it passes `send`, and its
    /// probability passes `sure`.
    send,
    sure,
    /// `Response` moves both by this much from end to end.
    response,
    /// Studio mode's threshold for an onset, and what it adds for a source that plays one line.
    studio,
    one_line,
    /// Added to the probability's threshold for a key that already sounds.
    retrigger,
    /// A less probable onset is not looked at. A probability.
    least_onset,
    /// A note with no onset starts once its frame probability has stayed over this.
    onsetless,
    /// A line that may bend starts on a fundamental that is this probable.
    entering,
    /// A note goes on while its frame probability, or that of its fundamental, is over this.
    frame,
    pitched,
    /// A note ends when the decoder is this sure that the player has ended it.
    released,
    /// Its end is dated this many frames after that, or after it was last heard.
    fade_frames,
    /// Listening for instruments, a note that is sung by more than this is left out.
    sung,
    /// Listening for a voice, a note is taken if it is sung by more than this.
    voice,
    /// One line has a pitch while a fundamental is this probable.
    line,
    /// A pitch track that has moved is bent, if the decoder gives a glide this probability.
    bent,
    /// A line's pitch has settled when its movement and its distance from a key come to less.
    settled_semitones,
}
