//! Learns the levels of the player's softest and hardest notes.

use std::ops::RangeInclusive;

use egui::{Button, Ui};

use super::job::Job;
use super::notices::Notices;
use super::replay::Replay;
use super::{Panel, theme, widgets};
use crate::notes::level_db;
use crate::plugin::input_ring::REPLAY_S;
use crate::plugin::lock::lock;
use crate::{Note, Shaping};

/// It stops by itself while all that was played can still be replayed.
const LONGEST_S: f64 = REPLAY_S - 5.0;
/// A shorter note is likely a stray one.
const SHORTEST_NOTE_S: f64 = 0.08;
/// Of the notes that start this close together only the loudest counts, so a stray octave does not.
const ATTACK_S: f64 = 0.1;
/// In a narrower range, the velocities would follow chance more than the playing.
const NARROWEST_DB: f32 = 6.0;
const TIP: &str = "Play a few of your softest notes and a few of your hardest, and press Done. They then get \
    velocities 1 and 127.";

#[derive(Default)]
pub struct Dynamics {
    /// The history's time at which it began to listen.
    began_s: Option<f64>,
    job: Option<Job<Vec<Note>>>,
}

impl Dynamics {
    /// Call it in every frame.
    pub fn update(&mut self, panel: &Panel, notices: &mut Notices) {
        if (self.began_s).is_some_and(|began_s| input_time_s(panel) - began_s > LONGEST_S) {
            self.finish(panel);
        }
        match Job::finished(&mut self.job).map(|notes| notes.and_then(|it| levels_db(&it))) {
            Some(Ok(levels_db)) => {
                let (softest_db, hardest_db) = levels_db.into_inner();
                widgets::set(panel.setter, &panel.params.softest_db, softest_db);
                widgets::set(panel.setter, &panel.params.hardest_db, hardest_db);
                notices.tell(format!(
                    "Your softest note was at {softest_db:.1} dB, and your hardest at {hardest_db:.1} dB."
                ));
            }
            Some(Err(error)) => notices.warn(error),
            None => {}
        }
    }

    pub fn show(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        let text = match (self.began_s, &self.job) {
            (Some(_), _) => "Play soft and hard… Done",
            (_, Some(_)) => "Working…",
            _ => "Learn",
        };
        let button = Button::new(text).selected(self.began_s.is_some());
        let button = ui.add_sized([ui.available_width(), theme::ROW_HEIGHT], button);
        let button = button.on_hover_text(TIP).accessible_name("Learn dynamics");
        if button.clicked() && self.job.is_none() {
            if self.began_s.is_some() {
                self.finish(panel);
            } else {
                self.began_s = Some(input_time_s(panel));
                notices.tell("Play your softest and your hardest, and press Done.");
            }
        }
    }

    /// The notes that were sent are clipped to the present levels, so it hears the input again.
    fn finish(&mut self, panel: &Panel) {
        let Some(began_s) = self.began_s.take() else {
            return;
        };
        let (span_s, mut preset) = (began_s..input_time_s(panel), panel.preset);
        preset.shaping = Shaping {
            polyphony: preset.shaping.polyphony,
            ..Shaping::default()
        };
        let replay = Replay::newest(panel.shared, span_s.end - span_s.start + 1.0);
        self.job = Some(Job::start(move |progress| {
            let mut notes = match replay {
                Some(replay) => replay.transcribe(span_s, &preset, progress)?,
                None => Vec::new(),
            };
            notes.retain(|note| note.onset_s >= began_s - ATTACK_S);
            Ok(notes)
        }));
    }
}

fn input_time_s(panel: &Panel) -> f64 {
    let ring = lock(&panel.shared.ring);
    ring.as_ref().map_or(0.0, |it| it.time_s(it.written()))
}

/// From the softest attack to the hardest.
fn levels_db(notes: &[Note]) -> Result<RangeInclusive<f32>, String> {
    let is_loudest = |note: &&Note| {
        let is_near = |other: &&Note| (other.onset_s - note.onset_s).abs() < ATTACK_S;
        (notes.iter().filter(is_near)).all(|other| other.velocity <= note.velocity)
    };
    let (softest_db, hardest_db) = (notes.iter())
        .filter(|note| note.offset_s - note.onset_s >= SHORTEST_NOTE_S)
        .filter(is_loudest)
        .map(|note| (level_db(note.velocity), level_db(note.velocity)))
        .reduce(|all, one| (all.0.min(one.0), all.1.max(one.1)))
        .ok_or("No notes came, so the dynamics are unchanged.")?;
    if hardest_db - softest_db < NARROWEST_DB {
        return Err("Those notes were all about as loud, so the dynamics are unchanged.".into());
    }
    Ok(softest_db..=hardest_db)
}
