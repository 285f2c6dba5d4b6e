//! Tests of the built CLAP and VST3, loaded into real host libraries.

#[cfg(feature = "editor")]
mod editor;
mod endings;
mod hostile;
mod hosts;
mod music;
mod playing;
mod release;
mod stage;
mod state;
mod timing;
mod validators;

/// Runs each test in both formats.
macro_rules! in_both_formats {
    ($($test:ident),+ $(,)?) => {
        mod clap {
            $(#[test] fn $test() { super::$test::<crate::hosts::Clap>() })+
        }
        mod vst3 {
            $(#[test] fn $test() { super::$test::<crate::hosts::Vst3>() })+
        }
    };
}
use in_both_formats;
