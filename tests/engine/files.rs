//! The library's way in for audio files.

use std::ops::ControlFlow;
use std::path::Path;

use peach::files::{Error, Transcription, transcribe_file};
use peach::{Engine, InputChannel, Mode, Preset};

use crate::sounds::{RATE_HZ, series, tone};

fn transcribe(preset: &Preset, progress: ControlFlow<()>) -> Result<Transcription, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tune.wav");
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: RATE_HZ,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut wav = hound::WavWriter::create(&path, spec).unwrap();
    for sample in series(0.5, [57, 64].map(|key| tone(key, 0.4))) {
        wav.write_sample(sample).unwrap();
    }
    wav.finalize().unwrap();
    transcribe_file(&path, preset, Mode::Studio, InputChannel::Mix, |_| progress)
}

#[test]
fn a_file_gives_its_notes_shaped_by_the_preset() {
    let mut preset = Preset::default();
    preset.shaping.transpose = 2;
    let found = transcribe(&preset, ControlFlow::Continue(())).unwrap();
    assert_eq!(
        Vec::from_iter(found.notes.iter().map(|note| note.key)),
        [59, 66]
    );
    for (note, onset_s) in found.notes.iter().zip([0.2, 0.7]) {
        assert!((note.onset_s - onset_s).abs() < 0.03, "{note:?}");
    }
    assert!((found.duration_s - 1.6).abs() < 1e-3 && found.warnings.is_empty());
}

#[test]
fn the_caller_may_cancel() {
    let error = transcribe(&Preset::default(), ControlFlow::Break(())).unwrap_err();
    assert!(error.is_cancelled());
}

#[test]
fn errors_name_the_file_and_the_cause() {
    let mut preset = Preset::default();
    preset.settings.engine = Engine::Example;
    let untaught = transcribe(&preset, ControlFlow::Continue(()))
        .unwrap_err()
        .to_string();
    assert!(
        untaught.contains("tune.wav: the example engine has no taught source"),
        "{untaught}"
    );

    let (path, go_on) = (Path::new("missing.wav"), |_| ControlFlow::Continue(()));
    let missing = transcribe_file(
        path,
        &Preset::default(),
        Mode::Live,
        InputChannel::Mix,
        go_on,
    )
    .unwrap_err();
    assert!(
        missing
            .to_string()
            .starts_with("missing.wav: cannot read it")
            && !missing.is_cancelled()
    );
}
