//! One voice's bar as the symbols on the page: values, ties, rests, triplets and beams.

use std::ops::Range;

use super::metre::{EIGHTH, Metre, undotted};
use super::spelling::Spelled;
use crate::rhythm::QUARTER_TICKS;

/// Notes on one stem, as long as they are written. Its span is in ticks of the piece.
#[derive(Debug, Clone)]
pub(super) struct Event {
    pub span: Range<i64>,
    /// Lowest first.
    pub heads: Vec<Head>,
    /// Notes before it that were too quick for a place of their own.
    pub graces: Vec<Head>,
    pub is_staccato: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Head {
    pub pitch: Spelled,
    pub shows_accidental: bool,
    /// The string, where 0 is the highest, and the fret.
    pub stop: Option<(u8, u8)>,
}

/// A note, a chord or, with no heads, a rest.
#[derive(Debug, Clone, Default)]
pub(crate) struct Symbol {
    /// In ticks from the bar line.
    pub span: Range<i64>,
    /// The length of the plain value that it is drawn as. A whole bar's rest has none.
    pub value_ticks: Option<i64>,
    pub is_dotted: bool,
    /// The span of the triplet that it belongs to.
    pub triplet: Option<Range<i64>>,
    pub heads: Vec<Head>,
    pub graces: Vec<Head>,
    pub is_tied_back: bool,
    pub is_tied_on: bool,
    pub is_staccato: bool,
    /// A rest that only fills its voice's bar.
    pub is_hidden: bool,
    /// From the outermost in.
    pub beams: Vec<Beam>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Beam {
    Begin,
    Continue,
    End,
    ForwardHook,
    BackwardHook,
}

/// The symbols that fill `bar`, a span of the piece that ends on a bar line. `voice` is in order.
pub(super) fn of_bar(voice: &[Event], bar: &Range<i64>, metre: &Metre) -> Vec<Symbol> {
    let line = bar.end - metre.bar_ticks;
    let first = voice.partition_point(|event| event.span.end <= bar.start);
    let events = &voice[first..voice.partition_point(|event| event.span.start < bar.end)];
    if events.is_empty() && line == bar.start {
        let span = 0..metre.bar_ticks;
        return vec![Symbol {
            span,
            ..Symbol::default()
        }];
    }
    let edges = events.iter().flat_map(|it| [it.span.start, it.span.end]);
    let mut cuts: Vec<i64> = std::iter::once(bar.start)
        .chain(edges)
        .chain([bar.end])
        .map(|tick| tick.clamp(bar.start, bar.end) - line)
        .collect();
    let triplets = metre.triplets(&cuts);
    cuts.extend(triplets.iter().flat_map(|it| [it.start, it.end]));
    cuts.sort_unstable();
    cuts.dedup();

    let mut symbols = Vec::new();
    for pair in cuts.windows(2) {
        let event = events.iter().find(|it| it.span.contains(&(line + pair[0])));
        let triplet = triplets.iter().find(|it| it.contains(&pair[0]));
        let values = match triplet {
            Some(triplet) => triplet_values(pair[0]..pair[1], triplet),
            None => metre.values(pair[0]..pair[1], event.is_none()),
        };
        let symbol = |span| Symbol::new(span, triplet, event, line);
        symbols.extend(values.into_iter().map(symbol));
    }
    add_beams(&mut symbols, metre);
    symbols
}

/// Of the sixths of a triplet, only five together make no single value.
fn triplet_values(span: Range<i64>, triplet: &Range<i64>) -> Vec<Range<i64>> {
    let third = (triplet.end - triplet.start) / 3;
    if undotted((span.end - span.start) * 3 / 2).is_some() {
        return vec![span];
    }
    let cut = triplet.start
        + if span.start == triplet.start {
            2 * third
        } else {
            third
        };
    vec![span.start..cut, cut..span.end]
}

impl Symbol {
    fn new(
        span: Range<i64>,
        triplet: Option<&Range<i64>>,
        event: Option<&Event>,
        line: i64,
    ) -> Self {
        let drawn_ticks = (span.end - span.start) * if triplet.is_some() { 3 } else { 2 } / 2;
        let value_ticks = undotted(drawn_ticks);
        let mut symbol = Self {
            value_ticks,
            is_dotted: value_ticks != Some(drawn_ticks),
            triplet: triplet.cloned(),
            span,
            ..Self::default()
        };
        if let Some(event) = event {
            symbol.heads.clone_from(&event.heads);
            symbol.is_tied_back = event.span.start < line + symbol.span.start;
            symbol.is_tied_on = event.span.end > line + symbol.span.end;
            symbol.is_staccato = event.is_staccato && !symbol.is_tied_back && !symbol.is_tied_on;
            if !symbol.is_tied_back {
                symbol.graces.clone_from(&event.graces);
            }
        }
        symbol
    }

    pub fn is_rest(&self) -> bool {
        self.heads.is_empty()
    }

    fn flags(&self) -> u32 {
        let value_ticks = self.value_ticks.filter(|_| !self.is_rest());
        value_ticks.map_or(0, |ticks| (QUARTER_TICKS / ticks).max(1).ilog2())
    }
}

fn add_beams(symbols: &mut [Symbol], metre: &Metre) {
    let spans = metre.beam_spans(&|span| {
        let own = symbols.iter().filter(|it| span.contains(&it.span.start));
        let is_eighth = |it: &&Symbol| it.span.end - it.span.start == EIGHTH && it.flags() == 1;
        own.filter(is_eighth).count() == 4
    });
    let span_of = |symbol: &Symbol| spans.iter().position(|it| it.contains(&symbol.span.start));
    let joins = |a: &Symbol, b: &Symbol| a.flags() > 0 && b.flags() > 0 && span_of(a) == span_of(b);
    for group in symbols.chunk_by_mut(joins).filter(|group| group.len() > 1) {
        let flags: Vec<u32> = group.iter().map(Symbol::flags).collect();
        for (index, symbol) in group.iter_mut().enumerate() {
            let Range { start, end } = symbol.span;
            // A hook points at the note with which it makes up the next longer value.
            let leads = index == 0 || (index + 1 < flags.len() && start % (2 * (end - start)) == 0);
            let beam = |level| {
                let has = |index: usize| flags.get(index).is_some_and(|&flags| flags > level);
                match (index.checked_sub(1).is_some_and(has), has(index + 1)) {
                    (false, true) => Beam::Begin,
                    (true, true) => Beam::Continue,
                    (true, false) => Beam::End,
                    (false, false) if leads => Beam::ForwardHook,
                    (false, false) => Beam::BackwardHook,
                }
            };
            symbol.beams = (0..flags[index]).map(beam).collect();
        }
    }
}
