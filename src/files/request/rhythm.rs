//! `--tempo` and `--time-signature`, and what they ask for together.

use crate::Options;
use crate::presets::values::number;
use crate::rhythm::{TEMPO_BPM, TimeSignature, USUAL_TEMPO_BPM};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Tempo {
    Auto,
    Near(f64),
    Bpm(f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Metre {
    Auto,
    Given(TimeSignature),
}

fn is_auto(text: &str) -> bool {
    text.trim().eq_ignore_ascii_case("auto")
}

pub(crate) fn tempo(text: &str) -> Result<Tempo, String> {
    match text.trim().strip_prefix("auto:") {
        _ if is_auto(text) => Ok(Tempo::Auto),
        Some(about) => number(about, TEMPO_BPM, "BPM").map(Tempo::Near),
        None => number(text, TEMPO_BPM, "BPM").map(Tempo::Bpm),
    }
}

pub(crate) fn metre(text: &str) -> Result<Metre, String> {
    match is_auto(text) {
        true => Ok(Metre::Auto),
        false => (text.parse().map(Metre::Given)).map_err(|cause| format!("{cause}; or auto")),
    }
}

/// The default options with this tempo and metre. If the output `needs_bars`, as a score does, they
/// are found as under `--time-signature auto`, and what was typed guides the search.
pub(crate) fn resolve(tempo: Option<Tempo>, metre: Option<Metre>, needs_bars: bool) -> Options {
    let searches = needs_bars || metre == Some(Metre::Auto);
    let (tempo_bpm, near_bpm) = match tempo {
        None if !searches => (Some(USUAL_TEMPO_BPM), None),
        Some(Tempo::Bpm(bpm)) if !searches => (Some(bpm), None),
        Some(Tempo::Bpm(bpm) | Tempo::Near(bpm)) => (None, Some(bpm)),
        None | Some(Tempo::Auto) => (None, None),
    };
    let (time_signature, auto_time_signature) = match metre {
        Some(Metre::Given(signature)) => (signature, false),
        _ => (TimeSignature::default(), searches),
    };
    Options {
        tempo_bpm,
        near_bpm,
        time_signature,
        auto_time_signature,
        ..Options::default()
    }
}
