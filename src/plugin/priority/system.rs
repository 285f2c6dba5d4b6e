//! On other systems, every thread counts as ordinary.

use super::{ORDINARY, Priority};

pub fn current() -> Priority {
    ORDINARY
}

pub fn follow(_leader: Priority) -> bool {
    false
}
