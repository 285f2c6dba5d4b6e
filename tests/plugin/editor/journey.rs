//! From playing to a finished clip, and on into the next session.

use egui::{Key, Modifiers, pos2, vec2};
use egui_kittest::kittest::Queryable;
use nice_plug::prelude::Plugin;
use peach::Synth;

use super::user::User;
use crate::hosts::{Clap, Host, Setup, Stamped};
use crate::music::*;

/// A soft F4 joins a loud D3. Then come A3 and C4.
pub fn performance() -> Vec<f32> {
    let soft = [silence(0.3), chord(RATE_HZ, 0.7, &[65])].concat();
    let both = chord(RATE_HZ, 1.0, &[50])
        .into_iter()
        .zip(soft)
        .map(|(loud, soft)| 2.0 * loud + soft);
    let single = |key| [silence(0.2), chord(RATE_HZ, 0.5, &[key])].concat();
    [
        silence(1.2),
        both.collect(),
        single(57),
        single(60),
        silence(0.6),
    ]
    .concat()
}

/// What the library's synth makes of these messages, at the plugin's usual level of -6 dB.
pub fn rendered(midi: &[Stamped], length: usize) -> Vec<f32> {
    let (mut synth, mut midi) = (Synth::new(RATE_HZ), midi.iter().peekable());
    let sample = |now| {
        while let Some((_, message)) = midi.next_if(|(due, _)| *due <= now) {
            synth.midi(*message);
        }
        0.501_187 * synth.next_sample()
    };
    (0..length as u64).map(sample).collect()
}

#[test]
fn what_is_shown_is_heard_and_saved_and_comes_back_with_the_project() {
    let mut user = User::new();
    // With nothing learned, what κ does to the soft note is plain arithmetic.
    user.pick("Engine", "Peach");
    user.rack.automation.set("shortest", "200");
    user.rack.play(&performance());
    user.rack.stand_by();
    user.click("Freeze");
    assert_eq!(user.names(), ["D3", "F4", "A3", "C4"]);

    let (ruler, mix) = ["Ruler", "Original or synth"]
        .map(|label| user.screen.get_by_label(label).rect())
        .into();
    let [from, to] =
        [user.bar("D3").left() - 25.0, ruler.right() - 10.0].map(|x| pos2(x, ruler.center().y));
    user.drag(from - vec2(20.0, 0.0), to);
    user.click_at(mix.right_center() - vec2(1.0, 0.0), 1);
    user.click("MIDI out");
    user.press(Modifiers::NONE, Key::Space);
    let (_, before) = user.rack.listen(5.5);
    assert_eq!(
        Vec::from_iter(starts(&before).iter().map(|start| start.1))[..6],
        [50, 65, 57, 60, 50, 65]
    );

    user.click("Type Kappa");
    user.enter("0.7");
    user.settle();
    user.read("1 shut out");
    user.click_at(user.bar("A3").center(), 1);
    user.press(Modifiers::NONE, Key::Delete);
    let (c4, d3) = (user.bar("C4"), user.bar("D3"));
    let row = (d3.center().y - c4.center().y) / 10.0;
    user.click_at(pos2(d3.right() + 30.0, c4.center().y + 5.0 * row), 2);
    user.click_at(user.bar("C4").center(), 1);
    user.press(Modifiers::NONE, Key::Delete);
    assert_eq!(user.names(), ["D3", "G3"]);
    user.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(user.names(), ["D3", "G3", "C4"]);

    let song = user.save("clip.mid");
    assert_eq!(song.names(), user.names());
    let points_per_s =
        f64::from(c4.left() - d3.left()) / (song.notes[2].onset_s - song.notes[0].onset_s);
    for ((_, bar), note) in user.notes().iter().zip(&song.notes) {
        assert!(
            (f64::from(bar.left() - d3.left()) / points_per_s
                - (note.onset_s - song.notes[0].onset_s))
                .abs()
                < 0.01
        );
        assert!(
            (f64::from(bar.width()) / points_per_s - (note.offset_s - note.onset_s)).abs() < 0.02
        );
    }

    // One pass of the loop, from silence.
    user.click("Pause");
    let (_, last) = user.rack.listen(1.5);
    assert_eq!(held(&[before, last].concat()), [0; 0]);
    user.click_at(from, 1);
    user.click("Play");
    let (audio, midi) = user.rack.listen(2.9);
    let heard = starts(&midi);
    assert_eq!((heard.len(), midi.len()), (3, 6));
    let time_s =
        |sample: u64| song.notes[0].onset_s + (sample - heard[0].0) as f64 / f64::from(RATE_HZ);
    for note in &song.notes {
        for (message, expected_s) in [
            ([0x90, note.key, note.velocity], note.onset_s),
            ([0x80, note.key, 64], note.offset_s),
        ] {
            let (sample, _) = midi.iter().find(|(_, other)| *other == message).unwrap();
            assert!((time_s(*sample) - expected_s).abs() < 1e-3);
        }
    }
    assert!(audio.iter().any(|sample| sample.abs() > 0.02));
    assert!(
        audio
            .iter()
            .zip(rendered(&midi, audio.len()))
            .all(|(a, b)| (a - b).abs() < 1e-4)
    );

    // Through the built CLAP, as a host would take it.
    let fields = user.rack.plugin.params().serialize_fields();
    let state =
        serde_json::json!({ "version": "0.1.0", "params": {}, "fields": fields }).to_string();
    let mut host = Clap::load(Setup::default());
    assert!(host.load_state(&crate::state::clap_state(&state)));
    let mut later = User::with_state(&host.save_state()[8..]);
    later.pick("Takes", "Take 1");
    assert_eq!(later.names(), ["D3", "G3", "C4"]);
    assert_eq!(later.save("again.mid"), song);
}
