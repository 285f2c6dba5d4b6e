//! Whatever the notes, the score adds up.

use std::collections::BTreeSet;
use std::process::Command;

use fastrand::Rng;

use super::reader::{Element, read};
use crate::notes::{Note, Tonality};
use crate::rhythm::{TimeSignature, Timeline};
use crate::score::{Layout, Placed, Player, Score, ScoreSettings, StringTuning};

fn settings(rng: &mut Rng) -> (ScoreSettings, TimeSignature, Tonality) {
    let settings = ScoreSettings {
        title: "<Tom & \"Jerry\">\u{1b}]]>".into(),
        layout: Layout::ALL[rng.usize(..Layout::ALL.len())],
        tuning: rng.choice(StringTuning::NAMED).map(|named| named.1),
        capo: if rng.bool() { 0 } else { rng.u8(..) },
        chord_symbols: true,
    };
    let (count, unit) = match rng.bool() {
        true => [(4, 4), (3, 4), (6, 8), (2, 2)][rng.usize(..4)],
        false => (rng.u8(1..=32), 1 << rng.u8(..6)),
    };
    let key = Tonality::all().nth(rng.usize(..24)).unwrap();
    (settings, TimeSignature::new(count, unit).unwrap(), key)
}

/// Lines, chords, clusters and long silences, on any keys.
fn notes(rng: &mut Rng) -> Vec<Note> {
    let keys = [0..=127, 40..=84, 60..=62][rng.usize(..3)].clone();
    let (voices, together, mut onset_s) = ([1, 1, 4][rng.usize(..3)], rng.f64(), 0.0);
    let count = [0, 1, 8, 60, 60][rng.usize(..5)];
    let note = |_| {
        if rng.f64() > together {
            onset_s += 0.01 * 400_f64.powf(rng.f64().powi(2) + 0.1);
        }
        let span_s = onset_s..onset_s + 0.005 * 1000_f64.powf(rng.f64());
        let note = Note::plain(rng.u8(keys.clone()), span_s, 0.5, 440.0);
        Note {
            voice: rng.u8(..voices),
            ..note
        }
    };
    (0..count).map(note).collect()
}

fn played_score(seed: u64) -> (Vec<Note>, Score) {
    let rng = &mut Rng::with_seed(seed);
    let ((settings, signature, key), notes) = (settings(rng), notes(rng));
    let timeline = Timeline::steady(20.0 * 15_f64.powf(rng.f64()), rng.f64(), signature);
    let score = Score::new(&notes, &[], &timeline, rng.bool().then_some(key), &settings);
    (notes, score)
}

#[test]
fn any_notes_make_full_bars_and_no_key_is_lost() {
    for seed in 0..200 {
        println!("seed {seed}");
        let (notes, score) = played_score(seed);
        let xml = Element::parse(&score.to_musicxml());
        assert_eq!(xml.texts("work-title"), ["<Tom & \"Jerry\"> ]]>"]);
        let written = read(&xml).concat();
        let keys = BTreeSet::from_iter(written.iter().map(|note| note.key));
        let lifted = |key| (key..).step_by(12).find(|&key| key >= 16).unwrap();
        assert_eq!(keys, notes.iter().map(|it| lifted(it.key.into())).collect());

        let tabbed = Vec::from_iter(written.iter().filter(|it| it.stop.is_some()));
        if xml.texts("sign").contains(&"TAB") {
            assert_eq!(written.len(), 2 * tabbed.len() + score.unplayable_notes());
        }
        for chord in tabbed.chunk_by(|a, b| a.start == b.start && a.ticks > 0) {
            let stops = || chord.iter().filter_map(|note| note.stop);
            assert_eq!(
                BTreeSet::from_iter(stops().map(|it| it.0)).len(),
                chord.len()
            );
            let frets = || stops().map(|it| it.1).filter(|&fret| fret > 0);
            assert!(frets().max().unwrap_or(0) - frets().min().unwrap_or(0) <= 5);
        }
    }
}

/// This goes past the rhythm's own limits, to triplets against 32nds within one beat.
#[test]
fn every_note_is_written_on_its_place() {
    for seed in 0..200 {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let (settings, signature, key) = settings(rng);
        let (step, first) = ([2, 6, 8, 12, 16][rng.usize(..5)], rng.i64(-96..=0));
        let note = |_| Placed {
            onset: step * (first / step + rng.i64(0..40)),
            key: rng.u8(30..100),
            voice: 0,
            ring_ticks: 1.0 + 300.0 * rng.f32().powi(3),
            onset_s: 0.0,
            offset_s: 1.0,
        };
        let notes: Vec<Placed> = (0..30).map(note).collect();
        let player = Player {
            voice: 0,
            name: String::new(),
            program: None,
            layout: [Layout::Piano, Layout::Line][rng.usize(..2)],
        };
        let score = Score::of_placed(notes.clone(), vec![player], signature, key, &settings);
        let written = read(&Element::parse(&score.to_musicxml())).concat();
        let places = written
            .iter()
            .map(|it| (it.start + score.bars[0].start, it.key));
        let expected = notes.iter().map(|it| (it.onset, it.key.into()));
        assert_eq!(BTreeSet::from_iter(places), expected.collect());
    }
}

/// MuseScore checks a file against the MusicXML schema, and its bars against their metre.
#[test]
#[ignore = "needs Debian's musescore3, which .ci/scores installs"]
fn musescore_opens_them_with_no_warning() {
    let folder = tempfile::tempdir().unwrap();
    let complaints = |xml: &str| {
        std::fs::write(folder.path().join("in.musicxml"), xml).unwrap();
        let run = Command::new("mscore3")
            .args(["-o", "out.mscx", "in.musicxml"])
            .current_dir(folder.path())
            .env("QT_QPA_PLATFORM", "offscreen")
            .envs(["HOME", "XDG_RUNTIME_DIR"].map(|name| (name, folder.path())))
            .output()
            .unwrap();
        let said = String::from_utf8([run.stdout, run.stderr].concat()).unwrap();
        // Qt remarks on the rights to its folder.
        let usual = [
            "convert <in.musicxml>...",
            "to <out.mscx>",
            "... success!",
            "QStandardPaths:",
        ];
        let lines = said
            .lines()
            .filter(|line| !usual.iter().any(|it| line.trim().starts_with(it)));
        let failure = (!run.status.success()).then(|| run.status.to_string());
        Vec::from_iter(lines.map(str::to_owned).chain(failure))
    };
    // The first start makes its folders, and says so.
    let sound = played_score(0).1.to_musicxml();
    complaints(&sound);
    assert!(!complaints(&sound.replace("divisions>", "division>")).is_empty());
    let faults = (0..40).map(|seed| (seed, complaints(&played_score(seed).1.to_musicxml())));
    assert_eq!(Vec::from_iter(faults.filter(|it| !it.1.is_empty())), []);
}
