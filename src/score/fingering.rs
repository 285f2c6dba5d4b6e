//! Chooses a string for each note, by a search over chord shapes and positions of the hand.
//!
//! A way's cost is a sum of learned weights, one for each trait that it has. `training/fingering.rs`
//! includes this file to learn them, so it imports nothing from the crate.

/// The most strings of an instrument.
pub const MOST_STRINGS: usize = 8;
/// The search keeps so many ways.
const BEAM_WIDTH: usize = 32;
/// The frets from a shape's lowest finger to its highest. From the seventh fret up, one more.
const WIDEST_STRETCH: u8 = 4;
const NARROW_FRET: u8 = 7;
/// A note that rings this long into the next one is on another string.
const RING_S: f64 = 0.06;
/// With less time than these between two notes, the hand is hurried, or has no pause.
const HURRIED_S: f64 = 0.22;
const PAUSE_S: f64 = 0.7;

#[derive(Debug, Clone, Copy)]
pub struct Plucked {
    pub key: u8,
    pub onset_s: f64,
    pub offset_s: f64,
}

/// For each note of a chord its string, where 0 is the highest, and its fret. A note that no finger
/// can reach has none.
pub type Shape = Vec<Option<(u8, u8)>>;

/// A kind of trait. Each has a row of weights, for how much of it there is.
#[derive(Clone, Copy)]
enum Trait {
    /// These three have a second row, for notes of a chord.
    Fret = 0,
    String = 2,
    Finger = 4,
    /// It has three rows, by the time that there is.
    Shift = 6,
    OpenInPosition = 9,
    StringsCrossed,
    StepOnOneString,
    StepAcrossStrings,
    Memory,
    Stretch,
    MutedInside,
    FingersOverBarre,
    OpenOverBarre,
    FretsToNextString,
}
const ROW: usize = 18;
pub const WEIGHTS: usize = (Trait::FretsToNextString as usize + 1) * ROW;

/// The hand after a chord.
#[derive(Clone, Copy, Default)]
pub struct Hand {
    /// The fret under the first finger, or 0 before it has been put down.
    pub position: u8,
    /// The string of the last chord's top note.
    string: u8,
    last: Option<Plucked>,
    /// The last note on each string.
    strings: [Option<Plucked>; MOST_STRINGS],
}

/// One chord of a way through the piece.
#[derive(Clone, Copy, Default)]
pub struct Step {
    /// An index into the chord's shapes.
    pub shape: usize,
    pub hand: Hand,
    cost: f32,
    source: usize,
}

/// The playable shapes that leave out the fewest of a chord's notes, which are lowest first. There
/// is at least one. `open_keys` are highest first.
pub fn shapes(chord: &[Plucked], open_keys: &[u8], frets: u8) -> Vec<Shape> {
    let stops_of = |note: &Plucked| -> Vec<(u8, u8)> {
        let stop = |(string, open): (u8, &u8)| Some((string, note.key.checked_sub(*open)?));
        let stops = (0..).zip(open_keys).filter_map(stop);
        stops.filter(|&(_, fret)| fret <= frets).collect()
    };
    let mut stops: Vec<_> = chord.iter().map(stops_of).collect();
    // Of too many notes, the bass and the highest stay.
    let mut reached: Vec<_> = stops.iter_mut().filter(|it| !it.is_empty()).collect();
    let excess = reached.len().saturating_sub(open_keys.len());
    reached
        .iter_mut()
        .skip(1)
        .take(excess)
        .for_each(|it| it.clear());
    let mut shapes = Vec::new();
    for left_out in stops.iter().filter(|it| it.is_empty()).count()..=chord.len() {
        extend(&mut Vec::new(), &stops, left_out, &mut shapes);
        if !shapes.is_empty() {
            break;
        }
    }
    shapes
}

fn extend(shape: &mut Shape, stops: &[Vec<(u8, u8)>], left_out: usize, shapes: &mut Vec<Shape>) {
    let Some((own, later)) = stops.split_first() else {
        return shapes.push(shape.clone());
    };
    for &stop in own {
        let is_free = shape.iter().flatten().all(|other| other.0 != stop.0);
        shape.push(Some(stop));
        if is_free && is_playable(shape) {
            extend(shape, later, left_out, shapes);
        }
        shape.pop();
    }
    if left_out > 0 {
        shape.push(None);
        extend(shape, later, left_out - 1, shapes);
        shape.pop();
    }
}

fn fretted(shape: &Shape) -> impl Iterator<Item = u8> {
    shape.iter().flatten().map(|it| it.1).filter(|&it| it > 0)
}

fn fret_range(shape: &Shape) -> Option<(u8, u8)> {
    fretted(shape).min().zip(fretted(shape).max())
}

/// The first finger may lie across the lowest fret. Of the other three, one may hold two strings.
fn is_playable(shape: &Shape) -> bool {
    fret_range(shape).is_none_or(|(lowest, highest)| {
        highest - lowest <= WIDEST_STRETCH + u8::from(lowest >= NARROW_FRET)
            && fretted(shape).filter(|&fret| fret > lowest).count() <= 4
    })
}

/// The cheapest way through the chords, each in one of its shapes. `extra` adds to a shape's cost,
/// given the indices of chord and shape.
pub fn search(
    chords: &[Vec<Plucked>],
    shapes: &[Vec<Shape>],
    weights: &[f32],
    extra: impl Fn(usize, usize) -> f32,
) -> Vec<Step> {
    let mut beams = vec![vec![Step::default()]];
    for (index, (chord, shapes)) in chords.iter().zip(shapes).enumerate() {
        let (before, mut beam) = (&beams[index], Vec::<Step>::new());
        for (number, shape) in shapes.iter().enumerate() {
            let first = beam.len();
            for (source, from) in before.iter().enumerate() {
                // A finger may reach one fret beyond the hand's four. Open strings leave it in place.
                let stay = from.hand.position;
                let positions = fret_range(shape).map_or(stay..=stay, |(lowest, highest)| {
                    highest.saturating_sub(4).max(1)..=lowest + 1
                });
                for position in positions {
                    let mut cost = from.cost - before[0].cost + extra(index, number);
                    from.hand
                        .traits(chord, shape, position, &mut |it| cost += weights[it]);
                    let rival = (first..beam.len()).find(|&it| beam[it].hand.position == position);
                    if rival.is_none_or(|rival| cost < beam[rival].cost) {
                        let (shape, hand) = (number, from.hand.after(chord, shape, position));
                        let step = Step {
                            shape,
                            hand,
                            cost,
                            source,
                        };
                        match rival {
                            Some(rival) => beam[rival] = step,
                            None => beam.push(step),
                        }
                    }
                }
            }
        }
        beam.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        beam.truncate(BEAM_WIDTH);
        beam.shrink_to_fit();
        beams.push(beam);
    }
    let (mut way, mut index) = (Vec::new(), 0);
    for beam in beams[1..].iter().rev() {
        way.push(beam[index]);
        index = beam[index].source;
    }
    way.reverse();
    way
}

impl Hand {
    fn after(mut self, chord: &[Plucked], shape: &Shape, position: u8) -> Self {
        self.position = position;
        for (note, &(string, _)) in chord
            .iter()
            .zip(shape)
            .filter_map(|(a, b)| Some((a, b.as_ref()?)))
        {
            self.strings[usize::from(string)] = Some(*note);
            (self.string, self.last) = (string, Some(*note));
        }
        self
    }

    /// Gives the index of the weight of each trait of this move.
    pub fn traits(
        &self,
        chord: &[Plucked],
        shape: &Shape,
        position: u8,
        give: &mut impl FnMut(usize),
    ) {
        let mut add = |kind: Trait, row: usize, amount: usize| {
            give((kind as usize + row) * ROW + amount.min(ROW - 1));
        };
        let is_chord = chord.len() > 1;
        for (note, &(string, fret)) in chord
            .iter()
            .zip(shape)
            .filter_map(|(a, b)| Some((a, b.as_ref()?)))
        {
            add(Trait::Fret, is_chord.into(), fret.into());
            add(Trait::String, is_chord.into(), string.min(5).into());
            match fret {
                0 => add(Trait::OpenInPosition, 0, position.min(8).into()),
                _ => add(Trait::Finger, is_chord.into(), (fret + 1 - position).into()),
            }
            for (other, last) in self.strings.iter().enumerate() {
                let Some(last) = last else { continue };
                let rings = last.offset_s > note.onset_s + RING_S;
                let is_recent = last.offset_s > note.onset_s - PAUSE_S;
                let age = usize::from(rings) + usize::from(is_recent);
                match (other == usize::from(string), last.key == note.key) {
                    (true, true) => add(Trait::Memory, 0, age),
                    (true, false) => add(Trait::Memory, 0, 3 + age),
                    (false, true) => add(Trait::Memory, 0, 6 + age),
                    (false, false) => {}
                }
            }
            if let Some(last) = self.last.filter(|_| !is_chord) {
                let (crossed, step) = (string.abs_diff(self.string), note.key.abs_diff(last.key));
                let is_slurred = (note.onset_s - last.offset_s).abs() < RING_S / 2.0;
                let step = usize::from(step.min(8)) + 9 * usize::from(is_slurred);
                add(Trait::StringsCrossed, 0, crossed.min(4).into());
                match crossed {
                    0 => add(Trait::StepOnOneString, 0, step),
                    _ => add(Trait::StepAcrossStrings, 0, step),
                }
            }
        }
        if let Some(last) = self.last.filter(|_| self.position > 0) {
            let time_s = chord[0].onset_s - last.onset_s;
            let row = usize::from(time_s > HURRIED_S) + usize::from(time_s > PAUSE_S);
            add(
                Trait::Shift,
                row,
                position.abs_diff(self.position).min(8).into(),
            );
        }
        if is_chord {
            shape_traits(shape, &mut |kind, amount| add(kind, 0, amount));
        }
    }
}

fn shape_traits(shape: &Shape, add: &mut impl FnMut(Trait, usize)) {
    let stops = || shape.iter().flatten();
    for (lower, upper) in stops().zip(stops().skip(1)) {
        // 0 stands for a higher note on a lower string.
        add(
            Trait::MutedInside,
            lower.0.saturating_sub(upper.0).min(4).into(),
        );
        if lower.1 > 0 && upper.1 > 0 {
            add(Trait::FretsToNextString, (upper.1 + 5 - lower.1).into());
        }
    }
    if let Some((lowest, highest)) = fret_range(shape) {
        add(Trait::Stretch, (highest - lowest).into());
        add(
            Trait::FingersOverBarre,
            fretted(shape).filter(|&fret| fret > lowest).count(),
        );
        if fretted(shape).count() > 4 {
            add(Trait::OpenOverBarre, stops().any(|it| it.1 == 0).into());
        }
    }
}
