//! Knobs, presets and buttons.

use egui::{Key, Modifiers, Shape, vec2};
use egui_kittest::kittest::Queryable;

use super::layout::controls;
use super::user::User;
use super::whereabouts;
use crate::music::*;

/// A loud note with two soft ones over it.
pub fn uneven_chord() -> Vec<f32> {
    let (loud, soft) = (chord(RATE_HZ, 1.0, &[50]), chord(RATE_HZ, 1.0, &[65, 71]));
    let chord = loud
        .iter()
        .zip(soft)
        .map(|(loud, soft)| 2.0 * loud + 0.6 * soft);
    chord.chain(silence(0.5)).collect()
}

#[test]
fn turning_a_knob_up_thins_the_notes_in_one_gesture_and_a_double_click_resets_it() {
    for (name, id) in [("Lambda", "lambda"), ("Kappa", "kappa")] {
        let mut user = User::new();
        user.pick("Engine", "Peach");
        user.rack.automation.log.lock().unwrap().clear();
        let (usual, notes) = (
            user.value(id),
            starts(&user.rack.play(&uneven_chord())).len(),
        );

        let knob = user.centre(name);
        user.drag(knob, knob - vec2(0.0, 300.0));
        assert_eq!(user.value(id), "1");
        assert!(
            starts(&user.rack.play(&uneven_chord())).len() < notes,
            "{name}"
        );
        let mut log = user.rack.automation.log.lock().unwrap().clone();
        log.dedup();
        assert_eq!(
            log,
            ["begin", "set", "end"].map(|step| format!("{step} {name}"))
        );

        user.double_click(name);
        assert_eq!(user.value(id), usual);
    }
}

#[test]
fn values_can_be_typed_and_nonsense_changes_nothing() {
    let mut user = User::new();
    for (control, id, typed, value) in [
        ("Type Lambda", "lambda", "0,25", "0.25"),
        ("Type Lambda", "lambda", "loud", "0.25"),
        ("Lowest note", "lowest", "e2", "E2"),
        ("Lowest note", "lowest-extension", "b0", "B0"),
        ("Lowest note", "lowest", "a0", "E1"),
        ("Highest note", "highest-extension", "A7", "A7"),
        ("Transpose", "transpose", "-5", "-5"),
        ("Tuning", "tuning", "432 Hz", "432.0"),
        ("Tuning", "tuning", "9000", "466.0"),
    ] {
        user.click(control);
        user.enter(typed);
        assert_eq!(user.value(id), value, "{typed}");
    }
    user.double_click("Tuning");
    assert_eq!(user.value("tuning"), "440.0");
}

#[test]
fn a_tuning_that_is_typed_stays_fixed_until_auto_is_lit_again() {
    let mut user = User::new();
    let saved = |user: &mut User, name: &str| {
        user.click("Save preset…");
        user.enter(name);
        let path = user.path(&format!("{name}.peach-preset"));
        let settings = peach::Preset::parse(&std::fs::read(path).unwrap())
            .unwrap()
            .settings;
        (settings.auto_tuning, settings.tuning_hz)
    };
    assert_eq!(saved(&mut user, "new"), (true, 440.0));
    user.click("Tuning");
    user.enter("432");
    assert_eq!(saved(&mut user, "typed"), (false, 432.0));
    user.click("Auto tuning");
    assert_eq!(saved(&mut user, "lit"), (true, 440.0));
    user.click("Auto tuning");
    assert_eq!(saved(&mut user, "unlit"), (false, 440.0));
    user.click("Auto tuning");
    user.click("Tuning");
    user.enter("440");
    assert_eq!(saved(&mut user, "usual"), (false, 440.0));
}

#[test]
fn the_voice_preset_gives_one_note_at_a_time() {
    let mut user = User::new();
    let triad = &chord(RATE_HZ, 1.0, &TRIAD)[..24_000];
    let mut midi = user.rack.play(triad);
    assert_eq!(held(&midi), TRIAD);
    midi.extend(user.rack.play(&silence(0.5)));

    user.pick("Presets", "Voice");
    midi.extend(user.rack.play(triad));
    assert_eq!(held(&midi).len(), 1);
    assert_eq!(user.read("Voice"), "Voice");
}

#[test]
fn a_saved_preset_brings_its_settings_back() {
    let mut user = User::new();
    user.pick("Bend", "MPE");
    user.click("Type Kappa");
    user.enter("0.2");
    user.click("Save preset…");
    user.enter("Stage left");
    user.read("Saved the preset");

    user.pick("Presets", "Default");
    assert_eq!(user.value("bend"), "Off");
    user.pick("Presets", "Stage left");
    assert_eq!([user.value("bend"), user.value("kappa")], ["MPE", "0.2"]);

    let mut user = user.reopened();
    user.read("Stage left");
    user.click("Save preset…");
    user.screen.event(egui::Event::Text("stage LEFT".into()));
    user.read("Replace");
}

#[test]
fn the_gate_is_learned_just_above_the_idle_input() {
    let mut user = User::new();
    let mut rng = fastrand::Rng::with_seed(3);
    // Noise at -55 dBFS.
    let hiss: Vec<f32> = (0..4800).map(|_| (rng.f32() - 0.5) * 0.00616).collect();
    user.click("Learn the gate");
    for _ in 0..25 {
        user.rack.play(&hiss);
        user.screen.step();
    }
    user.read("The gate is now");
    let gate_db: f32 = user.value("gate").parse().unwrap();
    assert!((-57.0..=-43.0).contains(&gate_db), "{gate_db} dB");
}

#[test]
fn auto_sets_the_knobs_from_the_last_seconds() {
    let mut user = User::new();
    user.click("Auto");
    user.read("Auto heard too little");

    let mut rng = fastrand::Rng::with_seed(1);
    let hiss = |sample: &f32| 0.25 * sample + 0.3 * (rng.f32() - 0.5);
    let noisy = Vec::from_iter(phrase().repeat(2).iter().map(hiss));
    let audio = [silence(2.0), chord(RATE_HZ, 2.0, &TRIAD)].concat();
    for (audio, is_noisy) in [(&noisy, true), (&audio, false)] {
        user.rack.play(audio);
        user.click("Auto");
        user.read(if is_noisy {
            "Auto set λ to 0.0"
        } else {
            "Auto set λ to 0.030 and κ to 0.030"
        });
        let [lambda, kappa] = ["lambda", "kappa"].map(|id| user.value(id).parse::<f32>().unwrap());
        assert_eq!(
            [lambda < 0.025, kappa > 0.033],
            [is_noisy; 2],
            "{lambda}, {kappa}"
        );
    }

    let expected = peach::cross_validate_lambda(&audio, RATE_HZ).unwrap();
    user.pick("Engine", "Peach");
    user.click("Auto");
    user.read(&format!("Auto set λ to {expected:.3}"));
    let lambda: f32 = user.value("lambda").parse().unwrap();
    assert!(
        (lambda / expected - 1.0).abs() < 0.01,
        "{lambda}, not {expected}"
    );
}

/// The velocity of a note at each of these gains.
fn velocities(user: &mut User, gains: &[f32]) -> Vec<u8> {
    let note = [chord(RATE_HZ, 0.5, &[57]), silence(0.4)].concat();
    let audio = gains
        .iter()
        .flat_map(|gain| note.iter().map(move |it| gain * it));
    let midi = messages(&user.rack.play(&Vec::from_iter(audio)));
    let starts = midi.into_iter().filter(|it| it[..2] == [0x90, 57]);
    starts.map(|[.., velocity]| velocity).collect()
}

#[test]
fn learned_dynamics_spread_the_playing_over_all_velocities_whatever_was_set() {
    let mut user = User::new();
    for (id, level_db) in [("softest", "-3"), ("hardest", "-1")] {
        user.rack.automation.set(id, level_db);
    }
    // What comes before the button does not count.
    let loud = |user: &mut User| {
        velocities(user, &[2.5]);
        user.rack.play(&silence(1.0));
    };
    loud(&mut user);
    user.click("Learn dynamics");
    assert_eq!(velocities(&mut user, &[0.2, 1.0, 0.45]), [1; 3]);
    user.click("Learn dynamics");
    user.read("Your softest note was at");
    loud(&mut user);
    let learned = velocities(&mut user, &[0.2, 1.0, 0.45]);
    assert!(
        matches!(learned[..], [..=8, 120..=127, 40..=90]),
        "{learned:?}"
    );
}

#[test]
fn too_little_playing_teaches_no_dynamics_and_learning_ends_by_itself() {
    let mut user = User::new();
    let before = [user.value("softest"), user.value("hardest")];
    user.click("Learn dynamics");
    user.click("Learn dynamics");
    user.read("No notes came");
    user.click("Learn dynamics");
    user.click("Set up");
    velocities(&mut user, &[1.0, 0.9]);
    user.rack.play(&silence(14.0));
    user.read("all about as loud");
    assert_eq!([user.value("softest"), user.value("hardest")], before);
}

#[test]
fn one_menu_keeps_the_live_notes_to_a_scale_and_a_take_to_its_own_key() {
    let mut user = User::new();
    user.pick("Key", "D");
    user.pick("Key", "Minor pentatonic");
    user.read("D Minor pentatonic");
    let midi = user
        .rack
        .play(&[chord(RATE_HZ, 0.5, &[64]), silence(0.4)].concat());
    assert_eq!(starts(&midi)[0].1, 65);

    user.pick("Key", "Off");
    user.click("Freeze");
    user.pick("Key", "G major");
    user.pick("Key", "Blues");
    assert_eq!([user.value("root"), user.value("scale")], ["E", "Blues"]);
}

#[test]
fn panic_ends_the_notes() {
    let mut user = User::new();
    let triad = chord(RATE_HZ, 1.0, &TRIAD);
    let mut midi = user.rack.play(&triad[..24_000]);
    assert_eq!(held(&midi), TRIAD);
    user.click("Panic");
    midi.extend(user.rack.play(&triad[24_000..24_480]));
    assert_eq!(held(&midi), [0; 0]);
}

#[test]
fn every_control_has_a_tooltip() {
    let mut user = User::new();
    let mut seen = Vec::new();
    assert_tooltips(&mut user, &mut seen);
    user.rack.play(&phrase());
    user.click("Freeze");
    user.click("Set up");
    for page in whereabouts::pages() {
        user.click(page);
        assert_tooltips(&mut user, &mut seen);
    }
    assert!(seen.len() > 50, "{seen:?}");
}

/// Of the controls that have not been `seen`.
fn assert_tooltips(user: &mut User, seen: &mut Vec<String>) {
    for (label, rect) in controls(user) {
        if seen.contains(&label) {
            continue;
        }
        seen.push(label.clone());
        user.screen.remove_cursor();
        user.screen.run_steps(2);
        user.screen.hover_at(rect.center());
        user.screen.run_steps(50);
        let layers = user
            .screen
            .ctx
            .memory(|memory| memory.areas().visible_layer_ids());
        assert!(
            layers
                .iter()
                .any(|layer| layer.order == egui::Order::Tooltip),
            "{label:?} has none"
        );
    }
}

#[test]
fn a_preset_from_an_earlier_day_is_in_the_menu_at_once() {
    let mut user = User::new();
    let folder = peach::files::PresetFolder::at(user.path(""));
    folder.save("Attic", &peach::Preset::default()).unwrap();
    user.click("Presets");
    user.read("Attic");
}

#[test]
fn another_tuning_does_not_make_the_default_an_instrument() {
    let mut user = User::new();
    user.click("Tuning");
    user.enter("432");
    user.read("Default, changed");
}

#[test]
fn tab_puts_a_ring_round_a_control_and_the_pointer_takes_it_away() {
    let mut user = User::new();
    let has_ring = |user: &User| {
        let menu = user.screen.get_by_label("Presets").rect();
        user.screen.output().shapes.iter().any(|clipped| {
            matches!(&clipped.shape, Shape::Rect(ring) if ring.stroke.width >= 2.0 && ring.rect.contains_rect(menu))
        })
    };
    assert!(!has_ring(&user));
    user.press(Modifiers::NONE, Key::Tab);
    assert!(has_ring(&user));
    user.click("Panic");
    assert!(!has_ring(&user));
}

#[test]
fn a_chord_is_held_over_a_bass_line_from_the_window() {
    let mut user = User::new();
    user.pick("Split", "Lowest note");
    user.click("Split transpose");
    user.enter("-12");
    let triad = chord(RATE_HZ, 1.0, &TRIAD);
    let mut midi = user.rack.play(&triad[..24_000]);
    user.click("Hold");
    midi.extend(user.rack.play(&[&triad[24_000..], &silence(1.0)].concat()));
    let bass = messages(&midi).into_iter().filter(|it| it[0] == 0x91);
    assert_eq!(Vec::from_iter(bass.map(|it| it[1])), [TRIAD[0] - 12]);
    assert_eq!(held(&midi).len(), 4);
    user.click("Hold");
    midi.extend(user.rack.play(&silence(0.1)));
    assert_eq!(held(&midi), [0; 0]);
}
