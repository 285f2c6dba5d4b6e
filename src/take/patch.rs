//! The difference between two states of a take's edits, for undo.

use std::sync::Arc;

use super::edits::{Edit, Edits, Fate, Shift};

/// Its size goes with how varied the change was. To move every note of a take is one run.
pub(super) struct Patch {
    /// For the edits that both states have: how many in a row differ in which way, if at all.
    runs: Vec<(usize, Option<Difference>)>,
    /// The edits that follow those.
    rest: Vec<Edit>,
}

#[derive(Clone, Copy, PartialEq)]
struct Difference {
    shift: [i64; 5],
    fate: Fate,
    voice: Option<u8>,
}

impl Patch {
    pub fn between(from: &Edits, to: &Edits) -> Self {
        let pairs = from.0.iter().zip(&to.0);
        let pairs = pairs
            .take_while(|(from, to)| Arc::ptr_eq(&from.note, &to.note) && from.mask == to.mask);
        let (mut runs, mut count) = (Vec::<(usize, _)>::new(), 0);
        for (from, to) in pairs {
            let [before, after] = [from, to].map(|edit| edit.shift.to_array());
            let difference = (from != to).then(|| Difference {
                shift: std::array::from_fn(|index| after[index] - before[index]),
                fate: to.fate,
                voice: to.voice,
            });
            match runs.last_mut() {
                Some((length, same)) if *same == difference => *length += 1,
                _ => runs.push((1, difference)),
            }
            count += 1;
        }
        runs.shrink_to_fit();
        Self {
            runs,
            rest: to.0[count..].to_vec(),
        }
    }

    /// Gives the second state from the first.
    pub fn applied(self, from: &Edits) -> Edits {
        let differences =
            (self.runs.iter()).flat_map(|&(length, it)| std::iter::repeat_n(it, length));
        let changed = |(edit, difference): (&Edit, Option<Difference>)| {
            let mut edit = edit.clone();
            if let Some(Difference { shift, fate, voice }) = difference {
                let before = edit.shift.to_array();
                edit.shift =
                    Shift::from_array(std::array::from_fn(|index| before[index] + shift[index]));
                (edit.fate, edit.voice) = (fate, voice);
            }
            edit
        };
        Edits(
            from.0
                .iter()
                .zip(differences)
                .map(changed)
                .chain(self.rest)
                .collect(),
        )
    }

    #[cfg(test)]
    pub fn len(&self) -> usize {
        self.runs.len() + self.rest.len()
    }
}
