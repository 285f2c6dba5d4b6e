//! `peach learn` and `--examples`.

use midly::{MetaMessage, MidiMessage, Smf, TrackEventKind};

use crate::audio::{RATE_HZ, Sound, hz};
use crate::sandbox::{Sandbox, fixture};

/// Each track's name, with the channel and key of each of its notes.
fn tracks(midi: &[u8]) -> Vec<(String, Vec<(u8, u8)>)> {
    let mut tracks = Vec::new();
    for track in Smf::parse(midi).unwrap().tracks {
        let (mut name, mut notes) = (String::new(), Vec::new());
        for event in track {
            match event.kind {
                TrackEventKind::Meta(MetaMessage::TrackName(text)) => {
                    name = String::from_utf8_lossy(text).into()
                }
                TrackEventKind::Midi {
                    channel,
                    message: MidiMessage::NoteOn { key, .. },
                } => {
                    notes.push((channel.as_int() + 1, key.as_int()));
                }
                _ => {}
            }
        }
        tracks.push((name, notes));
    }
    tracks
}

#[test]
fn each_taught_source_gets_its_track_channel_and_voice() {
    let sandbox = Sandbox::new();
    let sound = |keys: &[f64]| {
        let add = |sound: Sound, &key| sound.tone(0.1, 0.6, hz(key));
        keys.iter().fold(Sound::silence(RATE_HZ, 1.0), add).wav()
    };
    sandbox.write("low/one.wav", &sound(&[45.0]));
    sandbox.write("low/two.wav", &sound(&[48.0]));
    sandbox.write("high.wav", &sound(&[72.0]));
    sandbox.write("duet.wav", &sound(&[47.0, 74.0]));
    sandbox
        .run("learn bass.examples low")
        .ends(0, &["bass: learned 2 keys from A2 to C3"]);
    sandbox
        .run("learn b.examples high.wav --name Flöte")
        .ends(0, &["Flöte: learned C5"]);
    sandbox
        .run("transcribe duet.wav --examples b.examples --examples bass.examples --notes n.csv")
        .clean();

    let expected = [
        ("Peach", vec![]),
        ("Flöte", vec![(1, 74)]),
        ("bass", vec![(2, 47)]),
    ];
    assert_eq!(
        tracks(&sandbox.read("duet.mid")),
        expected.map(|(name, notes)| (name.to_owned(), notes))
    );
    let mut rows = sandbox.table("n.csv").1;
    rows.sort_by(|a, b| a[5].total_cmp(&b[5]));
    let rows: Vec<_> = rows.iter().map(|row| (row[2], row[5])).collect();
    assert_eq!(rows, [(74.0, 0.0), (47.0, 1.0)]);
}

#[test]
fn wrong_calls_and_bad_files_are_named_and_cost_nothing() {
    let sandbox = Sandbox::with_melody();
    let good = fixture("version-1.examples");
    sandbox.write("good.examples", &good);
    sandbox.write("cut.examples", &good[..500]);
    sandbox.write("quiet.wav", &Sound::silence(RATE_HZ, 0.5).wav());
    let (names, melody) = (sandbox.list("."), sandbox.read("in.wav"));
    let crowd = format!("transcribe in.wav{}", " --examples good.examples".repeat(9));
    for (call, status, words) in [
        ("learn in.wav quiet.wav", 2, "must end in .examples"),
        (
            "learn good.examples quiet.wav",
            1,
            "quiet.wav: no steady single notes",
        ),
        (
            "learn good.examples in.wav gone.wav",
            1,
            "gone.wav: cannot read it",
        ),
        ("transcribe in.wav --engine example", 2, "needs --examples"),
        (
            "transcribe in.wav --engine peach --examples good.examples",
            2,
            "--engine example",
        ),
        (
            "transcribe in.wav --examples good.examples -o good.examples",
            2,
            "is an input",
        ),
        (
            "transcribe in.wav --examples cut.examples",
            1,
            "cut.examples: the examples are damaged",
        ),
        (
            "transcribe in.wav --examples in.wav",
            1,
            "in.wav: it is not a file of examples",
        ),
        (&crowd, 2, "up to 8"),
    ] {
        sandbox.run(call).ends(status, &[words]);
    }
    assert_eq!(sandbox.list("."), names);
    assert_eq!(
        (sandbox.read("in.wav"), sandbox.read("good.examples")),
        (melody, good)
    );
}

#[test]
fn a_sources_own_tuning_is_not_counted_twice() {
    // It plays 30 cents sharp, when it is taught and when it is followed.
    let add = |sound: Sound, (index, key): (u8, f64)| {
        sound.tone(0.1 + 0.4 * f64::from(index), 0.35, hz(key + 0.3))
    };
    let scale = (0..).zip([60.0, 62.0, 64.0, 65.0, 67.0, 69.0, 71.0, 72.0]);
    let sandbox = Sandbox::new();
    sandbox.write(
        "in.wav",
        &scale.fold(Sound::silence(16_000, 3.5), add).wav(),
    );
    sandbox.run("learn a.examples in.wav").clean();
    let call = "transcribe in.wav --examples a.examples -o -";
    let fixed = sandbox.run(&format!("{call} --tuning 440")).clean();
    assert_eq!(tracks(&fixed.output)[1].1.len(), 8);
    let usual = sandbox.run(call).clean();
    assert!(usual.output == fixed.output && !usual.messages.contains("A4"));
}
