//! The ids and automation values that are in users' projects. Add to this file; never change it.

use nice_plug::prelude::{ClapPlugin, Vst3Plugin};
use peach::Peach;

use crate::hosts::{Clap, Host, Setup};

/// The id, the name, the highest stored value, and the texts at even steps from 0 up to that value.
const PARAMETERS: &[(&str, &str, u32, &str)] = &[
    ("lambda", "Lambda", 1, "0.001|0.01|0.1|1"),
    ("kappa", "Kappa", 1, "0.001|0.01|0.1|1"),
    ("engine", "Engine", 3, "Hybrid|Peach|PEBS|Example"),
    ("monitoring", "Monitoring", 1, "Live|Aligned"),
    ("response", "Response", 1, "0.00|0.50|1.00"),
    ("gate", "Gate", 1, "-100 dB|-50 dB|0 dB"),
    ("lowest", "Lowest note", 71, "E1|D#7"),
    ("highest", "Highest note", 71, "E1|D#7"),
    ("tuning", "Tuning", 1, "415.0 Hz|440.5 Hz|466.0 Hz"),
    ("input", "Input channel", 2, "Mix|Left|Right"),
    ("root", "Key", 11, "C|C#|D|D#|E|F|F#|G|G#|A|A#|B"),
    (
        "scale",
        "Scale",
        13,
        "Chromatic|Major|Minor|Harmonic minor|Melodic minor|Dorian|Phrygian|Lydian|Mixolydian|\
        Locrian|Major pentatonic|Minor pentatonic|Blues|Whole tone",
    ),
    ("transpose", "Transpose", 48, "-24 st|0 st|24 st"),
    ("polyphony", "Polyphony", 16, "No limit|8|16"),
    ("shortest", "Shortest note", 1, "0 ms|250 ms|500 ms"),
    ("velocity-curve", "Velocity curve", 1, "-1.00|0.00|1.00"),
    ("bend", "Bend", 2, "Off|Mono|MPE"),
    ("midi-channel", "MIDI channel", 15, "1|6|11|16"),
    ("synth", "Synth", 1, "Off|On"),
    ("synth-level", "Synth level", 1, "-48 dB|-21 dB|6 dB"),
    ("synth-mix", "Dry/synth mix", 1, "0 %|50 %|100 %"),
    ("bypass", "Bypass", 1, "Off|On"),
    ("lowest-extension", "Extend down to", 7, "A0|E1"),
    ("highest-extension", "Extend up to", 9, "D#7|C8"),
    ("auto-tuning", "Auto tuning", 1, "Off|On"),
    ("listen", "Listen for", 2, "All|Instruments|Voice"),
    ("softest", "Softest level", 1, "-66.0 dB|-33.0 dB|0.0 dB"),
    ("hardest", "Hardest level", 1, "-66.0 dB|-33.0 dB|0.0 dB"),
    ("hold", "Hold", 1, "Off|On"),
    ("split", "Split", 3, "Off|Below key|Lowest note|Voice"),
    ("split-key", "Split key", 87, "A0|D3|G5|C8"),
    ("split-channel", "Split channel", 16, "Next|8|16"),
    (
        "split-transpose",
        "Split transpose",
        48,
        "-24 st|0 st|24 st",
    ),
];

/// The number under which CLAP and VST3 hosts store a parameter.
fn stored_id(id: &str) -> u32 {
    let hash = |sum: u32, byte: u8| sum.wrapping_mul(31).wrapping_add(byte.into());
    id.bytes().fold(0, hash) & !(1 << 31)
}

#[test]
fn each_parameter_keeps_its_id_range_steps_and_choices() {
    let mut host = Clap::load(Setup::default());
    for &(id, name, highest, texts) in PARAMETERS {
        let (found_id, found_highest) = host.parameter(name);
        assert_eq!(
            (found_id.get(), found_highest),
            (stored_id(id), highest.into()),
            "{name}"
        );
        let last = texts.matches('|').count();
        let found: Vec<_> = (0..=last)
            .map(|step| host.text(found_id, found_highest * step as f64 / last as f64))
            .collect();
        assert_eq!(found.join("|"), texts);
    }
}

#[test]
fn the_plugin_keeps_its_ids() {
    assert_eq!(Peach::CLAP_ID, "peach.audio-to-midi");
    assert_eq!(&Peach::VST3_CLASS_ID, b"PeachAudioToMidi");
}
