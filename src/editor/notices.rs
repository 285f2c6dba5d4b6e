//! The outcome of the user's latest action.

const NOTICE_S: f64 = 8.0;
const WARNING_S: f64 = 15.0;

#[derive(Default)]
pub struct Notices {
    latest: Option<Notice>,
}

struct Notice {
    text: String,
    is_warning: bool,
    shown_s: f64,
}

impl Notices {
    pub fn tell(&mut self, text: impl Into<String>) {
        self.latest = Some(Notice {
            text: text.into(),
            is_warning: false,
            shown_s: 0.0,
        });
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.latest = Some(Notice {
            text: text.into(),
            is_warning: true,
            shown_s: 0.0,
        });
    }

    /// The text to show for another while, and whether it is a warning.
    pub fn show_for(&mut self, elapsed_s: f64) -> Option<(&str, bool)> {
        self.latest.take_if(|notice| {
            notice.shown_s += elapsed_s;
            notice.shown_s
                > if notice.is_warning {
                    WARNING_S
                } else {
                    NOTICE_S
                }
        });
        (self.latest.as_ref()).map(|notice| (notice.text.as_str(), notice.is_warning))
    }
}

pub fn counted(notes: usize) -> String {
    if notes == 1 {
        "1 note".into()
    } else {
        format!("{notes} notes")
    }
}
