//! Options and presets, as people type them.

use crate::audio::{RATE_HZ, Sound, hz, melody};
use crate::midi::Song;
use crate::sandbox::{Run, Sandbox, fixture, plain_midi, transcribe};

fn song(options: &str) -> Song {
    transcribe(&melody().wav(), options).clean().song()
}

#[test]
fn values_may_be_typed_in_any_way() {
    let tidy = "--range 40:62 --lambda 0.05 --engine peach --mode live --gate=-50 --tuning 442";
    let loose =
        "--range e2:D4 --lambda 0,05 --engine PEACH --mode Live --gate -50dB --tuning 442hz";
    assert_eq!(song(tidy).notes, song(loose).notes);
    assert_eq!(song("--range e2:D4").keys(), [57, 61]);
}

#[test]
fn a_wrong_call_names_its_cause_and_has_status_2() {
    let sandbox = Sandbox::with_melody();
    for (options, cause) in [
        ("--lambda 5", "0.001 to 1"),
        ("--kappa nan", "0.001 to 1"),
        ("--range C6:E2", "lower key first"),
        ("--dynamics -6:-40", "softest level comes first"),
        ("--listen drums", "all, instruments"),
        ("--key Em", "`scale`"),
        ("--tempo 0", "10 to 1000"),
        ("--engine magic", "hybrid, peach"),
        ("--quantise 1/7", "1/16"),
        ("--preset kazoo", "guitar, bass"),
        ("--preset in.wav", "not a Peach preset"),
        ("--threads 0", "1 to"),
        ("--notes x.csv --chroma ./x.csv", "both"),
        ("other.wav -o x.mid", "takes a folder"),
    ] {
        sandbox
            .run(&format!("transcribe in.wav {options}"))
            .ends(2, &[cause]);
    }
    sandbox.run("transcribe -").ends(2, &["-o"]);
    sandbox.run("transcribe").ends(2, &["<IN>"]);
    sandbox.run("in.wav").ends(2, &["peach transcribe in.wav"]);
    assert_eq!(sandbox.list(""), ["in.wav"]);
}

#[test]
fn notes_are_snapped_transposed_and_sent_on_a_channel() {
    let song = song("--key f --transpose -12 --midi-channel 5 --velocity-curve -0,5");
    assert_eq!(song.keys(), [45, 52, 48]);
    let plain = Song::parse(plain_midi());
    assert!(song.notes[0].channel == 5 && song.notes[0].velocity < plain.notes[0].velocity);
}

#[test]
fn short_notes_can_be_dropped() {
    let sound = Sound::silence(RATE_HZ, 1.2)
        .tone(0.1, 0.12, 440.0)
        .tone(0.5, 0.5, 220.0);
    assert_eq!(transcribe(&sound.wav(), "").song().keys(), [69, 57]);
    assert_eq!(
        transcribe(&sound.wav(), "--shortest-ms 250").song().keys(),
        [57]
    );
}

#[test]
fn a_monophonic_preset_ends_a_note_where_the_next_starts() {
    let sound = Sound::silence(RATE_HZ, 1.2)
        .tone(0.1, 0.6, hz(57.0))
        .tone(0.5, 0.5, hz(63.0));
    let song = transcribe(&sound.wav(), "--preset Voice").clean().song();
    song.assert_starts(&[(57, 0.1), (63, 0.5)], 0.05);
    assert!(song.notes[0].offset_s <= song.notes[1].onset_s);
}

#[test]
fn quantising_puts_notes_on_the_tempos_grid() {
    let song = song("--tempo 64 --quantise 1/8");
    song.assert_starts(&[(57, 0.0), (64, 0.468_75), (61, 0.9375)], 1e-6);
}

#[test]
fn a_saved_preset_is_listed_and_used_and_options_override_it() {
    let sandbox = Sandbox::with_melody();
    sandbox
        .run("preset save Octave --preset piano --transpose 12")
        .ends(0, &["Octave"]);
    assert!(
        sandbox
            .run("preset list")
            .text()
            .ends_with("ensemble\nOctave\n")
    );
    assert!(
        sandbox
            .run("preset show octave")
            .text()
            .contains("transpose = 12\n")
    );
    let keys = |options| {
        sandbox
            .run(&format!("transcribe in.wav -o - {options}"))
            .song()
            .keys()
    };
    assert_eq!(keys("--preset OCTAVE"), [69, 76, 73]);
    assert_eq!(keys("--transpose 1 --preset octave"), [58, 65, 62]);

    sandbox.run("preset save guitar").ends(2, &["built-in"]);
    sandbox
        .run("preset save ../out")
        .ends(2, &["a preset's name"]);
    assert_eq!(sandbox.list("presets"), ["Octave.peach-preset"]);
}

#[test]
fn the_defaults_are_all_88_keys_and_auto_tuning_and_a_given_tuning_is_fixed() {
    let sandbox = Sandbox::new();
    sandbox.write("old", b"peach-preset = 1");
    for (options, tuning, range) in [
        ("", "auto", "A0:C8"),
        ("--tuning 440 --range B0:A7", "440", "B0:A7"),
        ("--preset bass", "auto", "A0:G4"),
        ("--preset old", "440", "E1:D#7"),
        ("--preset old --tuning AUTO --range 0:127", "auto", "A0:C8"),
    ] {
        sandbox
            .run(&format!("preset save mine {options}"))
            .ends(0, &[]);
        let shown = sandbox.run("preset show mine");
        let lines = format!("tuning = {tuning}\nrange = {range}\n");
        assert!(shown.text().contains(&lines), "{options}: {}", shown.text());
    }
    sandbox
        .run("preset save mine --tuning sharp")
        .ends(2, &["466 Hz, or auto"]);
}

#[test]
fn a_preset_file_is_read_or_its_fault_is_named() {
    let sandbox = Sandbox::with_melody();
    sandbox.write("old", &fixture("version-1.peach-preset"));
    assert!(
        sandbox
            .run("preset show old")
            .text()
            .contains("scale = harmonic-minor\n")
    );
    sandbox.write(
        "typed",
        "\u{feff}Peach-Preset = 1\r\nRange = e2:D4\r\n".as_bytes(),
    );
    assert_eq!(
        sandbox
            .run("transcribe in.wav -o - --preset typed")
            .song()
            .keys(),
        [57, 61]
    );
    sandbox.write("wrong", b"peach-preset = 1\nkappa = lots\n");
    sandbox
        .run("transcribe in.wav --preset wrong")
        .ends(2, &["wrong: line 2: kappa"]);
}

#[test]
fn completions_know_the_options_and_their_values() {
    for shell in ["bash", "zsh", "fish"] {
        let run = Sandbox::new().run(&format!("completions {shell}")).clean();
        assert!(
            run.text().contains("quantise") && run.text().contains("mixolydian"),
            "{shell}"
        );
    }
}

#[test]
fn a_typed_preset_means_what_the_same_options_do() {
    let sandbox = Sandbox::new();
    for (line, options, warns) in [
        ("key = D", "--key D", false),
        ("key = F #", "--key F#", false),
        ("range = C0:C9", "--range C0:C9", true),
    ] {
        sandbox.write("typed", format!("peach-preset = 2\n{line}").as_bytes());
        let saved = sandbox.run(&format!("preset save mine {options}"));
        let shown = sandbox.run("preset show typed");
        assert_eq!(shown.text(), sandbox.run("preset show mine").clean().text());
        if warns {
            saved.ends(0, &["warning: the range C0:C9", "it is A0:C8"]);
            shown.ends(0, &["warning: typed: line 2", "it is A0:C8"]);
        } else {
            saved.clean();
            shown.clean();
        }
    }
}

#[test]
fn another_model_is_run_with_its_own_thresholds_and_a_wrong_file_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("in.wav", &melody().wav());
    let mut model = include_bytes!("../../assets/decoder.safetensors").to_vec();
    sandbox.write("same", &model);
    sandbox.write("cut", &model[..model.len() / 2]);
    // A screen that lets no key in.
    let name = br#""threshold.screen":"-"#;
    let sign = model.windows(name.len()).position(|x| x == name).unwrap() + name.len() - 1;
    model[sign] = b'9';
    sandbox.write("deaf", &model);

    let run = |model| sandbox.run(&format!("transcribe in.wav -o {model}.mid --model {model}"));
    run("same").ends(0, &["notes in"]);
    sandbox.run("transcribe in.wav").ends(0, &[]);
    assert_eq!(sandbox.read("same.mid"), sandbox.read("in.mid"));
    run("deaf").ends(0, &["no notes found"]);
    run("cut").ends(1, &["cut: it is not a model"]);
    run("gone").ends(1, &["gone: cannot read it"]);
}

/// Four notes on C4, 8 dB apart, of which the loudest is a plain tone.
fn crescendo() -> Vec<u8> {
    let mut sound = Sound::silence(RATE_HZ, 0.0);
    for below_db in [24.0, 16.0, 8.0, 0.0] {
        let note = Sound::silence(RATE_HZ, 0.7).tone(0.2, 0.4, hz(60.0));
        let gain = 10_f64.powf(-below_db / 20.0);
        sound.samples.extend(note.samples.iter().map(|x| x * gain));
    }
    sound.wav()
}

#[test]
fn the_dynamics_stretch_a_players_range_over_the_velocities() {
    let velocities =
        |run: Run| Vec::from_iter(run.song().notes.iter().map(|it| f64::from(it.velocity)));
    let with = |options: &str| velocities(transcribe(&crescendo(), options).clean());
    let plain = with("");
    assert!(
        plain.len() == 4 && plain.is_sorted_by(|a, b| a < b),
        "{plain:?}"
    );
    // Six harmonics at 0.08/h are as loud as a sine at -20.2 dBFS, and velocity 127 is 66 dB over 0.
    let levels_db = Vec::from_iter(plain.iter().map(|velocity| 66.0 * (velocity / 127.0 - 1.0)));
    assert!((levels_db[3] + 20.2).abs() < 5.0, "{levels_db:?}");
    for (found, level_db) in with("--dynamics -38:-10").iter().zip(levels_db) {
        let expected = (1.0 + 126.0 * (level_db + 38.0) / 28.0).max(1.0);
        assert!((found - expected).abs() < 2.0, "{found} for {level_db}");
    }

    let run = transcribe(&crescendo(), "--dynamics auto --velocity-curve 0.2").clean();
    let told = run
        .messages
        .split_once("dynamics are ")
        .unwrap()
        .1
        .lines()
        .next()
        .unwrap()
        .to_owned();
    let auto = velocities(run);
    assert!(auto[0] < 32.0 && auto[3] > 120.0, "{auto:?}");
    assert_eq!(
        auto,
        with(&format!("--dynamics {told} --velocity-curve 0.2"))
    );
}
