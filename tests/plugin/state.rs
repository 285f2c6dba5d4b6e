//! The state that a host saves with a project.

use crate::hosts::{Clap, Host, Player, Setup};
use crate::music::*;

crate::in_both_formats!(every_setting_comes_back_with_the_project);

/// Saved by format 1, with the values below.
const FIXTURE: &str = include_str!("state-1.json");
const VALUES: [(&str, &str); 21] = [
    ("Lambda", "0.1"),
    ("Kappa", "0.01"),
    ("Engine", "Peach"),
    ("Monitoring", "Aligned"),
    ("Response", "0.75"),
    ("Gate", "-55"),
    ("Lowest note", "E2"),
    ("Highest note", "C6"),
    ("Tuning", "442.0"),
    ("Input channel", "Left"),
    ("Key", "D"),
    ("Scale", "Dorian"),
    ("Transpose", "-12"),
    ("Polyphony", "6"),
    ("Shortest note", "40"),
    ("Velocity curve", "0.25"),
    ("Bend", "MPE"),
    ("MIDI channel", "2"),
    ("Synth", "On"),
    ("Synth level", "-12"),
    ("Dry/synth mix", "80"),
];

/// The parameters that came with format 2: at first, after loading format 1, and in their fixture.
const LATER: [(&str, [&str; 3]); 3] = [
    ("Extend down to", ["A0", "E1", "B0"]),
    ("Extend up to", ["C8", "D#7", "A7"]),
    ("Auto tuning", ["On", "Off", "On"]),
];

/// CLAP states start with their length.
pub fn clap_state(json: &str) -> Vec<u8> {
    [&(json.len() as u64).to_le_bytes(), json.as_bytes()].concat()
}

fn assert_values(host: &mut impl Host) {
    for (name, value) in VALUES {
        assert_eq!(host.get(name).split(' ').next(), Some(value), "{name}");
    }
}

fn every_setting_comes_back_with_the_project<H: Host>() {
    let mut first = Player::<H>::new(Setup::default(), &[256]);
    for (name, value) in VALUES {
        first.host.set(name, value);
    }
    first.play(&phrase());
    let mut second = Player::<H>::new(Setup::default(), &[256]);
    assert!(second.host.load_state(&first.host.save_state()));
    second.play(&phrase());
    assert_values(&mut second.host);
    assert!(!first.midi.is_empty());
    assert_eq!(messages(&second.midi), messages(&first.midi));
    assert_eq!(second.host.latency_samples(), first.host.latency_samples());
}

#[test]
fn the_first_format_still_loads() {
    let mut host = Clap::load(Setup::default());
    assert!(host.load_state(&clap_state(FIXTURE)));
    assert_values(&mut host);
}

#[test]
fn the_first_format_keeps_its_range_and_fixed_tuning_and_the_second_loads() {
    let mut host = Clap::load(Setup::default());
    for (n, state) in [None, Some(FIXTURE), Some(include_str!("state-2.json"))]
        .into_iter()
        .enumerate()
    {
        assert!(state.is_none_or(|state| host.load_state(&clap_state(state))));
        for (name, values) in LATER {
            assert_eq!(host.get(name), values[n], "{name}");
        }
    }
    assert_values(&mut host);
}

#[test]
fn a_new_instance_hears_the_ends_of_the_piano_and_an_old_project_does_not() {
    let audio = [
        silence(0.3),
        chord(RATE_HZ, 0.5, &[23]),
        silence(0.4),
        chord(RATE_HZ, 0.3, &[103]),
        silence(0.4),
    ]
    .concat();
    let old = r#"{"version": "0.1.0", "params": {}, "fields": {"format": "1"}}"#;
    let [new, old] = [None, Some(old)].map(|state| {
        let mut player = Player::<Clap>::new(Setup::default(), &[256]);
        assert!(state.is_none_or(|state| player.host.load_state(&clap_state(state))));
        player.host.set("Engine", "Peach");
        player.play(&audio);
        Vec::from_iter(starts(&player.midi).iter().map(|start| start.1))
    });
    assert_eq!(new, [23, 103]);
    assert!(old.iter().all(|key| (28..=99).contains(key)), "{old:?}");
}

#[test]
fn a_newer_or_damaged_state_loads_as_far_as_it_can() {
    let mut player = Player::<Clap>::new(Setup::default(), &[256]);
    let defaults = ["Engine", "Tuning", "Scale"].map(|name| player.host.get(name));
    assert!(!player.host.load_state(&clap_state(FIXTURE)[..200]));

    let strange = FIXTURE
        .replace(r#""format": "1""#, r#""format": "99""#)
        .replace(r#""peach""#, r#""engine-of-tomorrow""#)
        .replace("442.0", "1e30")
        .replace(r#""scale": { "i32": 5 }"#, r#""scale": { "i32": -7 }"#);
    assert!(player.host.load_state(&clap_state(&strange)));
    assert_eq!(
        ["Engine", "Tuning", "Scale"].map(|name| player.host.get(name)),
        defaults
    );
    assert_eq!(player.host.get("Lambda"), "0.1");
    player.play(&phrase());
    assert!(!starts(&player.midi).is_empty());
}

#[test]
fn an_older_project_hears_all_with_its_own_velocities_whatever_was_set_before() {
    for fixture in [FIXTURE, include_str!("state-2.json")] {
        let mut host = Clap::load(Setup::default());
        let names = ["Listen for", "Softest level", "Hardest level"];
        for (name, value) in names.into_iter().zip(["Voice", "-40", "-10"]) {
            host.set(name, value);
        }
        host.process([&mut [0.0; 64], &mut [0.0; 64]]);
        let own = host.save_state();
        assert!(host.load_state(&clap_state(fixture)));
        assert_eq!(
            names.map(|name| host.get(name)),
            ["All", "-66.0 dB", "0.0 dB"]
        );
        assert!(host.load_state(&own));
        assert_eq!(
            names.map(|name| host.get(name)),
            ["Voice", "-40.0 dB", "-10.0 dB"]
        );
    }
}
