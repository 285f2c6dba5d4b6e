//! A symbol as `note` elements. Their children come in the order that the schema sets.

use std::io;

use super::xml::Xml;
use crate::rhythm::QUARTER_TICKS;
use crate::score::{Beam, Head, Symbol};

/// From the 64th up.
const VALUES: [&str; 7] = ["64th", "32nd", "16th", "eighth", "quarter", "half", "whole"];
const ACCIDENTALS: [&str; 5] = ["flat-flat", "flat", "natural", "sharp", "double-sharp"];

/// Where a symbol stands.
#[derive(Clone, Copy)]
pub(super) struct Seat {
    /// Both count from 1 through the part.
    pub staff: usize,
    pub voice: usize,
    /// With none, the reading program chooses.
    pub stem: Option<&'static str>,
    pub is_tablature: bool,
}

pub(super) fn value_name(ticks: i64) -> &'static str {
    VALUES[(16 * ticks / QUARTER_TICKS).ilog2() as usize]
}

pub(super) fn write(xml: &mut Xml, symbol: &Symbol, seat: Seat) -> io::Result<()> {
    for head in &symbol.graces {
        grace(xml, head, seat)?;
    }
    if symbol.is_rest() {
        return note(xml, symbol, None, true, seat);
    }
    let mut heads = symbol.heads.iter().enumerate();
    heads.try_for_each(|(index, head)| note(xml, symbol, Some(head), index == 0, seat))
}

/// Tablature repeats the staff above it, and so is silent.
fn attributes(is_hidden: bool, seat: Seat) -> &'static [(&'static str, &'static str)] {
    match (is_hidden, seat.is_tablature) {
        (true, _) => &[("print-object", "no")],
        (_, true) => &[("dynamics", "0")],
        _ => &[],
    }
}

fn grace(xml: &mut Xml, head: &Head, seat: Seat) -> io::Result<()> {
    xml.nest_with("note", attributes(false, seat), |xml| {
        xml.empty("grace", &[("slash", "yes")])?;
        pitch(xml, head)?;
        xml.text("voice", seat.voice)?;
        xml.text("type", "eighth")?;
        accidental(xml, head)?;
        xml.text("staff", seat.staff)?;
        match head.stop.filter(|_| seat.is_tablature) {
            Some(stop) => xml.nest("notations", |xml| technical(xml, stop)),
            None => Ok(()),
        }
    })
}

/// What belongs to the whole stem goes on its first note.
fn note(
    xml: &mut Xml,
    symbol: &Symbol,
    head: Option<&Head>,
    is_first: bool,
    seat: Seat,
) -> io::Result<()> {
    let ties = [(symbol.is_tied_back, "stop"), (symbol.is_tied_on, "start")];
    let ties: Vec<&str> = ties.iter().filter(|it| it.0).map(|it| it.1).collect();
    xml.nest_with("note", attributes(symbol.is_hidden, seat), |xml| {
        if !is_first {
            xml.empty("chord", &[])?;
        }
        match (head, symbol.value_ticks) {
            (Some(head), _) => pitch(xml, head)?,
            (None, Some(_)) => xml.empty("rest", &[])?,
            (None, None) => xml.empty("rest", &[("measure", "yes")])?,
        }
        xml.text("duration", symbol.span.end - symbol.span.start)?;
        for tie in &ties {
            xml.empty("tie", &[("type", tie)])?;
        }
        xml.text("voice", seat.voice)?;
        if let Some(ticks) = symbol.value_ticks {
            xml.text("type", value_name(ticks))?;
        }
        if symbol.is_dotted {
            xml.empty("dot", &[])?;
        }
        head.map_or(Ok(()), |head| accidental(xml, head))?;
        if let Some(triplet) = &symbol.triplet {
            xml.nest("time-modification", |xml| {
                xml.text("actual-notes", 3)?;
                xml.text("normal-notes", 2)?;
                xml.text("normal-type", value_name((triplet.end - triplet.start) / 2))
            })?;
        }
        if let Some(stem) = seat.stem.filter(|_| head.is_some()) {
            xml.text("stem", stem)?;
        }
        xml.text("staff", seat.staff)?;
        for (level, &beam) in (1..).zip(&symbol.beams).filter(|_| is_first) {
            xml.text_with("beam", &[("number", &level.to_string())], beam_name(beam))?;
        }
        let stop = head
            .and_then(|head| head.stop)
            .filter(|_| seat.is_tablature);
        notations(xml, symbol, &ties, is_first, stop, seat)
    })
}

fn notations(
    xml: &mut Xml,
    symbol: &Symbol,
    ties: &[&str],
    is_first: bool,
    stop: Option<(u8, u8)>,
    seat: Seat,
) -> io::Result<()> {
    let tuplet = match symbol.triplet.as_ref().filter(|_| is_first) {
        Some(triplet) if triplet.start == symbol.span.start => Some("start"),
        Some(triplet) if triplet.end == symbol.span.end => Some("stop"),
        _ => None,
    };
    let is_staccato = symbol.is_staccato && is_first;
    if ties.is_empty() && tuplet.is_none() && stop.is_none() && !is_staccato {
        return Ok(());
    }
    xml.nest("notations", |xml| {
        for tie in ties {
            xml.empty("tied", &[("type", tie)])?;
        }
        if let Some(kind) = tuplet {
            let unmarked = [("type", kind), ("bracket", "no"), ("show-number", "none")];
            xml.empty("tuplet", &unmarked[..if seat.is_tablature { 3 } else { 1 }])?;
        }
        if is_staccato {
            xml.nest("articulations", |xml| xml.empty("staccato", &[]))?;
        }
        stop.map_or(Ok(()), |stop| technical(xml, stop))
    })
}

fn pitch(xml: &mut Xml, Head { pitch, .. }: &Head) -> io::Result<()> {
    xml.nest("pitch", |xml| {
        xml.text("step", pitch.name.step())?;
        if pitch.name.alter() != 0 {
            xml.text("alter", pitch.name.alter())?;
        }
        xml.text("octave", pitch.octave())
    })
}

fn accidental(xml: &mut Xml, head: &Head) -> io::Result<()> {
    match head.shows_accidental {
        true => xml.text(
            "accidental",
            ACCIDENTALS[(head.pitch.name.alter() + 2) as usize],
        ),
        false => Ok(()),
    }
}

fn technical(xml: &mut Xml, (string, fret): (u8, u8)) -> io::Result<()> {
    xml.nest("technical", |xml| {
        xml.text("string", string + 1)?;
        xml.text("fret", fret)
    })
}

fn beam_name(beam: Beam) -> &'static str {
    match beam {
        Beam::Begin => "begin",
        Beam::Continue => "continue",
        Beam::End => "end",
        Beam::ForwardHook => "forward hook",
        Beam::BackwardHook => "backward hook",
    }
}
