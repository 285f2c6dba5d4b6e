//! Turns a clip's notes back into events as time passes. Only `new` allocates.

use super::remote::Clip;
use crate::notes::CurveId;
use crate::{EventKind, Note};

/// With more notes at once than this, the further ones do not start.
const MOST_NOTES: usize = 256;
/// How often the sounding notes' bends are brought up to date.
const BEND_STEP_S: f64 = 0.005;
/// A pitch track has at most one point in this time.
const FRAME_S: f32 = 0.01;

/// What happens to a key of a voice, and its brightness.
pub(super) type Step = (u8, u8, EventKind, Option<f32>);

pub(super) struct Sequencer {
    sounding: Vec<Sounding>,
    /// The index of the next note to start.
    next: usize,
    /// Nothing happens before this.
    due_s: f64,
}

struct Sounding {
    index: usize,
    key: u8,
    voice: u8,
    /// How many points of its pitch track have passed.
    points: usize,
    brightness: Option<CurveId>,
}

impl Sequencer {
    pub fn new() -> Self {
        Self {
            sounding: Vec::with_capacity(MOST_NOTES),
            next: 0,
            due_s: 0.0,
        }
    }

    pub fn end_all(&mut self, out: &mut impl FnMut(Step)) {
        self.sounding.drain(..).for_each(|note| out(note.end()));
    }

    /// Takes up a clip in the middle. Keys that sound and should go on do so, with no new attack.
    pub fn chase(&mut self, clip: &Clip, time_s: f64, out: &mut impl FnMut(Step)) {
        let place = |time_s| clip.notes.partition_point(|note| note.onset_s < time_s);
        (self.next, self.due_s) = (place(time_s), time_s);
        let under_way = (place(time_s - clip.longest_s)..self.next)
            .filter(|&index| clip.notes[index].offset_s > time_s);
        self.sounding.retain_mut(|old| {
            let same = under_way
                .clone()
                .find(|&index| old.is_on_key_of(&clip.notes[index]));
            match same {
                Some(index) => {
                    (old.index, old.points) = (index, 0);
                    old.brightness = clip.brightness.find(&clip.notes[index]);
                }
                None => out(old.end()),
            }
            same.is_some()
        });
        for index in under_way {
            if self.sounding.iter().all(|old| old.index != index) {
                self.start(clip, index, out);
            }
        }
    }

    /// Gives what has come due. The clip is the one that was last chased.
    pub fn advance(&mut self, clip: &Clip, time_s: f64, speed: f64, out: &mut impl FnMut(Step)) {
        if time_s < self.due_s {
            return;
        }
        for note in self
            .sounding
            .extract_if(.., |note| clip.notes[note.index].offset_s <= time_s)
        {
            out(note.end());
        }
        while clip
            .notes
            .get(self.next)
            .is_some_and(|note| note.onset_s <= time_s)
        {
            self.start(clip, self.next, out);
            self.next += 1;
        }
        let next_s = clip
            .notes
            .get(self.next)
            .map_or(f64::INFINITY, |note| note.onset_s);
        self.due_s = next_s.min(time_s + speed * BEND_STEP_S);
        for sounding in &mut self.sounding {
            let note = &clip.notes[sounding.index];
            self.due_s = self.due_s.min(note.offset_s);
            let passed = note
                .curve
                .partition_point(|point| f64::from(point.after_s) <= time_s - note.onset_s);
            // Slowed down, a bend would be heard in steps, so it glides into each point.
            let glide = (note.curve.get(passed).filter(|_| speed < 1.0 && passed > 0))
                .map(|next| {
                    (
                        next,
                        1.0 - (next.after_s - (time_s - note.onset_s) as f32) / FRAME_S,
                    )
                })
                .filter(|&(_, share)| share > 0.0);
            if std::mem::replace(&mut sounding.points, passed) < passed || glide.is_some() {
                let mut point = note.curve[passed - 1];
                if let Some((next, share)) = glide {
                    point.freq_hz += share * (next.freq_hz - point.freq_hz);
                }
                out((
                    note.key,
                    note.voice,
                    EventKind::Change {
                        pressure: point.pressure,
                        freq_hz: point.freq_hz,
                    },
                    clip.brightness.at(sounding.brightness, point.after_s),
                ));
            }
        }
    }

    fn start(&mut self, clip: &Clip, index: usize, out: &mut impl FnMut(Step)) {
        let note = &clip.notes[index];
        for old in self.sounding.extract_if(.., |old| old.is_on_key_of(note)) {
            out(old.end());
        }
        if self.sounding.len() < MOST_NOTES {
            let Note {
                key,
                voice,
                velocity,
                ..
            } = *note;
            let freq_hz = note.first_freq_hz();
            let brightness = clip.brightness.find(note);
            self.sounding.push(Sounding {
                index,
                key,
                voice,
                points: 0,
                brightness,
            });
            let kind = EventKind::On { velocity, freq_hz };
            out((key, voice, kind, clip.brightness.at(brightness, 0.0)));
        }
    }
}

impl Sounding {
    fn is_on_key_of(&self, note: &Note) -> bool {
        (self.key, self.voice) == (note.key, note.voice)
    }

    fn end(&self) -> Step {
        (self.key, self.voice, EventKind::Off { freq_hz: 0.0 }, None)
    }
}
