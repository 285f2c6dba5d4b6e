//! The library gives what the command gives.

use std::io::Cursor;

use peach::{
    AudioReader, Basis, Bend, Chain, Engine, Grid, InputChannel, Instrument, Mode, NoteCollector,
    Options, Scale, Transcript,
};

use crate::audio::*;
use crate::sandbox::*;

/// D major at 100 BPM, a little off the beat, with one stray F.
fn tune() -> Sound {
    let keys = [62, 66, 69, 74, 73, 71, 69, 67, 65, 64, 57, 62];
    let add = |sound: Sound, (beat, key): (u8, u8)| {
        let onset_s = 0.32 + 0.6 * f64::from(beat) - 0.02 * f64::from(beat % 2);
        sound.tone(onset_s, 0.45, hz(key.into()))
    };
    (0..).zip(keys).fold(Sound::silence(16_000, 7.6), add)
}

fn samples(sound: &Sound) -> Vec<f32> {
    let rounded = |sample: &f64| ((sample * 32768.0).round() / 32768.0) as f32;
    sound.samples.iter().map(rounded).collect()
}

fn of_samples(sound: &Sound, options: &Options) -> Transcript {
    let audio = AudioReader::from_samples(samples(sound), 1, sound.rate_hz, InputChannel::Mix);
    peach::transcribe(audio.unwrap(), options).unwrap()
}

#[test]
fn samples_and_a_reader_give_the_commands_midi() {
    let mut asked = Options::default();
    asked.preset = Instrument::Guitar.preset();
    (asked.preset.midi.bend, asked.preset.shaping.scale) = (Bend::Mpe, Scale::Major);
    (asked.mode, asked.tempo_bpm, asked.auto_key) = (Mode::Live, None, true);
    asked.quantise = Some(Grid::Eighth);
    let flags = "--preset guitar --bend mpe --scale major --mode live --tempo auto --key auto \
                 --quantise 1/8";
    let tune = tune();
    for (options, flags) in [(Options::default(), ""), (asked, flags)] {
        let found = of_samples(&tune, &options);
        assert!(found.notes.len() >= 10);
        assert!(found.to_midi().unwrap() == transcribe(&tune.wav(), flags).clean().output);
        let audio = AudioReader::from_reader(Cursor::new(tune.wav()), InputChannel::Mix).unwrap();
        assert_eq!(peach::transcribe(audio, &options).unwrap(), found);
    }
}

#[test]
fn a_transcript_has_the_tempo_the_key_and_each_notes_measures() {
    let mut options = Options::default();
    (options.preset.midi.bend, options.tempo_bpm) = (Bend::Mpe, None);
    options.auto_key = true;
    let played = of_samples(&tune(), &options);
    assert!((played.tempo.bpm() - 100.0).abs() < 2.0 && played.tempo.basis() != Basis::Given);
    assert_eq!(played.key.unwrap().to_string(), "D major");
    assert!((played.tuning_hz - 440.0).abs() < 1.0 && played.warnings.is_empty());
    for note in &played.notes {
        assert!((0.5..=1.0).contains(&note.confidence.unwrap()));
        // Six harmonics of amplitude 1/h have their centroid between the first and the third.
        assert_eq!(note.brightness.len(), note.curve.len());
        assert!((0.1..0.53).contains(&note.brightness[note.curve.len() / 2]));
    }

    // A note takes its confidence along to another key and to the grid.
    (options.preset.shaping.scale, options.quantise) = (Scale::Major, Some(Grid::Quarter));
    let moved = of_samples(&tune(), &options);
    let has_f = |it: &Transcript| it.notes.iter().any(|note| note.key == 65);
    assert!(has_f(&played) && !has_f(&moved));
    let confidences = |it: &Transcript| Vec::from_iter(it.notes.iter().map(|it| it.confidence));
    assert_eq!(confidences(&moved), confidences(&played));
}

#[test]
fn a_chain_gives_the_live_notes_in_blocks_of_any_size() {
    let mut options = Options::default();
    (options.mode, options.preset.shaping.transpose) = (Mode::Live, 3);
    let expected = of_samples(&melody(), &options).plain_notes();
    assert_eq!(expected.len(), MELODY.len());
    let mut chain = Chain::new(RATE_HZ, Mode::Live, &options.preset).unwrap();
    for size in [1, 1000] {
        let mut notes = NoteCollector::new(RATE_HZ, false);
        for block in samples(&melody()).chunks(size) {
            chain.push(block, &mut notes);
        }
        chain.finish(&mut notes);
        chain.reset();
        assert_eq!(notes.into_notes(), expected);
    }
}

#[test]
fn wrong_samples_and_options_are_errors_that_give_the_cause() {
    let cause = |count: usize, channels, rate_hz, change: fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        AudioReader::from_samples(vec![0.0; count], channels, rate_hz, InputChannel::Mix)
            .and_then(|audio| peach::transcribe(audio, &options))
            .unwrap_err()
            .to_string()
    };
    assert!(cause(0, 1, RATE_HZ, |_| {}).contains("no audio"));
    assert!(cause(4, 0, RATE_HZ, |_| {}).contains("0 channels"));
    assert!(cause(5, 2, RATE_HZ, |_| {}).contains("do not fill 2 channels"));
    assert!(cause(4, 1, 0, |_| {}).contains("sample rate is 0 Hz"));
    assert!(cause(4, 1, RATE_HZ, |it| it.tempo_bpm = Some(f64::NAN)).contains("tempo NaN"));
    let untaught = |it: &mut Options| it.preset.settings.engine = Engine::Example;
    assert!(cause(4, 1, RATE_HZ, untaught).contains("no taught source"));
}
