//! Every released public item, used as a user's program would. Add to this file; never change it.
//!
//! Most of it is checked by the compiler: types are spelled out, and what may be matched or built
//! in full is.

use std::fmt::Debug;

use peach::{
    Bend, CHROMA_BINS, ChromaEstimator, ChromaMethod, CurvePoint, Downmix, Engine, Error, Event,
    EventKind, Examples, ExamplesError, Frame, Grid, InputChannel, Instrument, KEYS, LOWEST_KEY,
    Lesson, MidiEncoder, MidiSettings, Mode, Note, NoteCollector, Pitch, Preset, PresetError,
    Scale, Settings, Shaper, Shaping, Sink, Sources, Synth, Teacher, Timbre, TimbreMeter,
    Transcriber, VOICES, cross_validate_lambda, key_name, quantise, split_voices,
};

use crate::sounds::{RATE_HZ, series, tone};

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn is_value<T: Debug + Clone + PartialEq + Send + Sync>() {}
fn is_copy<T: Debug + Copy + PartialEq + Send + Sync>() {}
fn is_choice<T: Debug + Copy + Eq + Send + Sync>() {}
fn is_part<T: Debug + Clone + Send + Sync>() {}
fn is_error<T: std::error::Error + Clone + PartialEq + Send + Sync + 'static>() {}
fn is_send<T: Send>() {}

const _: &[fn()] = &[
    is_value::<(Note, Examples)>,
    is_copy::<(
        Settings,
        Shaping,
        Preset,
        Event,
        EventKind,
        Pitch,
        CurvePoint,
        Timbre,
    )>,
    is_choice::<(
        Engine,
        Mode,
        Bend,
        InputChannel,
        Scale,
        Grid,
        Instrument,
        ChromaMethod,
        MidiSettings,
    )>,
    is_part::<(
        NoteCollector,
        Shaper,
        MidiEncoder,
        Synth,
        Downmix,
        Frame<'static>,
    )>,
    is_error::<Error>,
    is_error::<ExamplesError>,
    is_error::<PresetError>,
    is_send::<(
        Transcriber,
        Sources,
        Teacher,
        Lesson<'static>,
        TimbreMeter,
        ChromaEstimator,
    )>,
];

const _: fn(Mode, Bend, InputChannel) = |mode, bend, channel| {
    let (Mode::Live | Mode::Studio) = mode;
    let (Bend::Off | Bend::Mono | Bend::Mpe) = bend;
    let (InputChannel::Mix | InputChannel::Left | InputChannel::Right) = channel;
};

fn note() -> Note {
    Note {
        onset_s: 0.26_f64,
        offset_s: 0.74_f64,
        key: 69_u8,
        voice: 0_u8,
        velocity: 0.5_f32,
        freq_hz: 440.0_f32,
        curve: vec![CurvePoint {
            after_s: 0.0_f32,
            freq_hz: 440.0_f32,
            pressure: 0.5_f32,
        }],
    }
}

#[test]
fn constants_and_defaults() {
    assert_eq!(
        (LOWEST_KEY, KEYS, CHROMA_BINS, VOICES),
        (28_u8, 72_usize, 96_usize, 8_usize)
    );
    let Preset {
        settings: s,
        shaping: h,
        midi,
        ..
    } = Preset::default();
    assert_eq!(
        (s, h, midi),
        (
            Settings::default(),
            Shaping::default(),
            MidiSettings::default()
        )
    );
    assert_eq!(
        (s.engine, s.lowest_key, s.highest_key),
        (Engine::Hybrid, 28_u8, 99_u8)
    );
    assert_eq!(
        [
            s.lambda,
            s.kappa,
            s.response,
            s.gate_db,
            s.tuning_hz,
            s.glide_semitones,
            s.frame_ms
        ],
        [0.03_f32, 0.03, 0.5, -70.0, 440.0, 0.0, 64.0]
    );
    assert_eq!(
        (h.root, h.scale, h.transpose, h.polyphony),
        (0_u8, Scale::Chromatic, 0_i8, 0_u8)
    );
    assert_eq!([h.shortest_ms, h.velocity_curve], [0.0_f32; 2]);
    assert_eq!((midi.channel, midi.bend), (1_u8, Bend::Off));
    assert_eq!(
        <(Engine, Scale, Bend, InputChannel)>::default(),
        (
            Engine::Hybrid,
            Scale::Chromatic,
            Bend::Off,
            InputChannel::Mix
        )
    );
}

#[test]
fn lists_and_names() {
    use {Engine::*, Grid::*, Instrument::*, Scale::*};
    assert!([Hybrid, Peach, Example, Pebs, Paper, Esacf].is_sorted_by_key(|&engine| engine as u8));
    assert!(Scale::ALL.starts_with(&[
        Chromatic,
        Major,
        Minor,
        HarmonicMinor,
        MelodicMinor,
        Dorian,
        Phrygian,
        Lydian,
        Mixolydian,
        Locrian,
        MajorPentatonic,
        MinorPentatonic,
        Blues,
        WholeTone,
    ]));
    assert!(Grid::ALL.starts_with(&[
        Quarter,
        Eighth,
        EighthTriplet,
        Sixteenth,
        SixteenthTriplet,
        ThirtySecond
    ]));
    assert!(Instrument::ALL.starts_with(&[Guitar, Bass, Piano, Voice, WindsAndStrings, Ensemble]));
    assert_eq!(
        [Dorian.name(), Eighth.name(), Voice.name(), &key_name(60)],
        ["Dorian", "1/8", "Voice", "C4"]
    );
}

#[test]
fn presets() -> Result<(), PresetError> {
    for instrument in Instrument::ALL {
        let mut preset = Preset::default();
        instrument.apply(&mut preset);
        let settings: Settings = preset.engine_settings();
        // A program may index an array by key.
        assert!(settings.lowest_key >= 28 && settings.highest_key <= 99);
        assert_eq!(Preset::parse(preset.to_text().as_bytes())?, preset);
    }
    Ok(())
}

struct Listener {
    notes: NoteCollector,
    meter: TimbreMeter,
    encoder: MidiEncoder,
    messages: Vec<[u8; 3]>,
}

impl Sink for Listener {
    fn event(&mut self, event: Event) {
        let _: (u64, u64, u8, u8) = (event.sample, event.decided_sample, event.key, event.voice);
        let _: [f32; 2] = match event.kind {
            EventKind::On { velocity, freq_hz } => [velocity, freq_hz],
            EventKind::Change { pressure, freq_hz } => [pressure, freq_hz],
            EventKind::Off { freq_hz } => [0.0, freq_hz],
            _ => return,
        };
        self.notes.event(event);
        self.encoder
            .encode(&event, &mut |message| self.messages.push(message));
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        let _: (u64, f32, &[f32; 96], &[f32; 72]) =
            (frame.sample, frame.level_db, frame.chroma, frame.candidates);
        for &Pitch {
            key,
            voice,
            freq_hz,
            ..
        } in frame.pitches
        {
            let _: (u8, u8, f32) = (key, voice, freq_hz);
        }
        self.meter.frame(frame);
    }
}

#[test]
fn from_samples_to_midi_and_sound() -> Outcome {
    let (settings, shaping, midi) = (
        Settings::default(),
        Shaping::default(),
        MidiSettings::default(),
    );
    let mut downmix = Downmix::new(RATE_HZ, InputChannel::Left);
    downmix.set(InputChannel::Mix);
    downmix.reset();
    let audio: Vec<f32> = series(0.5, [tone(57, 0.4)])
        .iter()
        .map(|&x| downmix.mix(&[x, x]))
        .collect();

    assert!(matches!(
        Transcriber::new(1, Mode::Live, &settings),
        Err(Error::SampleRate(1_u32))
    ));
    let mut transcriber = Transcriber::new(RATE_HZ, Mode::Live, &settings)?;
    transcriber.set(&settings);
    transcriber.push(&audio[..100], &mut |_: Event| {});
    transcriber.reset();
    let _: (u64, f64, usize) = (
        transcriber.latency_samples(),
        transcriber.hop_samples(),
        transcriber.samples_to_next_frame(),
    );
    let mut shaper = Shaper::new(RATE_HZ, &shaping, 440.0);
    shaper.set(&shaping, 440.0);
    shaper.reset();
    let mut listener = Listener {
        notes: NoteCollector::new(RATE_HZ, true),
        meter: TimbreMeter::new(RATE_HZ),
        encoder: MidiEncoder::new(&midi, 440.0),
        messages: Vec::new(),
    };
    listener.meter.reset();
    listener.meter.hear(&audio);
    transcriber.push(&audio, &mut shaper.feeding(&mut listener));
    transcriber.finish(&mut shaper.feeding(&mut listener));

    let mut notes: Vec<Note> = listener.notes.into_notes();
    let timbres: Vec<Timbre> = listener
        .meter
        .take()
        .map(|it| it.transposed(0_i8))
        .collect();
    assert!(timbres[0].time_s > 0.1_f64);
    assert_eq!(
        (split_voices(&mut notes, &timbres, 1_usize), notes[0].key),
        (1_usize, 57)
    );

    let mut synth = Synth::new(RATE_HZ);
    synth.set_tuning(440.0);
    synth.midi(listener.messages[0]);
    assert!((0..1000).any(|_| synth.next_sample() != 0.0_f32));
    synth.reset();
    assert!(synth.is_silent());

    let (mut encoder, mut last) = (listener.encoder, Vec::<[u8; 3]>::new());
    encoder.set(&midi, 440.0, &mut |message| last.push(message));
    encoder.announce_again();
    encoder.end_notes(&mut |message| last.push(message));
    encoder.panic(&mut |message| last.push(message));
    assert!(last.contains(&[0xb0, 123, 0]));
    Ok(())
}

#[test]
fn analysis_and_quantising() -> Outcome {
    let audio = tone(57, 0.3);
    for method in [ChromaMethod::Cebs, ChromaMethod::Ceams] {
        let mut rows = 0;
        let mut row = |_: f64, _: &[f32; 12]| rows += 1;
        let mut estimator = ChromaEstimator::new(RATE_HZ, method, 440.0_f32, 0.05_f64)?;
        estimator.push(&audio, &mut row);
        estimator.finish(&mut row);
        assert!(rows >= 5);
    }
    assert_eq!(cross_validate_lambda(&[], RATE_HZ), None::<f32>);
    let mut notes = vec![note()];
    quantise(&mut notes, Grid::Eighth.step_s(120.0_f64), 1.0_f32);
    assert_eq!(notes[0].onset_s, 0.25);
    Ok(())
}

#[test]
fn teaching() -> Outcome {
    let mut teacher = Teacher::new(&Settings::default());
    assert_eq!(teacher.examples("None"), Err(ExamplesError::NothingPitched));
    let mut lesson: Lesson<'_> = teacher.lesson(RATE_HZ)?;
    lesson.push(&series(0.5, [tone(57, 0.6)]));
    let _: Vec<u8> = lesson.keys();
    lesson.finish();
    assert!(teacher.pitched_s() > 0.1_f64);

    let mut examples: Examples = teacher.examples("Organ")?;
    examples.set_name("Reed");
    examples.set_plays_chords(true);
    assert_eq!(
        (examples.name(), examples.plays_chords(), examples.keys()),
        ("Reed", true, vec![57_u8])
    );
    let bytes: Vec<u8> = examples.to_bytes();
    assert!(bytes.len() <= Examples::MAX_BYTES);
    let sources = Sources::new(&[Examples::from_bytes(&bytes)?])?;
    let _: Sources = Transcriber::new(RATE_HZ, Mode::Studio, &Settings::default())?.follow(sources);
    let _ = [
        ExamplesError::NotExamples,
        ExamplesError::Newer(2_u32),
        ExamplesError::Damaged("cause"),
        ExamplesError::TooManySources(9_usize),
    ];
    Ok(())
}

#[cfg(feature = "files")]
#[test]
fn files() -> Outcome {
    use std::ops::ControlFlow;
    use std::path::Path;

    use peach::files::{
        self, AUDIO_EXTENSIONS, PresetFolder, Transcription, learn_file, load_examples,
        save_examples, save_midi, transcribe_file,
    };

    is_error::<files::Error>();
    is_value::<(Transcription, PresetFolder)>();
    let (scratch, preset) = (tempfile::tempdir()?, Preset::default());
    let (audio, go_on) = (Path::new("tests/fixtures/melody.flac"), |_: Option<f32>| {
        ControlFlow::Continue(())
    });
    assert!(AUDIO_EXTENSIONS.contains(&"flac"));
    let found: Transcription =
        transcribe_file(audio, &preset, Mode::Studio, InputChannel::Mix, go_on)?;
    let _: (f64, Vec<String>, Vec<String>) = (found.duration_s, found.warnings, found.voice_names);
    save_midi(
        &scratch.path().join("a.mid"),
        &found.notes,
        120.0_f64,
        &preset.midi,
        440.0_f32,
    )?;

    let (mut teacher, path) = (
        Teacher::new(&preset.settings),
        scratch.path().join("a.examples"),
    );
    let _: Vec<String> = learn_file(&mut teacher, audio, InputChannel::Mix, go_on)?;
    save_examples(&path, &teacher.examples("Organ")?)?;
    assert_eq!(load_examples(&path)?.name(), "Organ");

    let _: fn() -> Option<PresetFolder> = PresetFolder::of_user;
    let folder = PresetFolder::at(scratch.path());
    folder.save("Mine", &preset)?;
    assert_eq!(
        (folder.path(), folder.names()),
        (scratch.path(), vec!["Mine".to_owned()])
    );
    assert_eq!(folder.load("Mine")?, preset);
    assert!(!folder.load("Other").unwrap_err().is_cancelled());
    Ok(())
}
