//! How a bar divides, and which note values show that division.

use std::ops::Range;

use crate::rhythm::{QUARTER_TICKS, TimeSignature};

pub(super) const EIGHTH: i64 = QUARTER_TICKS / 2;
/// The shortest value outside a triplet.
pub(super) const THIRTY_SECOND: i64 = QUARTER_TICKS / 8;
const HALF: i64 = 2 * QUARTER_TICKS;
const WHOLE: i64 = 4 * QUARTER_TICKS;

/// Spans are in ticks from the bar line, unless a method says otherwise.
pub(super) struct Metre {
    pub bar_ticks: i64,
    pub beat_ticks: i64,
    /// The longest span that one beam joins.
    beam_ticks: i64,
    /// For each 32nd, how many times the bar must be divided to reach it. Both bar lines have 0.
    depths: Vec<u8>,
}

impl Metre {
    pub fn new(signature: TimeSignature) -> Self {
        let unit_ticks = WHOLE / i64::from(signature.unit());
        let bar_ticks = unit_ticks * i64::from(signature.count());
        let mut metre = Self {
            bar_ticks,
            beat_ticks: unit_ticks * if signature.is_compound() { 3 } else { 1 },
            beam_ticks: 3 * unit_ticks.min(EIGHTH),
            depths: vec![0; (bar_ticks / THIRTY_SECOND) as usize + 1],
        };
        metre.divide(0..bar_ticks, unit_ticks, 1);
        metre
    }

    fn divide(&mut self, span: Range<i64>, unit_ticks: i64, depth: u8) {
        let ticks = span.end - span.start;
        let groups = match ticks / unit_ticks {
            _ if ticks == THIRTY_SECOND => return,
            0 | 1 => vec![ticks / 2; 2],
            5 => vec![3 * unit_ticks, 2 * unit_ticks],
            units if units % 3 == 0 && units % 2 == 1 && units > 9 => {
                vec![3 * unit_ticks; units as usize / 3]
            }
            units if units % 2 == 0 => vec![ticks / 2; 2],
            3 | 9 => vec![ticks / 3; 3],
            units => [
                vec![2 * unit_ticks; units as usize / 2 - 1],
                vec![3 * unit_ticks],
            ]
            .concat(),
        };
        let mut start = span.start;
        for ticks in groups {
            if start > span.start {
                self.depths[(start / THIRTY_SECOND) as usize] = depth;
            }
            self.divide(start..start + ticks, unit_ticks, depth + 1);
            start += ticks;
        }
    }

    fn depth(&self, tick: i64) -> u8 {
        self.depths[(tick / THIRTY_SECOND) as usize]
    }

    /// The strongest places strictly inside a span.
    fn strongest(&self, span: &Range<i64>) -> Vec<i64> {
        let inside = || (span.start + THIRTY_SECOND..span.end).step_by(THIRTY_SECOND as usize);
        let least = inside().map(|tick| self.depth(tick)).min();
        inside()
            .filter(|&tick| Some(self.depth(tick)) == least)
            .collect()
    }

    fn divisions(&self, span: &Range<i64>) -> Vec<Range<i64>> {
        let edges = [vec![span.start], self.strongest(span), vec![span.end]].concat();
        edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    /// The tied notes, or the rests, that a span of whole 32nds is written as.
    pub fn values(&self, span: Range<i64>, is_rest: bool) -> Vec<Range<i64>> {
        let strongest = self.strongest(&span);
        let (Some(&first), Some(&last)) = (strongest.first(), strongest.last()) else {
            return vec![span];
        };
        if self.is_one_value(&span, first, is_rest) {
            return vec![span];
        }
        let starts_strong = self.depth(span.start) <= self.depth(first);
        let cut = if starts_strong { last } else { first };
        [span.start..cut, cut..span.end]
            .map(|part| self.values(part, is_rest))
            .concat()
    }

    /// `over` is the first of the strongest places that the span crosses.
    fn is_one_value(&self, span: &Range<i64>, over: i64, is_rest: bool) -> bool {
        let (before, after) = (over - span.start, span.end - over);
        let [start, crossed, end] = [span.start, over, span.end].map(|tick| self.depth(tick));
        if undotted(before + after).is_none() {
            false
        } else if is_rest {
            start < crossed && (end < crossed || before + after <= QUARTER_TICKS)
        } else if start <= crossed {
            // A note that runs on from a dotted beat must fill the next.
            is_plain(before) || end <= crossed
        } else {
            // The syncopations that are read at a glance start half way through a division.
            is_plain(before)
                && over >= 2 * before
                && self.depth(over - 2 * before) <= crossed
                && (after == before || (after == 2 * before && end <= crossed))
        }
    }

    /// About how many symbols a span takes, anywhere in the piece.
    pub fn symbols(&self, span: Range<i64>, is_rest: bool) -> usize {
        let (mut start, mut count) = (span.start, 0);
        while start < span.end {
            let bar = start - start.rem_euclid(self.bar_ticks);
            let (from, to) = (start - bar, (span.end - bar).min(self.bar_ticks));
            count += if from % THIRTY_SECOND == 0 && to % THIRTY_SECOND == 0 {
                self.values(from..to, is_rest).len()
            } else {
                1 + usize::from((to - 1) / QUARTER_TICKS > from / QUARTER_TICKS)
            };
            start = bar + to;
        }
        count
    }

    /// The spans that must be triplets for symbols to start on these even ticks, which rise. None
    /// starts before the first, which is a whole 32nd.
    pub fn triplets(&self, cuts: &[i64]) -> Vec<Range<i64>> {
        self.triplets_in(0..self.bar_ticks, cuts)
    }

    fn triplets_in(&self, span: Range<i64>, cuts: &[i64]) -> Vec<Range<i64>> {
        let ticks = span.end - span.start;
        let inside = || {
            let from_start = cuts.iter().map(|cut| cut - span.start);
            from_start.filter(|cut| (1..ticks).contains(cut))
        };
        let all_on = |step| inside().all(|cut| cut % step == 0);
        if all_on(THIRTY_SECOND) {
            return Vec::new();
        }
        let is_halved = inside().any(|cut| cut == ticks / 2);
        let fits = (ticks <= HALF && all_on(ticks / 3))
            || (ticks <= QUARTER_TICKS && !is_halved && all_on(ticks / 6));
        if ticks == THIRTY_SECOND || (is_plain(ticks) && fits && span.start >= cuts[0]) {
            return vec![span];
        }
        let divisions = self.divisions(&span).into_iter();
        divisions
            .flat_map(|division| self.triplets_in(division, cuts))
            .collect()
    }

    /// The spans within which notes are beamed. Four plain eighths may share a beam of two beats.
    pub fn beam_spans(&self, is_four_eighths: &impl Fn(&Range<i64>) -> bool) -> Vec<Range<i64>> {
        let (mut open, mut spans) = (Vec::from_iter(Some(0..self.bar_ticks)), Vec::new());
        while let Some(span) = open.pop() {
            let ticks = span.end - span.start;
            if ticks <= self.beam_ticks || (ticks == HALF && is_four_eighths(&span)) {
                spans.push(span);
            } else {
                open.extend(self.divisions(&span));
            }
        }
        spans
    }
}

/// Whether it is a whole note, or that halved some times, down to a 64th.
fn is_plain(ticks: i64) -> bool {
    ticks % 3 == 0 && ticks <= WHOLE && (ticks / 3).count_ones() == 1
}

/// The plain value that gives this length, by itself or with a dot.
pub(super) fn undotted(ticks: i64) -> Option<i64> {
    let without_dot = (ticks % 3 == 0).then_some(ticks / 3 * 2);
    [Some(ticks), without_dot]
        .into_iter()
        .flatten()
        .find(|&plain| is_plain(plain))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Spans and values are in sixteenths.
    fn values(signature: &str, span: Range<i64>, is_rest: bool) -> Vec<i64> {
        let metre = Metre::new(signature.parse().unwrap());
        let values = metre.values(12 * span.start..12 * span.end, is_rest);
        values.iter().map(|it| (it.end - it.start) / 12).collect()
    }

    #[test]
    fn notes_show_the_beats_as_in_print() {
        let cases: [(_, _, &[i64]); 13] = [
            ("4/4", 0..12, &[12]),
            ("4/4", 4..12, &[8]),
            ("4/4", 2..6, &[4]),
            ("4/4", 2..8, &[6]),
            ("4/4", 6..10, &[2, 2]),
            ("4/4", 3..6, &[1, 2]),
            ("4/4", 0..14, &[8, 6]),
            ("3/4", 4..12, &[8]),
            ("6/8", 0..8, &[6, 2]),
            ("6/8", 4..8, &[2, 2]),
            ("9/8", 0..18, &[12, 6]),
            ("5/4", 0..20, &[12, 8]),
            ("7/8", 0..14, &[8, 6]),
        ];
        for (signature, span, expected) in cases {
            assert_eq!(values(signature, span.clone(), false), expected, "{span:?}");
        }
    }

    #[test]
    fn rests_are_never_syncopated() {
        assert_eq!(values("4/4", 4..16, true), [4, 8]);
        assert_eq!(values("4/4", 2..8, true), [2, 4]);
        assert_eq!(values("3/4", 4..12, true), [4, 4]);
        assert_eq!(values("6/8", 2..12, true), [2, 2, 6]);
    }

    #[test]
    fn a_triplet_spans_the_value_that_it_divides() {
        let metre = Metre::new(TimeSignature::default());
        assert_eq!(metre.triplets(&[0, 32, 64, 96, 112, 144]), [0..96, 96..144]);
        assert_eq!(metre.triplets(&[0, 8, 16, 24, 32, 40, 48]), [0..24, 24..48]);
        assert!(metre.triplets(&[0, 6, 12, 36]).is_empty());
    }
}
