//! Learning from a take: at a lower speed, to a metronome, and on the fretboard.

use egui::{Key, Modifiers, pos2};
use egui_kittest::kittest::Queryable;

use super::hearing::{arpeggio, hearing_the_original};
use super::safety::{showing_stored, stored};
use super::user::User;
use crate::music::*;

const RATE: f64 = RATE_HZ as f64;
const ARPEGGIO: [(f64, u8); 3] = [(1.0, 60), (1.7, 64), (2.4, 67)];

/// Where the sound rises over a level after 0.1 s under it.
fn attacks(audio: &[f32], level: f32) -> Vec<usize> {
    let loud = (0..audio.len()).filter(|&n| audio[n].abs() > level);
    let mut last = None;
    loud.filter(|&n| {
        last.replace(n)
            .is_none_or(|last| n - last > RATE_HZ as usize / 10)
    })
    .collect()
}

/// The pitch of the strongest sinusoid within a semitone of a key, to a cent.
fn pitch_near(audio: &[f32], key: u8) -> f64 {
    let power = |pitch: f64| {
        let turn = std::f64::consts::TAU * 440.0 * ((pitch - 69.0) / 12.0).exp2() / RATE;
        let sum = |wave: fn(f64) -> f64| -> f64 {
            let terms = audio.iter().zip(0_u32..);
            terms
                .map(|(&x, n)| f64::from(x) * wave(turn * f64::from(n)))
                .sum()
        };
        sum(f64::cos).hypot(sum(f64::sin))
    };
    let pitches = (-100..=100).map(|cents| f64::from(key) + f64::from(cents) / 100.0);
    let powers = pitches.map(|pitch| (power(pitch), pitch));
    powers.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
}

#[test]
fn a_slowed_take_keeps_its_pitch_and_its_notes_stay_with_its_audio() {
    for (choice, stretch) in [("75 %", 4.0 / 3.0), ("50 %", 2.0), ("25 %", 4.0)] {
        let mut user = hearing_the_original();
        user.click("MIDI out");
        user.pick("Speed", choice);
        user.click("Play");
        let (audio, midi) = user.rack.listen(4.0 * stretch + 0.5);
        let (heard, sent) = (attacks(&audio, 0.03), starts(&midi));
        assert!(
            heard.len() == 3 && sent.len() == 3,
            "{choice}: {heard:?} {sent:?}"
        );
        for ((heard, sent), (onset_s, key)) in heard.into_iter().zip(sent).zip(ARPEGGIO) {
            let late_s = heard as f64 / RATE - stretch * onset_s;
            let apart_s = (heard as f64 - sent.0 as f64) / RATE;
            assert!(late_s.abs() < 0.08, "{choice}: {late_s}");
            assert!(
                apart_s.abs() < 0.015 * stretch + 0.01,
                "{choice}: {apart_s}"
            );
            let pitch = pitch_near(&audio[heard + 4800..][..14_400], key);
            assert!(
                sent.1 == key && (pitch - f64::from(key)).abs() < 0.04,
                "{choice}: {pitch}"
            );
        }
        assert_eq!(held(&midi), [0; 0]);
    }
}

#[test]
fn a_slowed_loop_keeps_time_and_no_change_of_speed_leaves_a_note_on() {
    let mut user = hearing_the_original();
    user.click("MIDI out");
    user.pick("Speed", "50 %");
    user.click("Loop");
    user.click("Play");
    let (audio, mut midi) = user.rack.listen(26.0);
    let (heard, round) = (attacks(&audio, 0.03), 2 * arpeggio().len());
    assert!(heard.len() >= 9);
    for (first, again) in heard.iter().zip(&heard[3..]) {
        assert!((again - first).abs_diff(round) < 1500, "{heard:?}");
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..60 {
        let key = [Key::Minus, Key::Plus, Key::Plus, Key::Home, Key::L][random.usize(..5)];
        user.press(Modifiers::NONE, key);
        let (audio, more) = user.rack.listen(0.6 * random.f64());
        assert!(audio.iter().all(|sample| sample.abs() < 1.0));
        midi.extend(more);
    }
    user.click("Back to live");
    midi.extend(user.rack.listen(0.01).1);
    assert_eq!(held(&midi), [0; 0]);
}

#[test]
fn the_metronome_clicks_on_the_beats_and_louder_on_the_bar_lines() {
    for (choice, beat_s) in [("100 %", 0.5), ("50 %", 1.0)] {
        let mut user = showing_stored(&stored(&[(60, 4200, 4400)]));
        user.rack.stand_by();
        user.pick("Speed", choice);
        user.click("Metronome");
        user.click("Play");
        let audio = user.rack.listen(7.5 * beat_s).0;
        let clicks = attacks(&audio, 0.05);
        let peak = |&click: &usize| audio[click..][..480].iter().fold(0.0_f32, |a, b| a.max(*b));
        let accents = Vec::from_iter(clicks.iter().map(|it| peak(it) > 0.8 * peak(&clicks[0])));
        assert_eq!(accents, [true, false, false, false].repeat(2), "{choice}");
        for (beat, click) in (0_u8..).zip(&clicks) {
            let late_s = (click - clicks[0]) as f64 / RATE - f64::from(beat) * beat_s;
            assert!(late_s.abs() < 0.002, "{choice}: {late_s}");
        }
    }
}

#[test]
fn the_fretboard_shows_the_note_at_the_playhead() {
    // Only the lowest string has these: at frets 1 and 4.
    let mut user = showing_stored(&stored(&[(41, 500, 1500), (44, 2000, 3000)]));
    assert!(user.screen.query_by_label("Neck").is_none());
    user.pick("View", "Fretboard");
    let neck = user.screen.get_by_label("Neck").rect();
    for (name, fret) in [("F2", "1"), ("G#2", "4")] {
        let bar = user.notes()[usize::from(fret == "4")].1;
        user.click_at(pos2(bar.center().x, user.centre("Ruler").y), 1);
        let is_stopped = |user: &User| {
            let low = neck.with_min_y(neck.center().y);
            (user.texts().iter()).any(|(text, place)| text == fret && low.contains(*place))
        };
        // The fingering is found in the background.
        for _ in 0..3000 {
            if is_stopped(&user) {
                break;
            }
            std::thread::sleep(std::time::Duration::from_millis(10));
            user.screen.step();
        }
        assert!(is_stopped(&user), "{name}");
    }
}
