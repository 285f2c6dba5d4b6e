//! Playing a take.

use egui::{Key, Modifiers, vec2};
use egui_kittest::kittest::Queryable;
use nice_plug::prelude::ProcessMode;

use super::keeping::write_wav;
use super::rig::Rack;
use super::user::User;
use crate::music::*;

/// C4, E4 and G4 for half a second each, with rests between and a second of silence around.
pub fn arpeggio() -> Vec<f32> {
    let notes = [60, 64, 67].map(|key| [chord(RATE_HZ, 0.5, &[key]), silence(0.2)].concat());
    [silence(1.0), notes.concat(), silence(0.8)].concat()
}

/// With the [`arpeggio`] as a take in view, in a host that stands still.
pub fn with_take() -> User {
    let mut user = User::new();
    user.rack.play(&arpeggio());
    user.rack.stand_by();
    user.click("Freeze");
    assert_eq!(user.names(), ["C4", "E4", "G4"]);
    user
}

/// With the [`arpeggio`] as a file, heard without the synth.
pub fn hearing_the_original() -> User {
    let mut user = User::new();
    user.rack.stand_by();
    write_wav(&user.path("in.wav"), &arpeggio());
    user.press(Modifiers::COMMAND, Key::O);
    user.enter(user.path("in.wav").to_str().unwrap());
    user.read("Found 3 notes");
    let mix = user.screen.get_by_label("Original or synth").rect();
    user.click_at(mix.left_center() + vec2(1.0, 0.0), 1);
    user
}

fn is_silent(audio: &[f32]) -> bool {
    audio.iter().all(|&sample| sample == 0.0)
}

fn keys(midi: &[(u64, [u8; 3])]) -> Vec<u8> {
    starts(midi).into_iter().map(|(_, key)| key).collect()
}

#[test]
fn the_original_plays_sample_for_sample_once_and_sends_no_midi_unasked() {
    let mut user = hearing_the_original();
    user.click("Play");
    let (audio, midi) = user.rack.listen(6.0);
    let (first, rest) = audio.split_at(arpeggio().len());
    assert!(first == arpeggio() && is_silent(rest) && midi.is_empty());
    user.screen.step();
    user.screen.get_by_label("Play");
}

#[test]
fn a_change_of_setting_reaches_the_loop_and_every_note_ends() {
    let mut user = with_take();
    for button in ["MIDI out", "Loop", "Play"] {
        user.click(button);
    }
    let mut midi = user.rack.listen(1.2).1;
    assert_eq!(held(&midi), [60]);
    user.rack.automation.set("lowest", "D4");
    user.settle();
    midi.extend(user.rack.listen(0.01).1);
    assert_eq!(held(&midi), [0; 0]);
    // The player has taken no drafts meanwhile, so the final notes had to wait for room.
    user.screen.step();
    midi.extend(user.rack.listen(4.8).1);
    assert_eq!((keys(&midi), held(&midi)), (vec![60, 64, 67, 64], vec![64]));
    user.click("Back to live");
    midi.extend(user.rack.listen(0.01).1);
    assert_eq!(held(&midi), [0; 0]);
}

#[test]
fn a_bounce_holds_nothing_of_a_take() {
    let bounces: [fn(&mut Rack); 2] = [
        |rack| rack.activate(ProcessMode::Offline),
        |rack| rack.context.transport.playing = true,
    ];
    for begin_bounce in bounces {
        let mut user = with_take();
        for button in ["MIDI out", "Loop", "Play"] {
            user.click(button);
        }
        let (audio, mut midi) = user.rack.listen(1.2);
        assert!(!is_silent(&audio));
        begin_bounce(&mut user.rack);
        let (audio, rest) = user.rack.listen(4.0);
        assert!(is_silent(&audio) && starts(&rest).is_empty());
        midi.extend(rest);
        assert_eq!(held(&midi), [0; 0]);
    }
}

#[test]
fn a_note_and_a_key_sound_when_they_are_clicked() {
    let mut user = with_take();
    user.click("MIDI out");
    let on_keyboard = user.centre("Keyboard").x;
    for (place, key) in [
        (user.bar("E4").center(), 64),
        (egui::pos2(on_keyboard, user.bar("G4").center().y), 67),
    ] {
        user.click_at(place, 1);
        let (audio, midi) = user.rack.listen(1.5);
        assert_eq!((keys(&midi), held(&midi)), (vec![key], vec![]));
        let crossings = audio[4800..14_400]
            .windows(2)
            .filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0)
            .count();
        let pitch = 69.0 + 12.0 * (5.0 * crossings as f64 / 440.0).log2();
        assert_eq!(pitch.round(), f64::from(key));
    }
}

#[test]
fn auto_listens_to_the_take_and_not_to_the_input() {
    let mut user = with_take();
    user.rack.play(&silence(5.0));
    user.click("Auto");
    user.read("Auto set");
}

#[test]
fn a_take_sends_and_saves_the_brightness_that_was_sent_live() {
    /// The CC74 that holds at each note-on.
    fn at_starts(messages: impl IntoIterator<Item = [u8; 3]>) -> Vec<Option<u8>> {
        let (mut values, mut found) = ([None; 16], Vec::new());
        for [status, first, second] in messages {
            let value = &mut values[usize::from(status & 0x0f)];
            match (status & 0xf0, first) {
                (0xb0, 74) => *value = Some(second),
                (0x90, _) => found.push(value.take()),
                _ => {}
            }
        }
        found
    }
    let mut user = User::new();
    user.pick("Bend", "MPE");
    let live = at_starts(messages(&user.rack.play(&arpeggio())));
    assert!(live.len() == 3 && live.iter().all(Option::is_some));
    user.rack.stand_by();
    for button in ["Freeze", "MIDI out", "Play"] {
        user.click(button);
    }
    let played = at_starts(messages(&user.rack.listen(4.0).1));

    user.save("take.mid");
    let file = std::fs::read(user.path("take.mid")).unwrap();
    let events = midly::Smf::parse(&file).unwrap().tracks.concat();
    let saved = at_starts(events.iter().filter_map(|event| {
        let mut bytes = Vec::new();
        event.kind.as_live_event()?.write_std(&mut bytes).unwrap();
        bytes.try_into().ok()
    }));
    assert!(
        played == saved && played.len() == 3,
        "{played:?}, {saved:?}"
    );
    // A take holds it in a byte, and rounds it again.
    for (live, played) in live.into_iter().zip(played) {
        assert!(live.unwrap().abs_diff(played.unwrap()) <= 1);
    }
}
