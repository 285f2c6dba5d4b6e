//! Duan, Han and Pardo: splitting a mixture into voices.

use std::path::Path;

use peach::lab::voices::{Method, cluster};
use peach::{
    Event, Frame, Mode, Note, NoteCollector, Settings, Sink, Timbre, TimbreMeter, Transcriber,
    VOICES, split_voices,
};

use crate::Result;
use crate::chart::{Chart, Mark};
use crate::corpus::{Corpus, Label, Moment, Recording, sounding};
use crate::report::{header, mean, row, timed};
use crate::score::{Score, nearest, pitched};

const INSTRUMENTS: [&str; 4] = ["violin", "clarinet", "saxophone", "bassoon"];
const PIECES: [&str; 5] = ["01", "02", "03", "04", "08"];
const BANDS: [&[usize]; 10] = [
    &[0, 1],
    &[1, 2],
    &[2, 3],
    &[0, 2],
    &[0, 3],
    &[1, 3],
    &[0, 1, 2],
    &[1, 2, 3],
    &[0, 1, 3],
    &[0, 1, 2, 3],
];
const MIXTURE_S: f64 = 20.0;
/// Parts are moved towards each other by at most this many semitones, so that they keep their sound.
const MAX_SHIFT: f64 = 5.0;
/// Half the time from one timbre to the next.
const HALF_STEP_S: f64 = 0.015;

/// The paper's figure 3, then more voices than parts, and the growth of time and memory.
pub fn chorales(corpus: &Corpus, _plots: &Path) -> Result {
    let hear = |name: &String| Heard::of(corpus.read(name)?);
    let pieces = corpus
        .names("eval/ensemble/")?
        .iter()
        .map(hear)
        .collect::<Result<Vec<_>>>()?;
    compare(&pieces);
    row("The paper's", &[0.621, f64::NAN, 0.891]);

    header(&["Voices asked for", "Mean used", "Mean accuracy"]);
    for most in [4, 5, VOICES] {
        let (mut used, mut accuracies) = (Vec::new(), Vec::new());
        for piece in &pieces {
            let mut notes = piece.notes.clone();
            used.push(split_voices(&mut notes, &piece.timbres, most) as f64);
            accuracies.extend(
                piece
                    .score(&piece.parts_of(&notes))
                    .iter()
                    .map(Score::accuracy),
            );
        }
        row(most, &[mean(&used), mean(&accuracies)]);
    }

    header(&[
        "Minutes",
        "Notes",
        "Timbres, MB",
        "CPU s to split",
        "Mean accuracy",
    ]);
    for minutes in [1.25, 2.5, 5.0, 10.0] {
        let long = Heard::joined(&pieces, 60.0 * minutes);
        let (notes, cpu_s) = timed(|| long.split());
        let accuracies: Vec<_> = long
            .score(&long.parts_of(&notes))
            .iter()
            .map(Score::accuracy)
            .collect();
        let megabytes = size_of_val(&long.timbres[..]) as f64 / 1e6;
        row(
            minutes,
            &[notes.len() as f64, megabytes, cpu_s, mean(&accuracies)],
        );
    }
    Ok(())
}

/// Parts of different chorales, moved into one register, so that pitch order says little.
pub fn crossing(corpus: &Corpus, plots: &Path) -> Result {
    let hear = |(first, band): (usize, &&[usize])| Heard::of(mixture(corpus, first, band)?);
    let mixtures = BANDS
        .iter()
        .enumerate()
        .map(hear)
        .collect::<Result<Vec<_>>>()?;
    compare(&mixtures);

    let duet = &mixtures[1];
    let points = |part: &[Moment]| {
        let pitches = part
            .iter()
            .step_by(12)
            .flat_map(|at| pitched(at).into_iter().map(|pitch| (at.time_s, pitch)));
        pitches.collect::<Vec<_>>()
    };
    let parts = duet.parts_of(&duet.split());
    Chart::new(
        "A clarinet and a saxophone in one register",
        "Time (s)",
        "MIDI pitch",
    )
    .add("Labels", Mark::Truth, points(&duet.truth))
    .add("Voice 1", Mark::Dots, points(&parts[0]))
    .add("Voice 2", Mark::Dots, points(&parts[1]))
    .save(&plots.join("voices-crossing.svg"))
}

fn compare(pieces: &[Heard]) {
    header(&[
        "Method",
        "Median accuracy",
        "Mean accuracy",
        "Right pitches in the right voice",
    ]);
    for (name, method) in [
        ("Initial: pitch order", Some(Method::Initial)),
        ("Constraints only", Some(Method::ConstraintsOnly)),
        ("Objective only", Some(Method::ObjectiveOnly)),
        ("Swap sets, as printed", Some(Method::Proposed)),
        ("`--voices`", None),
    ] {
        let (mut accuracies, mut placed) = (Vec::new(), Vec::new());
        for piece in pieces {
            let parts = method.map_or_else(
                || piece.parts_of(&piece.split()),
                |method| piece.clustered(method),
            );
            let pooled = |n: usize| Moment {
                time_s: piece.truth[n].time_s,
                pitches: parts
                    .iter()
                    .flat_map(|part| part[n].pitches.clone())
                    .collect(),
            };
            let all: Vec<Moment> = (0..piece.truth.len()).map(pooled).collect();
            for (voice, score) in piece.score(&parts).iter().enumerate() {
                accuracies.push(score.accuracy());
                placed.push(
                    score.recall() / Score::of_frames(&piece.true_part(voice), &all).recall(),
                );
            }
        }
        accuracies.sort_by(f64::total_cmp);
        let median =
            accuracies[accuracies.len() / 2].midpoint(accuracies[(accuracies.len() - 1) / 2]);
        row(name, &[median, mean(&accuracies), mean(&placed)]);
    }
}

/// What the default engine found in a recording.
#[derive(Default)]
struct Heard {
    notes: Vec<Note>,
    timbres: Vec<Timbre>,
    truth: Vec<Moment>,
}

struct Listener(NoteCollector, TimbreMeter);

impl Sink for Listener {
    fn event(&mut self, event: Event) {
        self.0.event(event);
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        self.1.frame(frame);
    }
}

impl Heard {
    fn of(
        Recording {
            samples,
            rate_hz,
            truth,
            ..
        }: Recording,
    ) -> Result<Self> {
        let mut transcriber = Transcriber::new(rate_hz, Mode::Studio, &Settings::default())?;
        let mut listener = Listener(
            NoteCollector::new(rate_hz, false),
            TimbreMeter::new(rate_hz),
        );
        listener.1.hear(&samples);
        transcriber.push(&samples, &mut listener);
        transcriber.finish(&mut listener);
        let timbres = listener.1.take().collect();
        Ok(Self {
            notes: listener.0.into_notes(),
            timbres,
            truth,
        })
    }

    /// The pieces one after another, over and over.
    fn joined(pieces: &[Self], length_s: f64) -> Self {
        let mut long = Self::default();
        for mut piece in pieces.iter().cycle().map(|piece| {
            (
                piece.notes.clone(),
                piece.timbres.clone(),
                piece.truth.clone(),
            )
        }) {
            let start_s = long.truth.last().map_or(0.0, |last| last.time_s + 0.01);
            if start_s >= length_s {
                break;
            }
            for note in &mut piece.0 {
                note.onset_s += start_s;
                note.offset_s += start_s;
            }
            piece
                .1
                .iter_mut()
                .for_each(|timbre| timbre.time_s += start_s);
            piece
                .2
                .iter_mut()
                .for_each(|moment| moment.time_s += start_s);
            long.notes.extend(piece.0);
            long.timbres.extend(piece.1);
            long.truth.extend(piece.2);
        }
        long.notes.retain(|note| note.onset_s < length_s);
        long.timbres.retain(|timbre| timbre.time_s < length_s);
        long.truth.retain(|moment| moment.time_s < length_s);
        long
    }

    fn voices(&self) -> usize {
        self.truth[0].pitches.len()
    }

    fn split(&self) -> Vec<Note> {
        let mut notes = self.notes.clone();
        split_voices(&mut notes, &self.timbres, self.voices());
        notes
    }

    /// For each voice, its pitches at the labels' times.
    fn parts_of(&self, notes: &[Note]) -> Vec<Vec<Moment>> {
        let label = |note: &Note| Label {
            onset_s: note.onset_s,
            offset_s: note.offset_s,
            pitch: note.key.into(),
        };
        let part = |voice| {
            let own: Vec<_> = notes
                .iter()
                .filter(|note| note.voice == voice)
                .map(label)
                .collect();
            sounding(&own, self.truth.iter().map(|moment| moment.time_s))
        };
        (0..VOICES as u8).map(part).collect()
    }

    fn clustered(&self, method: Method) -> Vec<Vec<Moment>> {
        let rows = cluster(&self.timbres, self.voices(), method);
        let part = |voice| {
            let moment = |&Moment { time_s, .. }: &Moment| {
                let place = |time_s| rows.partition_point(|row| row.0 < time_s);
                let near = &rows[place(time_s - HALF_STEP_S)..place(time_s + HALF_STEP_S)];
                let own = near
                    .iter()
                    .filter(|row| row.0 == near[0].0 && row.2 == voice);
                Moment {
                    time_s,
                    pitches: own.map(|row| row.1).collect(),
                }
            };
            self.truth.iter().map(moment).collect()
        };
        (0..self.voices()).map(part).collect()
    }

    fn true_part(&self, voice: usize) -> Vec<Moment> {
        let own = |moment: &Moment| Moment {
            time_s: moment.time_s,
            pitches: vec![moment.pitches[voice]],
        };
        self.truth.iter().map(own).collect()
    }

    /// For each true voice, the score of its part under the best one-to-one matching.
    fn score(&self, parts: &[Vec<Moment>]) -> Vec<Score> {
        let against = |voice| {
            let truth = self.true_part(voice);
            parts
                .iter()
                .map(|part| Score::of_frames(&truth, part))
                .collect()
        };
        best_matching(&(0..self.voices()).map(against).collect::<Vec<_>>(), 0)
    }
}

/// One score from each row, each from a column of its own that is not among the bits of `taken`.
fn best_matching(table: &[Vec<Score>], taken: u32) -> Vec<Score> {
    let Some((scores, rest)) = table.split_first() else {
        return Vec::new();
    };
    let with = |column: usize| {
        [
            vec![scores[column]],
            best_matching(rest, taken | 1 << column),
        ]
        .concat()
    };
    let total = |scores: &[Score]| scores.iter().map(Score::accuracy).sum::<f64>();
    let free = (0..scores.len()).filter(|column| taken >> column & 1 == 0);
    free.map(with)
        .max_by(|a, b| total(a).total_cmp(&total(b)))
        .unwrap_or_default()
}

/// Each instrument of `band` plays its part of another chorale, faster or slower to move its pitch.
fn mixture(corpus: &Corpus, first_piece: usize, band: &[usize]) -> Result<Recording> {
    let mut stems = Vec::new();
    for (n, &instrument) in band.iter().enumerate() {
        let names = corpus.names(&format!(
            "stems/{}",
            PIECES[(first_piece + n) % PIECES.len()]
        ))?;
        let name = names
            .iter()
            .find(|name| name.ends_with(INSTRUMENTS[instrument]));
        stems.push(corpus.read(name.ok_or("a stem is missing")?)?);
    }
    let middle = |stem: &Recording| mean(&stem.truth.iter().flat_map(pitched).collect::<Vec<_>>());
    let common = mean(&stems.iter().map(middle).collect::<Vec<_>>());
    let rate_hz = stems[0].rate_hz;
    let mut samples = vec![0.0; (MIXTURE_S * f64::from(rate_hz)) as usize];
    let mut truth = sounding(
        &[],
        (0..(100.0 * MIXTURE_S) as u32).map(|n| f64::from(n) / 100.0),
    );
    for stem in &stems {
        let shift = (common - middle(stem)).round().clamp(-MAX_SHIFT, MAX_SHIFT);
        let speed = (shift / 12.0).exp2();
        for (n, sample) in samples.iter_mut().enumerate() {
            *sample += between(&stem.samples, n as f64 * speed);
        }
        for moment in &mut truth {
            let pitch = nearest(&stem.truth, moment.time_s * speed).map_or(0.0, |at| at.pitches[0]);
            moment
                .pitches
                .push(if pitch > 0.0 { pitch + shift } else { 0.0 });
        }
    }
    Ok(Recording {
        samples,
        rate_hz,
        notes: Vec::new(),
        truth,
    })
}

/// The value between samples, by Catmull and Rom's cubic.
fn between(samples: &[f32], place: f64) -> f32 {
    let first = (place as usize).saturating_sub(1);
    let Some(&[a, b, c, d]) = samples.get(first..first + 4) else {
        return 0.0;
    };
    let t = place.fract() as f32;
    b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
}
