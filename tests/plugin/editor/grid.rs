//! A take's tempo, bars and key.

use egui::{Key, Modifiers, pos2, vec2};
use egui_kittest::kittest::{NodeT, Queryable};

use super::rig::Rack;
use super::song::Song;
use super::user::User;
use crate::music::*;

const RATE_HZ: u32 = 16_000;
/// Four bars in D major, as keys and lengths in beats. Each bar starts on a long low note.
#[rustfmt::skip]
const TUNE: [(u8, f64); 20] = [
    (50, 1.5), (62, 0.5), (66, 1.0), (69, 0.5), (66, 0.5),
    (55, 1.5), (67, 0.5), (71, 1.0), (67, 0.5), (62, 0.5),
    (45, 1.5), (61, 0.5), (64, 1.0), (69, 0.5), (64, 0.5),
    (50, 1.5), (66, 0.5), (69, 1.0), (64, 0.5), (62, 0.5),
];

/// The beat on which each note starts, over so many rounds.
fn beats(rounds: usize) -> Vec<f64> {
    let start = |beat: &mut f64, (_, length)| Some(std::mem::replace(beat, *beat + length));
    TUNE.repeat(rounds).into_iter().scan(0.0, start).collect()
}

/// Plays the tune with the host standing still, and freezes it.
fn played(rounds: usize, time_s: impl Fn(f64) -> f64) -> User {
    let mut audio = Vec::new();
    for ((key, length), beat) in TUNE.repeat(rounds).into_iter().zip(beats(rounds)) {
        audio.resize((f64::from(RATE_HZ) * (0.7 + time_s(beat))) as usize, 0.0);
        audio.extend(chord(
            RATE_HZ,
            time_s(beat + length) - time_s(beat) - 0.06,
            &[key],
        ));
    }
    let mut rack = Rack::new(RATE_HZ);
    rack.context.transport.playing = false;
    rack.play(&[audio, vec![0.0; 8000]].concat());
    let mut user = User::at(rack, vec2(1120.0, 720.0));
    user.click("Freeze");
    user
}

/// A stray note of the engine's is not this test's matter.
#[track_caller]
fn assert_on_beats(song: &Song, rounds: usize, place: impl Fn(f64) -> f64, tolerance: f64) {
    for ((key, _), beat) in TUNE.repeat(rounds).into_iter().zip(beats(rounds)) {
        let is_there = song
            .notes
            .iter()
            .any(|note| note.key == key && (note.beat - place(beat)).abs() <= tolerance);
        assert!(is_there, "{key} on beat {beat}: {song:?}");
    }
}

#[test]
fn a_take_gets_its_own_tempo_downbeat_and_key_and_the_user_has_the_last_word() {
    let mut user = played(1, |beat| beat * 60.0 / 110.0);
    user.read("D major");
    user.pick("Quantise", "1/8");
    let song = user.save("found.mid");
    assert!(
        matches!(song.tempos_bpm[..], [tempo] if (tempo - 110.0).abs() < 0.3),
        "{song:?}"
    );
    assert_eq!(
        (song.time_signature, song.key_signature),
        ((4, 4), Some((2, false)))
    );
    assert_on_beats(&song, 1, |beat| beat, 0.0);

    user.click("Downbeat later");
    user.pick("Tempo and bars", "4/4");
    user.click("×2");
    user.pick("Key", "G major");
    let song = user.save("changed.mid");
    assert!((song.tempos_bpm[0] - 220.0).abs() < 0.6 && song.key_signature == Some((1, false)));
    assert_on_beats(&song, 1, |beat| 2.0 + 2.0 * beat, 0.0);

    user.pick("Quantise", "off");
    user.unfold("Tempo");
    user.screen.get_by_label("Tempo").focus();
    user.screen.run_steps(3);
    user.screen.key_press_modifiers(Modifiers::COMMAND, Key::A);
    user.screen.event(egui::Event::Text("75".into()));
    user.press(Modifiers::NONE, Key::Enter);
    user.press(Modifiers::NONE, Key::Escape);
    user.pick("Tempo and bars", "6/8");
    let song = user.save("typed.mid");
    assert_eq!(
        (&song.tempos_bpm[..], song.time_signature),
        (&[75.0][..], (6, 8))
    );

    // A tap every 34 frames is 106 a minute.
    user.pick("Tempo and bars", "4/4");
    user.unfold("Tap");
    for _ in 0..4 {
        let began_s = user.screen.ctx.input(|input| input.time);
        user.screen.get_by_label("Tap").click();
        while user.screen.ctx.input(|input| input.time) < began_s + 33.5 / 60.0 {
            user.screen.step();
        }
    }
    user.press(Modifiers::NONE, Key::Escape);
    assert!((user.save("tapped.mid").tempos_bpm[0] - 110.0).abs() < 0.3);
}

#[test]
fn free_playing_gets_a_tempo_map_and_still_plays_as_it_was_performed() {
    let time_s = |beat: f64| 0.55 * (beat + 0.6 * (beat / 4.5).sin());
    let song = played(2, time_s).save("free.mid");
    assert!(song.tempos_bpm.len() > 10);
    assert_on_beats(&song, 2, |beat| beat, 0.15);
    for beat in beats(2) {
        assert!(
            song.notes
                .iter()
                .any(|note| (note.onset_s - time_s(beat)).abs() < 0.03),
            "{beat}"
        );
    }
}

#[test]
fn dragging_a_bar_line_to_its_note_puts_the_bars_after_it_right() {
    let time_s = |beat: f64| 0.55 * beat + if beat >= 8.0 { 0.4 } else { 0.0 };
    let mut user = played(2, time_s);
    user.pick("Tempo and bars", "4/4");
    user.pick("Tempo and bars", "Make it steady");
    user.pick("Quantise", "off");
    let notes = user.notes();
    let lows = notes.iter().filter(|(name, _)| name == "A2");
    let third_bar_x = lows.map(|(_, rect)| rect.left()).fold(f32::MAX, f32::min);
    let from = user.centre("Bar line 3");
    user.drag(from, pos2(third_bar_x + 2.0, from.y + 60.0));
    user.screen.run_steps(3);
    let song = user.save("dragged.mid");
    for ((key, _), beat) in TUNE.repeat(2).into_iter().zip(beats(2)).skip(10) {
        let is_there = song
            .notes
            .iter()
            .any(|note| note.key == key && (note.beat - beat).abs() < 0.1);
        assert!(is_there, "{key} on beat {beat}: {song:?}");
    }
}

#[test]
fn dragging_a_bars_number_along_the_ruler_loops_from_there_and_moves_no_bar() {
    let mut user = played(2, |beat| 0.55 * beat);
    let before = user.save("before.mid");
    let from = user.centre("Bar line 3");
    user.drag(from, from + vec2(150.0, 4.0));
    user.screen.run_steps(3);
    let toggled = user.screen.get_by_label("Loop").accesskit_node().toggled();
    assert_eq!(toggled, Some(egui::accesskit::Toggled::True));
    assert_eq!(user.save("after.mid").tempos_bpm, before.tempos_bpm);
}

#[test]
fn a_take_played_to_the_transport_has_the_tempo_and_metre_of_that_time() {
    let mut rack = Rack::new(RATE_HZ);
    rack.context.transport.time_sig_numerator = Some(3);
    // At 90 BPM, on the second beat of the second bar.
    rack.play(
        &[
            vec![0.0; 42_667],
            chord(RATE_HZ, 0.5, &[60]),
            vec![0.0; 8000],
        ]
        .concat(),
    );
    (
        rack.context.transport.tempo,
        rack.context.transport.time_sig_numerator,
    ) = (Some(140.0), Some(5));
    rack.play(&[0.0; 4800]);
    let mut user = User::at(rack, vec2(1120.0, 720.0));
    user.click("Freeze");
    user.read("BPM, host");
    let song = user.save("host.mid");
    assert!((song.tempos_bpm[0] - 90.0).abs() < 0.01 && song.time_signature == (3, 4));
    assert!((song.notes[0].beat - 1.0).abs() < 0.05, "{song:?}");
}
