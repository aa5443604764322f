//! What the user sees besides the data: messages, prompts, progress, and the refusal of binary
//! output.

pub mod arguments;
pub mod failure;
mod flags;
pub mod guard;
pub mod line;
pub mod messages;
pub mod printable;
pub mod progress;
pub mod prompt;
pub mod search;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static QUIET: AtomicBool = AtomicBool::new(false);

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Relaxed);
}

fn is_quiet() -> bool {
    QUIET.load(Relaxed)
}
