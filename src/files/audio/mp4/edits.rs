//! An edit list says which parts of a track are played. It takes off the encoder's delay, and
//! whatever a cut without encoding has had to leave in.

use std::collections::VecDeque;

use super::boxes::{child, time_width};
use crate::files::audio::identify;
use crate::files::audio::source::{BLOCK, Damage, Interleaved, Source, big_endian};

/// In 16.16 bits.
const NORMAL_SPEED: u64 = 1 << 16;
/// Lengths are rounded to the movie's ticks, so an edit may seem to start this far before the end
/// of the last.
const SLACK_S: f64 = 0.05;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Edit {
    /// Where it starts in the track. A pause has no start.
    pub start_s: Option<f64>,
    pub length_s: f64,
}

/// A track's edits. There are none if it has no list that can be read.
pub(super) fn of_track(index: &[u8], track: &[u8]) -> Result<Vec<Edit>, String> {
    let (mut edits, is_plain_speed) = parse(index, track).unwrap_or((Vec::new(), true));
    // The index of a fragmented file was written before its length was known.
    let is_fragmented = child(index, "mvex").is_some();
    if let Some(last) = edits.last_mut()
        && (is_fragmented || last.length_s == 0.0)
    {
        last.length_s = f64::INFINITY;
    }
    // A pause at the end adds nothing.
    while edits.pop_if(|edit| edit.start_s.is_none()).is_some() {}
    let pieces = edits
        .iter()
        .filter_map(|it| Some((it.start_s?, it.length_s)));
    if !is_plain_speed || !pieces.is_sorted_by(|a, b| a.0 + a.1 <= b.0 + SLACK_S) {
        return Err(identify::cannot_decode(
            "an MP4 whose edit list repeats or reorders its sound, or changes its speed",
        ));
    }
    Ok(edits)
}

fn parse(index: &[u8], track: &[u8]) -> Option<(Vec<Edit>, bool)> {
    let ticks_per_s = |header: &[u8]| {
        let ticks = big_endian(header, 4 + 2 * time_width(header), 4);
        ticks.filter(|&ticks| ticks > 0).map(|ticks| ticks as f64)
    };
    let movie_ticks_per_s = ticks_per_s(child(index, "mvhd")?)?;
    let media_ticks_per_s = ticks_per_s(child(track, "mdia/mdhd")?)?;
    let list = child(track, "edts/elst")?;
    let (width, mut edits, mut is_plain_speed) = (time_width(list), Vec::new(), true);
    for entry in list.get(8..)?.chunks_exact(2 * width + 4) {
        // A negative start marks a pause.
        let start = big_endian(entry, width, width).filter(|_| entry[width] < 0x80);
        // Some writers leave the speed 0.
        let speed = big_endian(entry, 2 * width, 4)?;
        is_plain_speed &= start.is_none() || matches!(speed, 0 | NORMAL_SPEED);
        edits.push(Edit {
            start_s: start.map(|ticks| ticks as f64 / media_ticks_per_s),
            length_s: big_endian(entry, 0, width)? as f64 / movie_ticks_per_s,
        });
    }
    Some((edits, is_plain_speed))
}

/// A track as its edits play it.
pub(super) struct Edited {
    track: Box<dyn Source>,
    edits: VecDeque<Edit>,
    /// The track's latest block, of which `used` frames are done with.
    held: Interleaved,
    used: u64,
    /// Frames of the track that are done with.
    position: u64,
    /// Frames that the first edit has given.
    given: u64,
    length: Option<u64>,
}

impl Edited {
    pub fn new(track: Box<dyn Source>, edits: Vec<Edit>) -> Self {
        Self {
            track,
            edits: edits.into(),
            held: Interleaved::default(),
            used: 0,
            position: 0,
            given: 0,
            length: None,
        }
    }

    fn frames(&self, time_s: f64) -> u64 {
        (time_s * f64::from(self.held.sample_rate_hz)).round() as u64
    }

    fn played_frames(&self) -> Option<u64> {
        let whole = self.track.length()?;
        let played = |edit: &Edit| match edit.start_s {
            Some(start_s) => whole.saturating_sub(self.frames(start_s)),
            None => u64::MAX,
        };
        let lengths = (self.edits.iter()).map(|it| self.frames(it.length_s).min(played(it)));
        Some(lengths.fold(0, u64::saturating_add))
    }
}

impl Source for Edited {
    fn read(&mut self, block: &mut Interleaved, damage: &mut Damage) -> Result<bool, String> {
        let Some(&edit) = self.edits.front() else {
            return Ok(false);
        };
        block.samples.clear();
        let ready = self.held.frames() - self.used;
        if ready == 0 {
            let more = self.track.read(&mut self.held, damage)?;
            self.used = 0;
            if self.held.frames() > 0 {
                self.length = self.length.or_else(|| self.played_frames());
            }
            (block.channels, block.sample_rate_hz) = (self.held.channels, self.held.sample_rate_hz);
            return Ok(more);
        }
        let left = self.frames(edit.length_s).saturating_sub(self.given);
        let count = match edit.start_s {
            None => {
                let count = left.min(BLOCK as u64);
                block.fill_silence(count);
                count
            }
            Some(start_s) => {
                let skipped = self
                    .frames(start_s)
                    .saturating_sub(self.position)
                    .min(ready);
                let count = left.min(ready - skipped);
                let from = (self.used + skipped) as usize * block.channels;
                let samples = &self.held.samples[from..][..count as usize * block.channels];
                block.samples.extend(samples);
                self.used += skipped + count;
                self.position += skipped + count;
                count
            }
        };
        self.given += count;
        if count == left {
            self.edits.pop_front();
            self.given = 0;
        }
        Ok(true)
    }

    fn length(&self) -> Option<u64> {
        self.length
    }
}
