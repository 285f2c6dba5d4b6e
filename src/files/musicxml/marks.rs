//! What stands around the notes: signatures, clefs, strings, the tempo and chord symbols.

use std::io;

use super::note::value_name;
use super::xml::Xml;
use crate::chords::Chord;
use crate::notes::PitchName;
use crate::rhythm::QUARTER_TICKS;
use crate::score::{Clef, Fretboard, Part, Score, StringTuning};

pub(super) fn opening(xml: &mut Xml, score: &Score, part: &Part) -> io::Result<()> {
    xml.nest("attributes", |xml| {
        xml.text("divisions", QUARTER_TICKS)?;
        xml.nest("key", |xml| {
            xml.text("fifths", score.key.sharps)?;
            xml.text("mode", if score.key.is_minor { "minor" } else { "major" })
        })?;
        xml.nest("time", |xml| {
            xml.text("beats", score.signature.count())?;
            xml.text("beat-type", score.signature.unit())
        })?;
        xml.text("staves", part.staves.len())?;
        if part.staves.iter().any(|staff| staff.fretboard.is_some()) {
            xml.text("part-symbol", "bracket")?;
        }
        for (number, staff) in (1..).zip(&part.staves) {
            clef(xml, number, staff.bars[0].clef)?;
        }
        for (number, staff) in (1..).zip(&part.staves) {
            staff
                .fretboard
                .map_or(Ok(()), |it| strings(xml, number, it))?;
        }
        Ok(())
    })
}

pub(super) fn clef(xml: &mut Xml, staff: usize, clef: Clef) -> io::Result<()> {
    let (sign, line) = match clef {
        Clef::Treble | Clef::TrebleOctaveDown => ("G", 2),
        Clef::Alto => ("C", 3),
        Clef::Bass | Clef::BassOctaveDown => ("F", 4),
        Clef::Tablature => ("TAB", 5),
    };
    xml.nest_with("clef", &[("number", &staff.to_string())], |xml| {
        xml.text("sign", sign)?;
        xml.text("line", line)?;
        match clef {
            Clef::TrebleOctaveDown | Clef::BassOctaveDown => xml.text("clef-octave-change", -1),
            _ => Ok(()),
        }
    })
}

/// MuseScore ignores `capo` and then moves the frets, so the strings are given as they sound under it.
fn strings(xml: &mut Xml, staff: usize, Fretboard { tuning, capo }: Fretboard) -> io::Result<()> {
    xml.nest_with("staff-details", &[("number", &staff.to_string())], |xml| {
        xml.text("staff-lines", tuning.keys().len())?;
        for (line, key) in (1..).zip(tuning.keys().iter().map(|key| key + capo)) {
            let name = PitchName::of(key, -1);
            xml.nest_with("staff-tuning", &[("line", &line.to_string())], |xml| {
                xml.text("tuning-step", name.step())?;
                if name.alter() != 0 {
                    xml.text("tuning-alter", name.alter())?;
                }
                xml.text("tuning-octave", key / 12 - 1)
            })?;
        }
        Ok(())
    })
}

/// The tempo is counted in the beats of the time signature.
pub(super) fn tempo(xml: &mut Xml, score: &Score) -> io::Result<()> {
    let (beat_quarters, is_dotted) = (
        score.signature.beat_quarters(),
        score.signature.is_compound(),
    );
    let per_minute = (score.tempo_bpm / beat_quarters).round().max(1.0);
    xml.nest_with("direction", &[("placement", "above")], |xml| {
        if score.swings {
            xml.nest("direction-type", |xml| {
                xml.text_with("words", &[("font-weight", "bold")], "Swing ")
            })?;
        }
        xml.nest("direction-type", |xml| {
            xml.nest("metronome", |xml| {
                let unit_ticks = 4 * QUARTER_TICKS / i64::from(score.signature.unit());
                xml.text("beat-unit", value_name(unit_ticks << u8::from(is_dotted)))?;
                if is_dotted {
                    xml.empty("beat-unit-dot", &[])?;
                }
                xml.text("per-minute", per_minute)
            })
        })?;
        xml.text("staff", 1)?;
        xml.empty(
            "sound",
            &[("tempo", &(per_minute * beat_quarters).to_string())],
        )
    })
}

/// Tells the player of a tuning that is not the usual one, and of the capo.
pub(super) fn set_up(
    xml: &mut Xml,
    staff: usize,
    Fretboard { tuning, capo }: Fretboard,
) -> io::Result<()> {
    let is_usual = [StringTuning::GUITAR, StringTuning::BASS].contains(&tuning);
    let words = [
        (!is_usual).then(|| format!("Tuning: {tuning}")),
        (capo > 0).then(|| format!("Capo {capo}")),
    ];
    let words: Vec<String> = words.into_iter().flatten().collect();
    if words.is_empty() {
        return Ok(());
    }
    xml.nest_with("direction", &[("placement", "above")], |xml| {
        xml.nest("direction-type", |xml| xml.text("words", words.join(". ")))?;
        xml.text("staff", staff)
    })
}

/// It stands `offset_ticks` after the start of the next note.
pub(super) fn harmony(xml: &mut Xml, chord: Option<Chord>, offset_ticks: i64) -> io::Result<()> {
    let name = |xml: &mut Xml, element: &str, name: PitchName| {
        xml.nest(element, |xml| {
            xml.text(&format!("{element}-step"), name.step())?;
            xml.text(&format!("{element}-alter"), name.alter())
        })
    };
    xml.nest("harmony", |xml| {
        if let Some(chord) = chord {
            name(xml, "root", chord.root)?;
            xml.text_with("kind", &[("text", chord.kind.suffix)], chord.kind.musicxml)?;
            chord
                .bass()
                .map_or(Ok(()), |bass| name(xml, "bass", bass))?;
        } else {
            xml.nest("root", |xml| {
                xml.text_with("root-step", &[("text", "")], "C")
            })?;
            xml.text_with("kind", &[("text", "N.C.")], "none")?;
        }
        match offset_ticks {
            0 => Ok(()),
            _ => xml.text("offset", offset_ticks),
        }
    })
}
