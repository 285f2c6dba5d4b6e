//! A note's timbre, from the frames that it spans.

use super::timbre::{STEP_S, Timbre};
use crate::notes::Note;
use crate::signal::TOP_HZ;

/// How many harmonics of a note are compared.
pub(super) const PARTIALS: usize = 40;
/// Snapping to a scale moves a note no further than this from the key that was played.
const SNAP_KEYS: u8 = 2;
/// A note that is held for longer says nothing new about its instrument.
const MAX_WEIGHT_S: f32 = 0.5;
/// Harmonics of two notes blur into one when they lie closer than these hertz plus this share.
const BLUR: (f32, f32) = (15.0, 0.004);
/// Further than this under the strongest harmonic lie only noise and leakage.
const RANGE_DB: f32 = 55.0;
/// The trust left in a harmonic that lies under a lower harmonic of another note.
const HIDDEN: f32 = 0.1;

/// What the splitting knows of a note.
#[derive(Debug, Clone)]
pub(super) struct Sound {
    pub(super) onset_s: f64,
    pub(super) offset_s: f64,
    pub(super) key: f32,
    /// The places of its frames among the timbres.
    pub(super) timbres: Vec<usize>,
    /// The seconds for which it was measured, up to a limit.
    pub(super) weight: f32,
    pub(super) partials: Vec<Partial>,
}

/// One harmonic, averaged over a note.
#[derive(Debug, Clone, Copy)]
pub(super) struct Partial {
    /// 0 for the fundamental.
    pub(super) index: usize,
    /// Its frequency, in octaves above 1 Hz.
    pub(super) octaves: f32,
    pub(super) level_db: f32,
    /// From 0 to 1: how far the level is the note's own.
    pub(super) trust: f32,
}

impl Sound {
    pub(super) fn of(note: &Note, timbres: &[Timbre]) -> Self {
        let mut place = timbres.partition_point(|timbre| timbre.time_s < note.onset_s);
        let frames = timbres[place..].chunk_by(|a, b| a.time_s == b.time_s);
        let (mut own, mut octaves) = (Vec::new(), 0.0);
        // For each harmonic, the sums of trust and of trust times level.
        let mut sums = [(0.0, 0.0); PARTIALS];
        for frame in frames.take_while(|frame| frame[0].time_s < note.offset_s) {
            let distance = |n: &usize| frame[*n].key.abs_diff(note.key);
            let nearest = (0..frame.len()).min_by_key(distance);
            if let Some(n) = nearest.filter(|n| distance(n) <= SNAP_KEYS) {
                own.push(place + n);
                octaves += frame[n].freq_hz.log2();
                let floor_db = frame[n].strongest_db() - RANGE_DB;
                for (index, level_db) in frame[n].levels_db().into_iter().take(PARTIALS).enumerate()
                {
                    if let Some(level_db) = level_db {
                        let trust = trust(frame, n, (index + 1) as f32);
                        sums[index] = (
                            sums[index].0 + trust,
                            sums[index].1 + trust * level_db.max(floor_db),
                        );
                    }
                }
            }
            place += frame.len();
        }
        let count = own.len() as f32;
        let partial = |(index, &(trust, levels_db)): (usize, &(f32, f32))| {
            (trust > 0.0).then(|| Partial {
                index,
                octaves: octaves / count + ((index + 1) as f32).log2(),
                level_db: levels_db / trust,
                // High harmonics are many and faint.
                trust: trust / count / ((index + 1) as f32).powf(0.25),
            })
        };
        Self {
            onset_s: note.onset_s,
            offset_s: note.offset_s,
            key: note.key.into(),
            weight: (count * STEP_S as f32).min(MAX_WEIGHT_S),
            partials: sums.iter().enumerate().filter_map(partial).collect(),
            timbres: own,
        }
    }
}

/// How far a harmonic of the `n`th pitch in a frame is free of the other pitches' harmonics. Where
/// two meet, the one with the lower number is likely the louder.
fn trust(frame: &[Timbre], n: usize, harmonic: f32) -> f32 {
    let at_hz = harmonic * frame[n].freq_hz;
    let left_by = |other: &Timbre| {
        let rival = (at_hz / other.freq_hz).round().max(1.0);
        if (rival * other.freq_hz - at_hz).abs() < BLUR.0 + BLUR.1 * at_hz {
            HIDDEN + (1.0 - HIDDEN) * (1.0 - harmonic / rival).max(0.0)
        } else {
            1.0
        }
    };
    let others = frame[..n].iter().chain(&frame[n + 1..]);
    f32::from(at_hz < TOP_HZ) * others.map(left_by).product::<f32>()
}
