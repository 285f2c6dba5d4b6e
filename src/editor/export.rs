//! A take's notes on their way to a MIDI file or a score.

use std::path::Path;

use super::notices::counted;
use super::score_menu;
use super::take::OpenTake;
use crate::{MidiSettings, ScoreSettings, Transcript};

pub struct Export(Transcript);

impl Export {
    /// The notes as they are shown, or those in the box if one is drawn. There is no export of no
    /// notes. The file starts with the audio file, or else at the bar line before the first note.
    pub fn new(open: &OpenTake, midi: MidiSettings) -> Option<Self> {
        let (take, selection) = (open.take(), open.selection());
        let mut notes = match selection.is_boxed {
            true => selection.among(open.notes()),
            false => open.notes().to_vec(),
        };
        let first_s = notes.first()?.onset_s;
        let zero_s = match take.file {
            Some(_) => 0.0,
            None => take.work.timeline.bar_line_s(first_s),
        };
        for note in &mut notes {
            note.onset_s = (note.onset_s - zero_s).max(0.0);
            note.offset_s = (note.offset_s - zero_s).max(note.onset_s + 1e-3);
        }
        let mut brightness = open.brightness().clone();
        brightness.keep(zero_s..f64::INFINITY);
        let timeline = take.work.timeline.counted_from(zero_s);
        let mut transcript = Transcript::of_notes(
            notes,
            &brightness,
            timeline,
            open.key(),
            midi,
            take.finding.tuning_hz,
        );
        transcript.is_quantised = take.work.grid.is_some();
        transcript.instrument = take.recipe.preset.and_then(|preset| preset.instrument());
        Some(Self(transcript))
    }

    /// Its title is the file's name. Returns a sentence for the user either way.
    pub fn save_score(&self, path: &Path, settings: ScoreSettings) -> Result<String, String> {
        let mut settings = score_menu::fitted(settings, self.0.instrument);
        settings.title = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into();
        let score =
            (self.0.score(&settings)).map_err(|cause| format!("There is no score, as {cause}."))?;
        score
            .save_musicxml(path)
            .map_err(|error| error.to_string())?;
        let saved = format!(
            "Saved a score of {} to {}",
            counted(self.0.notes.len()),
            path.display()
        );
        Ok(match score.unplayable_notes() {
            0 => saved,
            count => format!(
                "{saved}. The tablature lacks {} out of reach.",
                counted(count)
            ),
        })
    }

    /// Returns a sentence for the user either way.
    pub fn save(&self, path: &Path) -> Result<String, String> {
        self.0.save_midi(path).map_err(|error| error.to_string())?;
        let timeline = &self.0.tempo.timeline;
        let about = if timeline.is_steady() { "" } else { "about " };
        Ok(format!(
            "Saved {} at {about}{:.0} BPM to {}",
            counted(self.0.notes.len()),
            timeline.tempo_bpm(),
            path.display()
        ))
    }
}
