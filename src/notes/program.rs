//! General MIDI's instruments, by which other programs choose a sound and a clef.

/// A General MIDI program, counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Program(pub u8);

/// Where a name has two of these words, as "bass clarinet" does, the earlier counts.
const WORDS: &[(&str, Program)] = &[
    ("violin", Program(40)),
    ("fiddle", Program(40)),
    ("viola", Program::VIOLA),
    ("cello", Program(42)),
    ("contrabass", Program(43)),
    ("harp", Program(46)),
    ("trumpet", Program(56)),
    ("trombone", Program(57)),
    ("tuba", Program(58)),
    ("horn", Program(60)),
    ("saxophone", Program(65)),
    ("sax", Program(65)),
    ("oboe", Program(68)),
    ("bassoon", Program(70)),
    ("clarinet", Program(71)),
    ("flute", Program(73)),
    ("recorder", Program(74)),
    ("banjo", Program(105)),
    ("organ", Program(19)),
    ("accordion", Program(21)),
    ("piano", Program::PIANO),
    ("voice", Program::VOICE),
    ("vocals", Program::VOICE),
    ("singer", Program::VOICE),
    ("soprano", Program::VOICE),
    ("alto", Program::VOICE),
    ("tenor", Program::VOICE),
    ("baritone", Program::VOICE),
    ("bass", Program::BASS),
    ("guitar", Program::GUITAR),
];

impl Program {
    pub const PIANO: Self = Self(0);
    pub const GUITAR: Self = Self(25);
    pub const BASS: Self = Self(33);
    pub const VIOLA: Self = Self(41);
    pub const VOICE: Self = Self(53);

    /// The instrument in a name such as "Anna's violin" or `cello-2`.
    pub fn named(name: &str) -> Option<Self> {
        let words = || name.split(|c: char| !c.is_alphabetic());
        let is_in = |known: &str| words().any(|word| word.eq_ignore_ascii_case(known));
        WORDS.iter().find(|known| is_in(known.0)).map(|it| it.1)
    }
}
