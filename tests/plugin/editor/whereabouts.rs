//! Where a user finds the controls that are folded away.

/// The pages of the settings.
const PAGES: [(&str, &[&str]); 4] = [
    (
        "Input page",
        &[
            "Input channel",
            "Learn the gate",
            "Gate",
            "Auto tuning",
            "Tuning",
            "Listen for",
            "Lowest note",
            "Highest note",
            "Polyphony",
        ],
    ),
    (
        "Notes page",
        &[
            "Response",
            "Shortest note",
            "Transpose",
            "Learn dynamics",
            "Softest level",
            "Hardest level",
            "Velocity curve",
        ],
    ),
    (
        "MIDI page",
        &[
            "MIDI channel",
            "Bend",
            "Live",
            "Aligned",
            "Split",
            "Split key",
            "Split channel",
            "Split transpose",
        ],
    ),
    (
        "More page",
        &["Engine", "Teach", "Synth level", "Dry/synth mix"],
    ),
];

const MENUS: [(&str, &[&str]); 5] = [
    ("Presets", &["Save preset…"]),
    ("Takes", &["Open audio…"]),
    (
        "Save menu",
        &[
            "Save MIDI…",
            "Save selection…",
            "Save score…",
            "Save audio…",
            "Staves",
        ],
    ),
    ("View", &["Zoom in", "Zoom out"]),
    (
        "Tempo and bars",
        &[
            "Tempo",
            "Tap",
            "½",
            "×2",
            "Downbeat earlier",
            "Downbeat later",
        ],
    ),
];

/// The menus that stay open after a choice.
pub const SHEETS: [&str; 3] = ["View", "Key", "Tempo and bars"];

pub fn pages() -> [&'static str; 4] {
    PAGES.map(|(page, _)| page)
}

pub fn page_of(control: &str) -> Option<&'static str> {
    holder(&PAGES, control)
}

pub fn menu_of(control: &str) -> Option<&'static str> {
    holder(&MENUS, control)
}

fn holder(table: &[(&'static str, &[&str])], control: &str) -> Option<&'static str> {
    let row = table.iter().find(|(_, held)| held.contains(&control));
    row.map(|&(holder, _)| holder)
}
