//! A transcript's chords and its score.

use super::Transcript;
use crate::chords::{ChordSpan, find_chords_in};
use crate::notes::{Note, Tonality};
use crate::score::{Score, ScoreSettings};

/// More than a day of music in 4/4 at 120 BPM.
const MOST_BARS: f64 = 50_000.0;

/// The notes span too many bars for a score or for chords.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the notes span more than {MOST_BARS} bars")]
#[non_exhaustive]
pub struct TooLong;

impl Transcript {
    /// The chords over time, from 0 s to the end of the last note. They change on the beats of
    /// [`tempo`](Self::tempo), so let Peach [find those](super::Options::for_score).
    pub fn chords(&self) -> Result<Vec<ChordSpan>, TooLong> {
        let notes = self.notes_to_write()?;
        let key = (self.key_signature).unwrap_or_else(|| Tonality::likeliest(&notes));
        Ok(find_chords_in(&notes, &self.tempo.timeline, key))
    }

    /// Sets the notes in the bars of [`tempo`](Self::tempo), in the transcript's key unless that is unsure, or else the
    /// likeliest. [`Auto`](crate::Layout::Auto) goes by its [`instrument`](Self::instrument), if it has one.
    ///
    /// ```
    /// use peach::{AudioReader, InputChannel, Instrument, Options, ScoreSettings};
    ///
    /// let mut options = Options::for_score();
    /// options.preset = Instrument::Guitar.preset();
    /// let audio = AudioReader::open("tests/fixtures/melody.flac", InputChannel::Mix)?;
    /// let transcript = peach::transcribe(audio, &options)?;
    ///
    /// let mut settings = ScoreSettings::default();
    /// settings.tuning = Some("drop-d".parse()?);
    /// let musicxml = transcript.score(&settings)?.to_musicxml();
    /// assert!(musicxml.contains("<sign>TAB</sign>"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn score(&self, settings: &ScoreSettings) -> Result<Score, TooLong> {
        let mut settings = settings.clone();
        settings.layout = settings.layout.for_instrument(self.instrument);
        let (notes, timeline) = (self.notes_to_write()?, &self.tempo.timeline);
        let key = self.key_signature;
        Ok(Score::new(
            &notes,
            &self.voice_names,
            timeline,
            key,
            &settings,
        ))
    }

    /// By onset, whatever a program has done to them.
    fn notes_to_write(&self) -> Result<Vec<Note>, TooLong> {
        let bar_at =
            |time_s| self.tempo.quarters_at(time_s) / self.tempo.time_signature().bar_quarters();
        let mut notes = self.plain_notes();
        notes.retain(|note| !note.onset_s.is_nan());
        for note in &mut notes {
            note.onset_s = note.onset_s.max(0.0);
            note.offset_s = note.offset_s.max(note.onset_s + 1e-3);
            if bar_at(note.offset_s) - bar_at(0.0) > MOST_BARS {
                return Err(TooLong);
            }
        }
        notes.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
        Ok(notes)
    }
}
