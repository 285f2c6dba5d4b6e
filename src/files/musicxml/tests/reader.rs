//! Reads a score as a player would, from what is printed, and panics at whatever does not add up.

use std::collections::{BTreeMap, HashMap};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, escape};

/// The schema's order for the children of `note`.
const NOTE_ORDER: &str = "grace chord pitch rest duration tie voice type dot accidental \
                          time-modification stem staff beam notations";
const VALUES: [&str; 7] = ["64th", "32nd", "16th", "eighth", "quarter", "half", "whole"];

#[derive(Debug, Default)]
pub struct Element {
    name: String,
    attributes: HashMap<String, String>,
    pub text: String,
    children: Vec<Element>,
}

impl Element {
    pub fn parse(xml: &str) -> Self {
        assert!(xml.chars().all(|c| c == '\n' || !c.is_control()));
        let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
        let new = |tag: BytesStart| Self {
            name: text(tag.name().0),
            attributes: (tag.attributes().map(Result::unwrap))
                .map(|it| (text(it.key.0), text(&it.value)))
                .collect(),
            ..Self::default()
        };
        let (mut reader, mut open) = (Reader::from_str(xml), vec![Self::default()]);
        loop {
            let last = open.len() - 1;
            match reader.read_event().unwrap() {
                Event::Start(tag) => open.push(new(tag)),
                Event::Empty(tag) => open[last].children.push(new(tag)),
                Event::Text(own) => open[last].text += &text(&own),
                Event::GeneralRef(name) => {
                    open[last].text += escape::resolve_xml_entity(&text(&name)).unwrap();
                }
                Event::End(_) => {
                    let closed = open.pop().unwrap();
                    open[last - 1].children.push(closed);
                }
                Event::Eof => return open.pop().unwrap(),
                _ => {}
            }
        }
    }

    /// Its descendants of this name.
    pub fn all(&self, name: &str) -> Vec<&Self> {
        let children = self.children.iter();
        children
            .flat_map(|it| {
                if it.name == name {
                    vec![it]
                } else {
                    it.all(name)
                }
            })
            .collect()
    }

    pub fn texts(&self, name: &str) -> Vec<&str> {
        self.all(name).iter().map(|it| &*it.text).collect()
    }

    fn has(&self, name: &str) -> bool {
        !self.all(name).is_empty()
    }

    fn has_type(&self, name: &str, kind: &str) -> bool {
        self.all(name)
            .iter()
            .any(|it| it.attributes["type"] == kind)
    }

    fn number(&self, name: &str) -> Option<i64> {
        self.texts(name).first().map(|text| text.parse().unwrap())
    }

    fn key(&self, prefix: &str) -> i64 {
        let number = |name| self.number(&format!("{prefix}{name}"));
        let step = self.texts(&format!("{prefix}step"))[0];
        let octave = number("octave").filter(|it| (0..=9).contains(it)).unwrap();
        12 * octave + 12 + "C D EF G A B".find(step).unwrap() as i64 + number("alter").unwrap_or(0)
    }
}

/// A note with its ties joined. Times are in 48ths of a quarter note from the start of the score.
#[derive(Debug, Clone, PartialEq)]
pub struct Read {
    pub start: i64,
    /// A grace note has none.
    pub ticks: i64,
    pub key: i64,
    pub name: String,
    pub staff: i64,
    pub voice: i64,
    /// The string and the fret.
    pub stop: Option<(i64, i64)>,
}

#[derive(Default)]
struct Voice {
    ticks: i64,
    /// What the open triplet still lacks.
    triplet_ticks: i64,
    beams: usize,
}

/// Each part's notes, in the order of the file.
pub fn read(score: &Element) -> Vec<Vec<Read>> {
    let bars = score.all("part")[0].all("measure").len();
    let read = |part: &&Element| {
        assert_eq!(part.all("measure").len(), bars);
        read_part(part)
    };
    score.all("part").iter().map(read).collect()
}

fn read_part(part: &Element) -> Vec<Read> {
    assert_eq!(part.number("divisions"), Some(48));
    let full = 192 * part.number("beats").unwrap() / part.number("beat-type").unwrap();
    let strings = Vec::from_iter(
        part.all("staff-tuning")
            .iter()
            .rev()
            .map(|it| it.key("tuning-")),
    );
    let (mut notes, mut ties, mut line) = (Vec::<Read>::new(), HashMap::new(), 0);
    for (index, measure) in part.all("measure").into_iter().enumerate() {
        let (mut voices, mut struck) = (BTreeMap::<i64, Voice>::new(), Vec::new());
        let (mut start, mut now) = (line, line);
        for item in &measure.children {
            let ticks = item.number("duration").unwrap_or(0);
            now -= if item.name == "backup" { ticks } else { 0 };
            if item.name != "note" {
                continue;
            }
            let [staff, voice] = ["staff", "voice"].map(|it| item.number(it).unwrap());
            assert!((1..=2).contains(&(voice - 4 * (staff - 1))));
            check_value(item, full);
            if !item.has("chord") {
                let own = voices.entry(voice).or_default();
                assert_eq!(line + own.ticks, now);
                own.add(item, ticks);
                (start, now) = (now, now + ticks);
            }
            if item.has("rest") {
                continue;
            }
            let (key, stop) = (item.key(""), item.number("string").zip(item.number("fret")));
            assert!(stop.is_none_or(|(string, fret)| strings[string as usize - 1] + fret == key));
            let held = ties.remove(&(voice, key));
            assert_eq!(held.is_some(), item.has_type("tie", "stop"));
            let own = held.unwrap_or(notes.len());
            if held.is_none() {
                let sign =
                    ["bb", "b", "", "#", "##"][(item.number("alter").unwrap_or(0) + 2) as usize];
                let name = format!("{}{sign}", item.texts("step")[0]);
                notes.push(Read {
                    start,
                    ticks: 0,
                    key,
                    name,
                    staff,
                    voice,
                    stop,
                });
                struck.extend(stop.is_none().then_some((staff, start, item)));
            }
            assert_eq!(notes[own].start + notes[own].ticks, start);
            notes[own].ticks += ticks;
            if item.has_type("tie", "start") {
                ties.insert((voice, key), own);
            }
        }
        let is_upbeat = measure.attributes.contains_key("implicit");
        assert!(if is_upbeat {
            index == 0 && now - line < full
        } else {
            now - line == full
        });
        for voice in voices.values() {
            assert_eq!(
                (voice.ticks, voice.triplet_ticks, voice.beams),
                (now - line, 0, 0)
            );
        }
        check_accidentals(struck, part.number("fifths").unwrap());
        line = now;
    }
    assert!(ties.is_empty());
    notes
}

fn value_ticks(name: &str) -> i64 {
    3 << VALUES.iter().position(|&it| it == name).unwrap()
}

fn check_value(note: &Element, bar_ticks: i64) {
    let rank = |child: &Element| {
        NOTE_ORDER
            .split(' ')
            .position(|it| it == child.name)
            .unwrap()
    };
    assert!(note.children.iter().map(rank).is_sorted());
    let drawn = note
        .texts("type")
        .first()
        .map_or(bar_ticks, |it| value_ticks(it));
    let sixths = if note.has("dot") { 9 } else { 6 } * if note.has("actual-notes") { 2 } else { 3 };
    assert!(note.has("grace") || 18 * note.number("duration").unwrap() == drawn * sixths);
    assert!(note.has("type") || note.all("rest")[0].attributes["measure"] == "yes");
}

impl Voice {
    fn add(&mut self, note: &Element, ticks: i64) {
        if note.has("grace") {
            return;
        }
        self.ticks += ticks;
        if note.has_type("tuplet", "start") {
            assert_eq!(self.triplet_ticks, 0);
            self.triplet_ticks = 2 * value_ticks(note.texts("normal-type")[0]);
        }
        assert_eq!(self.triplet_ticks > 0, note.has("actual-notes"));
        if self.triplet_ticks > 0 {
            self.triplet_ticks -= ticks;
            assert_eq!(self.triplet_ticks == 0, note.has_type("tuplet", "stop"));
        }
        let count = |kinds: [&str; 2]| {
            note.texts("beam")
                .iter()
                .filter(|it| kinds.contains(it))
                .count()
        };
        assert_eq!(count(["continue", "end"]), self.beams);
        self.beams = count(["begin", "continue"]);
    }
}

/// The key signature and the printed accidentals must give each note's pitch.
fn check_accidentals(mut notes: Vec<(i64, i64, &Element)>, sharps: i64) {
    notes.sort_by_key(|&(staff, start, _)| (staff, start));
    let mut in_force = HashMap::new();
    for (staff, _, note) in notes {
        let step = note.texts("step")[0];
        let rank = "FCGDAEB".find(step).unwrap() as i64;
        let signature = i64::from(rank < sharps) - i64::from(6 - rank < -sharps);
        let alter = in_force
            .entry((staff, step, note.number("octave")))
            .or_insert(signature);
        if let Some(sign) = note.texts("accidental").first() {
            let signs = ["flat-flat", "flat", "natural", "sharp", "double-sharp"];
            *alter = signs.iter().position(|it| it == sign).unwrap() as i64 - 2;
        }
        assert_eq!(*alter, note.number("alter").unwrap_or(0));
    }
}
