//! Gives each controller of a registered parameter a sample of its own.
//!
//! A host passes controllers to a VST3 synth as points of automation, a list for each controller,
//! in which a point replaces one at the same sample. The synth would get the RPN's closing 127s and
//! neither its number nor its order. A CLAP's notes may go to such a synth too.

use super::outbox::Message;
use crate::notes::midi::{CONTROLLER, DATA_ENTRY, DATA_ENTRY_FINE, RPN_HIGH, RPN_LOW};

/// Wraps the `send` of one block. What is pushed past its end is refused, and so waits for the next.
pub(super) fn spaced(
    block_samples: usize,
    mut send: impl FnMut(u32, Message) -> bool,
) -> impl FnMut(u32, Message) -> bool {
    let mut earliest = 0;
    move |offset, message| {
        let offset = offset.max(earliest);
        let is_sent = (earliest as usize) < block_samples.max(1) && send(offset, message);
        let is_rpn = message[0] & 0xf0 == CONTROLLER
            && [RPN_HIGH, RPN_LOW, DATA_ENTRY, DATA_ENTRY_FINE].contains(&message[1]);
        if is_sent && is_rpn {
            earliest = offset + 1;
        }
        is_sent
    }
}
