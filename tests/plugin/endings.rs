//! Whatever happens in mid-chord, each note gets its own note-off.

use crate::hosts::{Clap, Host, Player, Setup};
use crate::music::*;

crate::in_both_formats!(
    an_interruption_ends_the_notes_in_the_next_block,
    no_change_of_setting_leaves_a_note_hanging,
    notes_come_again_after_a_bypass,
);

/// A player in the middle of a chord, and the rest of that chord.
fn in_mid_chord<H: Host>(settings: &[(&str, &str)]) -> (Player<H>, Vec<f32>) {
    let mut player = Player::<H>::new(Setup::default(), &[256]);
    for (name, value) in settings {
        player.host.set(name, value);
    }
    let mut audio = chord(RATE_HZ, 0.9, &TRIAD);
    let rest = audio.split_off(RATE_HZ as usize / 2);
    player.play(&audio);
    assert_eq!(held(&player.midi), TRIAD);
    (player, rest)
}

fn an_interruption_ends_the_notes_in_the_next_block<H: Host>() {
    let interruptions: [fn(&mut H); 5] = [
        H::reset,
        |host| host.reactivate(RATE_HZ),
        |host| host.set_playing(false),
        |host| host.set("Bypass", "On"),
        |host| host.set("Monitoring", "Aligned"),
    ];
    for (number, interrupt) in interruptions.into_iter().enumerate() {
        for bend in ["Off", "MPE"] {
            let (mut player, rest) = in_mid_chord::<H>(&[("Bend", bend)]);
            interrupt(&mut player.host);
            player.play(&rest[..256]);
            assert_eq!(
                held(&player.midi),
                [0; 0],
                "interruption {number}, bend {bend}"
            );
            let mut pressures = [0; 16];
            for [status, first, _] in messages(&player.midi) {
                let pressure = &mut pressures[usize::from(status & 0x0f)];
                match status & 0xf0 {
                    0xd0 => *pressure = first,
                    0x80 => assert_eq!(*pressure, 0, "interruption {number}"),
                    _ => {}
                }
            }
        }
    }
}

fn no_change_of_setting_leaves_a_note_hanging<H: Host>() {
    for (name, value) in [
        ("Lambda", "1"),
        ("Kappa", "1"),
        ("Engine", "Peach"),
        ("Monitoring", "Aligned"),
        ("Response", "1"),
        ("Gate", "0"),
        ("Lowest note", "C5"),
        ("Highest note", "C3"),
        ("Tuning", "466"),
        ("Input channel", "Right"),
        ("Key", "F#"),
        ("Scale", "Whole tone"),
        ("Transpose", "7"),
        ("Polyphony", "1"),
        ("Shortest note", "500"),
        ("Velocity curve", "1"),
        ("Bend", "Mono"),
        ("Bend", "MPE"),
        ("MIDI channel", "5"),
        ("Synth", "On"),
    ] {
        let (mut player, rest) = in_mid_chord::<H>(&[]);
        player.host.set(name, value);
        player.play(&[rest, silence(0.6)].concat());
        assert_eq!(held(&player.midi), [0; 0], "after {name} became {value}");
    }
}

fn notes_come_again_after_a_bypass<H: Host>() {
    let (mut player, rest) = in_mid_chord::<H>(&[]);
    player.host.set("Bypass", "On");
    player.play(&[rest, phrase()].concat());
    assert_eq!(starts(&player.midi).len(), TRIAD.len());
    player.host.set("Bypass", "Off");
    player.play(&chord(RATE_HZ, 0.9, &TRIAD)[..24_000]);
    assert_eq!(held(&player.midi), TRIAD);
}

#[test]
fn refused_note_offs_come_later() {
    // With MPE, a refusal this long also overflows the plugin's own queue.
    for (bend, refused) in [("Off", silence(0.6)), ("MPE", phrase().repeat(20))] {
        let (mut player, rest) = in_mid_chord::<Clap>(&[("Bend", bend)]);
        player.host.refusing = true;
        player.play(&[rest, refused].concat());
        assert_eq!(held(&player.midi), TRIAD);
        player.host.refusing = false;
        player.play(&silence(0.01));
        assert_eq!(held(&player.midi), [0; 0]);
        assert_eq!(
            starts(&player.midi).len(),
            TRIAD.len(),
            "a stale note started"
        );
    }
}

/// A thread's name does not say whose it is, so the count is taken in a process of its own.
#[cfg(target_os = "linux")]
#[test]
fn removal_in_mid_chord_leaves_no_thread() {
    use std::{env, fs, process};

    const ALONE: &str = "PEACH_TEST_ALONE";
    if env::var_os(ALONE).is_none() {
        let run = process::Command::new(env::current_exe().unwrap())
            .args(["--exact", "endings::removal_in_mid_chord_leaves_no_thread"])
            .env(ALONE, "1")
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&run.stdout);
        return assert!(report.contains("1 passed"), "{report}");
    }

    fn remove<H: Host>(audio: &[f32]) {
        let mut player = Player::<H>::new(
            Setup {
                offline: true,
                ..Setup::default()
            },
            &[256],
        );
        player.play(audio);
        assert!(!held(&player.midi).is_empty());
    }
    let threads = || fs::read_dir("/proc/self/task").unwrap().count();
    let (before, audio) = (threads(), chord(RATE_HZ, 0.5, &TRIAD));
    for _ in 0..100 {
        remove::<Clap>(&audio[..9600]);
        remove::<crate::hosts::Vst3>(&audio[..9600]);
    }
    // A thread stays listed for a moment after it is joined.
    let gone = (0..1000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        threads() == before
    });
    assert!(gone, "{} threads are left", threads() - before);
}
