//! Pitch tracking by example: teach on the stems of four chorales, and follow those of a fifth.

use std::path::Path;

use peach::lab::example::printed_keys;
use peach::{Engine, Examples, Mode, NoteCollector, Settings, Sources, Teacher, Transcriber};

use crate::Result;
use crate::chart::{Chart, Mark};
use crate::corpus::{Corpus, Label, Moment, Recording, sounding};
use crate::report::{header, mean, row, timed};
use crate::score::{Score, nearest};

const INSTRUMENTS: [&str; 4] = ["violin", "clarinet", "saxophone", "bassoon"];
const TAUGHT_PIECES: [&str; 4] = ["01", "02", "03", "04"];
const SIZES: [&str; 4] = ["Solo", "Duet", "Trio", "Quartet"];
/// The paper's standard deviations, in semitones.
const PAPER_DEVIATIONS: [f64; 4] = [1.46, 1.56, 1.57, 2.58];
/// The printed method solves every third frame, and its median filter spans five of those.
const FRAME_STEP: usize = 3;
const MEDIAN_REACH: usize = 2;

pub fn run(corpus: &Corpus, plots: &Path) -> Result {
    let taught = teach(corpus)?;
    let stem = |name| corpus.read(&format!("stems/08-FuerDeinenThron-{name}"));
    let stems = INSTRUMENTS
        .into_iter()
        .map(stem)
        .collect::<Result<Vec<_>>>()?;
    quartet(&corpus.read("eval/ensemble/08")?, &stems, &taught, plots)?;
    mixtures(&stems, &taught, plots)
}

fn teach(corpus: &Corpus) -> Result<Vec<Examples>> {
    header(&["Source", "Learned from, s", "Keys", "File, kB", "CPU s"]);
    let learn = |name: &str| -> Result<Teacher> {
        let mut teacher = Teacher::new(&Settings::default());
        for piece in TAUGHT_PIECES {
            let stems = corpus.names(&format!("stems/{piece}"))?;
            let stem = stems.iter().find(|stem| stem.ends_with(name));
            let solo = corpus.read(stem.ok_or(format!("chorale {piece} has no {name}"))?)?;
            let mut lesson = teacher.lesson(solo.rate_hz)?;
            lesson.push(&solo.samples);
            lesson.finish();
        }
        Ok(teacher)
    };
    let source = |name| {
        let (teacher, cpu_s) = timed(|| learn(name));
        let teacher = teacher?;
        let examples = teacher.examples(name)?;
        let (keys, bytes) = (examples.keys().len(), examples.to_bytes().len());
        row(
            name,
            &[teacher.pitched_s(), keys as f64, bytes as f64 / 1e3, cpu_s],
        );
        Ok(examples)
    };
    INSTRUMENTS.into_iter().map(source).collect()
}

/// The notes of each source.
fn follow(
    samples: &[f32],
    rate_hz: u32,
    mode: Mode,
    taught: &[Examples],
) -> Result<Vec<Vec<Label>>> {
    let mut settings = Settings::default();
    settings.engine = Engine::Example;
    let mut transcriber = Transcriber::new(rate_hz, mode, &settings)?;
    transcriber.follow(Sources::new(taught)?);
    let mut notes = NoteCollector::new(rate_hz, false);
    transcriber.push(samples, &mut notes);
    transcriber.finish(&mut notes);
    let mut parts = vec![Vec::new(); taught.len()];
    for note in notes.into_notes() {
        parts[usize::from(note.voice)].push(Label {
            onset_s: note.onset_s,
            offset_s: note.offset_s,
            pitch: note.key.into(),
        });
    }
    Ok(parts)
}

fn quartet(mixture: &Recording, stems: &[Recording], taught: &[Examples], plots: &Path) -> Result {
    header(
        &[
            &["Quartet", "voice_acc"],
            &INSTRUMENTS[..],
            &["CPU s for 1 s"],
        ]
        .concat(),
    );
    for mode in [Mode::Live, Mode::Studio] {
        let (parts, cpu_s) = timed(|| follow(&mixture.samples, mixture.rate_hz, mode, taught));
        let parts = parts?;
        let each: Vec<f64> = stems
            .iter()
            .zip(&parts)
            .map(|(stem, part)| accuracy(stem, part))
            .collect();
        row(
            format!("{mode:?}"),
            &[&[mean(&each)], &each[..], &[cpu_s / mixture.duration_s()]].concat(),
        );
        if mode == Mode::Studio {
            draw_tracks(stems, &parts, plots)?;
        }
    }
    Ok(())
}

fn accuracy(stem: &Recording, part: &[Label]) -> f64 {
    Score::of_held_notes(&stem.truth, part).accuracy()
}

/// What is measured on all the mixtures of one size.
#[derive(Default)]
struct Tally {
    /// In semitones: of the strongest example, that filtered, the strongest note, the engine's
    /// notes, and those held through its rests.
    errors: [Vec<f64>; 5],
    accuracies: Vec<f64>,
}

/// Every choice of stems, each with the examples of the sources that are in it.
fn mixtures(stems: &[Recording], taught: &[Examples], plots: &Path) -> Result {
    let mut tallies: [Tally; 4] = Default::default();
    for choice in 1..1_usize << stems.len() {
        let chosen: Vec<usize> = (0..stems.len()).filter(|n| choice >> n & 1 == 1).collect();
        let taught: Vec<Examples> = chosen.iter().map(|&n| taught[n].clone()).collect();
        let (mut samples, rate_hz) = (vec![0.0; stems[0].samples.len()], stems[0].rate_hz);
        for &n in &chosen {
            samples
                .iter_mut()
                .zip(&stems[n].samples)
                .for_each(|(sum, x)| *sum += x);
        }
        let parts = follow(&samples, rate_hz, Mode::Studio, &taught)?;
        let printed = printed_keys(&samples, rate_hz, &taught, FRAME_STEP)?;
        let tally = &mut tallies[chosen.len() - 1];
        for (source, stem) in chosen.iter().map(|&n| &stems[n]).enumerate() {
            let [example, note] = [0, 1].map(|reading| -> Vec<Moment> {
                let moment = |(time_s, keys): &(f64, Vec<[u8; 2]>)| Moment {
                    time_s: *time_s,
                    pitches: vec![keys[source][reading].into()],
                };
                printed.iter().map(moment).collect()
            });
            let notes = sounding(
                &parts[source],
                stem.truth.iter().map(|moment| moment.time_s),
            );
            let (filtered, held) = (median_filtered(&example), held_through_rests(&notes));
            for (all, track) in tally
                .errors
                .iter_mut()
                .zip([example, filtered, note, notes, held])
            {
                all.extend(errors(&stem.truth, &track));
            }
            tally.accuracies.push(accuracy(stem, &parts[source]));
        }
    }
    print_errors(&tallies);
    draw_errors(&tallies, plots)
}

fn print_errors(tallies: &[Tally; 4]) {
    header(&[&["Standard deviation, semitones"], &SIZES[..]].concat());
    row("The paper, on other music", &PAPER_DEVIATIONS);
    let names = [
        "As printed: strongest example",
        "As printed: with the median filter",
        "As printed: per-note weights",
        "`example`, where it gives a note",
        "`example`, notes held through its rests",
    ];
    for (n, name) in names.into_iter().enumerate() {
        row(
            name,
            &tallies.each_ref().map(|tally| deviation(&tally.errors[n])),
        );
    }
    header(&[&["`example`"], &SIZES[..]].concat());
    let share = |tally: &Tally| tally.errors[3].len() as f64 / tally.errors[4].len() as f64;
    row(
        "Mean error, semitones",
        &tallies.each_ref().map(|tally| mean(&tally.errors[3])),
    );
    row(
        "Share of played frames with a note",
        &tallies.each_ref().map(share),
    );
    row(
        "`voice_acc`",
        &tallies.each_ref().map(|tally| mean(&tally.accuracies)),
    );
}

/// Found less true pitch, wherever there are both.
fn errors(truth: &[Moment], track: &[Moment]) -> Vec<f64> {
    let error = |moment: &Moment| {
        let found = nearest(track, moment.time_s)?.pitches.first()?;
        (moment.pitches[0] > 0.0).then(|| found - moment.pitches[0])
    };
    truth.iter().filter_map(error).collect()
}

fn deviation(errors: &[f64]) -> f64 {
    let centre = mean(errors);
    mean(
        &errors
            .iter()
            .map(|error| (error - centre).powi(2))
            .collect::<Vec<_>>(),
    )
    .sqrt()
}

fn median_filtered(track: &[Moment]) -> Vec<Moment> {
    let filtered = |(n, moment): (usize, &Moment)| {
        let around = track
            .iter()
            .take(n + MEDIAN_REACH + 1)
            .skip(n.saturating_sub(MEDIAN_REACH));
        let mut pitches: Vec<f64> = around.map(|moment| moment.pitches[0]).collect();
        pitches.sort_by(f64::total_cmp);
        Moment {
            time_s: moment.time_s,
            pitches: vec![pitches[pitches.len() / 2]],
        }
    };
    track.iter().enumerate().map(filtered).collect()
}

/// A rest takes the note before it, and one at the start the first note.
fn held_through_rests(track: &[Moment]) -> Vec<Moment> {
    let mut last = track.iter().find_map(|moment| moment.pitches.first());
    let mut held = Vec::new();
    for moment in track {
        last = moment.pitches.first().or(last);
        held.push(Moment {
            time_s: moment.time_s,
            pitches: last.into_iter().copied().collect(),
        });
    }
    held
}

fn draw_tracks(stems: &[Recording], parts: &[Vec<Label>], plots: &Path) -> Result {
    let labels = stems.iter().flat_map(|stem| &stem.notes);
    let points = |notes: Vec<&Label>| -> Vec<(f64, f64)> {
        let times_s = |note: &Label| (note.onset_s * 50.0) as u32..(note.offset_s * 50.0) as u32;
        let point = |note: &Label, n| (f64::from(n) / 50.0, note.pitch.round());
        notes
            .into_iter()
            .flat_map(|note| times_s(note).map(move |n| point(note, n)))
            .collect()
    };
    let mut chart = Chart::new("Four taught sources in chorale 08", "Time, s", "MIDI key").add(
        "played",
        Mark::Truth,
        points(labels.collect()),
    );
    for (name, part) in INSTRUMENTS.into_iter().zip(parts) {
        chart = chart.add(name, Mark::Dots, points(part.iter().collect()));
    }
    chart.save(&plots.join("example-tracks.svg"))
}

fn draw_errors(tallies: &[Tally; 4], plots: &Path) -> Result {
    let mut chart = Chart::new(
        "Errors by size of mixture",
        "Found less true pitch, semitones",
        "Frames, log₁₀ (1 + count)",
    );
    for (name, tally) in SIZES.into_iter().zip(tallies) {
        let count = |bin: f64| {
            tally.errors[3]
                .iter()
                .filter(|error| error.round() == bin)
                .count()
        };
        let points = (-15..=15)
            .map(f64::from)
            .map(|bin| (bin, (1.0 + count(bin) as f64).log10()));
        chart = chart.add(name, Mark::Line, points);
    }
    chart.save(&plots.join("example-errors.svg"))
}
