//! Tables of notes, chords, pitches and chroma. No cell has a comma, so none needs quoting.

use std::io::{self, Write};

use crate::chords::ChordSpan;
use crate::event::Frame;
use crate::notes::midi::midi_velocity;
use crate::notes::{CLASS_NAMES, Note};
use crate::transcript::TranscribedNote;

pub(crate) fn write_notes(file: &mut impl Write, notes: &[TranscribedNote]) -> io::Result<()> {
    writeln!(file, "onset_s,offset_s,midi,velocity,freq_hz,voice")?;
    for Note {
        onset_s,
        offset_s,
        key,
        velocity,
        freq_hz,
        voice,
        ..
    } in notes.iter().map(|it| &it.note)
    {
        let velocity = midi_velocity(*velocity);
        writeln!(
            file,
            "{onset_s:.4},{offset_s:.4},{key},{velocity},{freq_hz:.2},{voice}"
        )?;
    }
    Ok(())
}

pub(crate) fn write_chords(file: &mut impl Write, spans: &[ChordSpan]) -> io::Result<()> {
    writeln!(file, "onset_s,offset_s,name,harte")?;
    spans.iter().try_for_each(|span| {
        write!(file, "{:.4},{:.4},", span.onset_s, span.offset_s)?;
        match span.chord {
            Some(chord) => writeln!(file, "{chord},{}", chord.harte()),
            None => writeln!(file, "N.C.,N"),
        }
    })
}

pub(crate) fn write_pitch_header(file: &mut impl Write) -> io::Result<()> {
    writeln!(file, "time_s,freq_hz,midi")
}

pub(crate) fn write_pitches(file: &mut impl Write, time_s: f64, frame: &Frame) -> io::Result<()> {
    let mut pitches = frame.pitches.iter();
    pitches.try_for_each(|pitch| writeln!(file, "{time_s:.4},{:.2},{}", pitch.freq_hz, pitch.key))
}

pub(crate) fn write_chroma_header(file: &mut impl Write) -> io::Result<()> {
    writeln!(file, "time_s,{}", CLASS_NAMES.join(","))
}

pub(crate) fn write_chroma(file: &mut impl Write, time_s: f64, frame: &Frame) -> io::Result<()> {
    write_classes(file, time_s, &frame.pitch_classes())
}

pub(crate) fn write_classes(
    file: &mut impl Write,
    time_s: f64,
    classes: &[f32; 12],
) -> io::Result<()> {
    write!(file, "{time_s:.4}")?;
    classes
        .iter()
        .try_for_each(|amplitude| write!(file, ",{amplitude:.6}"))?;
    writeln!(file)
}
