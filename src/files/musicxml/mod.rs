//! Scores as MusicXML 3.1.

mod marks;
mod note;
#[cfg(test)]
mod tests;
mod xml;

use std::io::{self, Write};
use std::path::Path;

use note::Seat;
use xml::Xml;

use super::{Error, output};
use crate::score::{Part, Score};

const DOCTYPE: &str = r#"score-partwise PUBLIC "-//Recordare//DTD MusicXML 3.1 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd""#;
/// Programs number the voices of a part's second staff from 5.
const VOICES_PER_STAFF: usize = 4;

impl Score {
    /// The text of a `.musicxml` file.
    pub fn to_musicxml(&self) -> String {
        let mut bytes = Vec::new();
        write(&mut bytes, self).expect("writing to memory cannot fail");
        String::from_utf8(bytes).expect("it was written from text")
    }

    /// Saves [`to_musicxml`](Self::to_musicxml), whole or not at all.
    pub fn save_musicxml(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::save(path.as_ref(), |file| write(file, self))
    }
}

fn write(file: &mut impl Write, score: &Score) -> io::Result<()> {
    let mut xml = Xml::start(file, DOCTYPE)?;
    xml.nest_with("score-partwise", &[("version", "3.1")], |xml| {
        if !score.title.is_empty() {
            xml.nest("work", |xml| xml.text("work-title", &score.title))?;
        }
        xml.nest("identification", |xml| {
            xml.nest("encoding", |xml| xml.text("software", "Peach"))
        })?;
        xml.nest("part-list", |xml| part_list(xml, &score.parts))?;
        for (index, part) in score.parts.iter().enumerate() {
            xml.nest_with("part", &[("id", &part_id(index))], |xml| {
                (0..score.bars.len()).try_for_each(|bar| measure(xml, score, part, index == 0, bar))
            })?;
        }
        Ok(())
    })?;
    file.write_all(b"\n")
}

fn part_id(index: usize) -> String {
    format!("P{}", index + 1)
}

fn part_list(xml: &mut Xml, parts: &[Part]) -> io::Result<()> {
    let is_group = parts.len() > 1;
    if is_group {
        xml.nest_with("part-group", &[("type", "start")], |xml| {
            xml.text("group-symbol", "bracket")?;
            xml.text("group-barline", "yes")
        })?;
    }
    for (index, part) in parts.iter().enumerate() {
        let instrument = format!("{}-I1", part_id(index));
        xml.nest_with("score-part", &[("id", &part_id(index))], |xml| {
            xml.text("part-name", &part.name)?;
            xml.nest_with("score-instrument", &[("id", &instrument)], |xml| {
                xml.text("instrument-name", &part.name)
            })?;
            xml.nest_with("midi-instrument", &[("id", &instrument)], |xml| {
                part.program
                    .map_or(Ok(()), |it| xml.text("midi-program", it.0 + 1))
            })
        })?;
    }
    match is_group {
        true => xml.empty("part-group", &[("type", "stop")]),
        false => Ok(()),
    }
}

fn measure(xml: &mut Xml, score: &Score, part: &Part, is_top: bool, bar: usize) -> io::Result<()> {
    let ticks = |bar: usize| score.bars[bar].end - score.bars[bar].start;
    let has_upbeat = ticks(0) < score.signature.bar_ticks();
    let number = (bar + usize::from(!has_upbeat)).to_string();
    let attributes = [("number", &*number), ("implicit", "yes")];
    let attributes = &attributes[..1 + usize::from(has_upbeat && bar == 0)];
    xml.nest_with("measure", attributes, |xml| {
        if bar == 0 {
            marks::opening(xml, score, part)?;
        }
        if bar == 0 && is_top {
            marks::tempo(xml, score)?;
        }
        for (staff, own) in (1..).zip(&part.staves) {
            let (clef, voices) = (own.bars[bar].clef, &own.bars[bar].voices);
            for (voice, symbols) in voices.iter().enumerate() {
                if (staff, voice) != (1, 0) {
                    xml.nest("backup", |xml| xml.text("duration", ticks(bar)))?;
                }
                if voice == 0 && bar > 0 && clef != own.bars[bar - 1].clef {
                    xml.nest("attributes", |xml| marks::clef(xml, staff, clef))?;
                }
                if let Some(fretboard) = own.fretboard.filter(|_| bar == 0) {
                    marks::set_up(xml, staff, fretboard)?;
                }
                let seat = Seat {
                    staff,
                    voice: VOICES_PER_STAFF * (staff - 1) + voice + 1,
                    stem: (voices.len() > 1).then(|| ["up", "down"][voice]),
                    is_tablature: own.fretboard.is_some(),
                };
                let chords = if is_top && seat.voice == 1 {
                    &score.chords[..]
                } else {
                    &[]
                };
                let line = score.bars[bar].end - score.signature.bar_ticks();
                for symbol in symbols {
                    let (start, end) = (line + symbol.span.start, line + symbol.span.end);
                    let [from, to] =
                        [start, end].map(|tick| chords.partition_point(|it| it.0 < tick));
                    for &(tick, chord) in &chords[from..to] {
                        marks::harmony(xml, chord, tick - start)?;
                    }
                    note::write(xml, symbol, seat)?;
                }
            }
        }
        if bar + 1 < score.bars.len() {
            return Ok(());
        }
        xml.nest_with("barline", &[("location", "right")], |xml| {
            xml.text("bar-style", "light-heavy")
        })
    })
}
