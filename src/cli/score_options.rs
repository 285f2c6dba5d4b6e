//! The options that shape a score.

use std::path::Path;

use clap::Args;

use crate::files::Error;
use crate::presets::values::{choice, whole_number};
use crate::{Instrument, Layout, Score, ScoreSettings, StringTuning, Transcript};

#[derive(Debug, Args)]
pub(super) struct ScoreOptions {
    /// The score's staves: piano, line, voice, guitar or bass [default: the preset's, or else by the notes]
    #[arg(long, value_name = "NAME", help_heading = "Score and chords")]
    #[arg(value_parser = |text: &str| choice(text, Layout::ALL, Layout::name))]
    layout: Option<Layout>,

    /// The tablature's tuning: a name such as drop-d, half-step-down, open-g or bass-five-strings, or
    /// the notes from the lowest string up, such as DADGAD
    #[arg(long, value_name = "TUNING", help_heading = "Score and chords")]
    strings: Option<StringTuning>,

    /// The capo's fret, from which the tablature counts
    #[arg(long, value_name = "FRET", help_heading = "Score and chords")]
    #[arg(value_parser = |text: &str| whole_number(text, 0..=ScoreSettings::HIGHEST_CAPO.into()))]
    capo: Option<i32>,

    /// Leave the chord symbols out of the score
    #[arg(long, help_heading = "Score and chords")]
    no_chord_symbols: bool,
}

impl ScoreOptions {
    /// Refuses an option that would do nothing.
    pub(super) fn check(
        &self,
        writes_score: bool,
        instrument: Option<Instrument>,
    ) -> Result<(), String> {
        let given = [
            ("--strings", self.strings.is_some()),
            ("--capo", self.capo.is_some()),
            ("--layout", self.layout.is_some()),
            ("--no-chord-symbols", self.no_chord_symbols),
        ];
        let Some((option, _)) = given.iter().find(|option| option.1) else {
            return Ok(());
        };
        if !writes_score {
            Err(format!("{option} shapes a score: ask for one with --score"))
        } else if self.asks_for_tablature() && self.layout(instrument).usual_tuning().is_none() {
            Err(format!(
                "{option} is for tablature: add --layout guitar or --layout bass"
            ))
        } else {
            Ok(())
        }
    }

    fn asks_for_tablature(&self) -> bool {
        self.strings.is_some() || self.capo.is_some()
    }

    fn layout(&self, instrument: Option<Instrument>) -> Layout {
        match self.layout.unwrap_or_default().for_instrument(instrument) {
            Layout::Auto if self.strings.is_some_and(|it| it.is_bass()) => Layout::Bass,
            Layout::Auto if self.asks_for_tablature() => Layout::Guitar,
            layout => layout,
        }
    }

    /// It adds a warning to `found` if the tablature lacks notes.
    pub(super) fn score(&self, input: &Path, found: &mut Transcript) -> Result<Score, Error> {
        let settings = ScoreSettings {
            title: input
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
            layout: self.layout(found.instrument),
            tuning: self.strings,
            capo: self.capo.unwrap_or(0) as u8,
            chord_symbols: !self.no_chord_symbols,
        };
        let score =
            (found.score(&settings)).map_err(|cause| Error::new(input, cause.to_string()))?;
        found.warnings.extend(match score.unplayable_notes() {
            0 => None,
            count => Some(format!(
                "the tablature lacks {count} of the notes, which no finger can reach; see --strings and --capo"
            )),
        });
        Ok(score)
    }
}
