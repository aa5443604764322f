//! A progress bar that appears only after a delay, so that short jobs show none.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::platform::lock;

const DELAY: Duration = Duration::from_millis(500);
/// The delay starts after this many bytes, so that no bar is drawn while an earlier command of the
/// pipeline is still prompting.
const BYTES_BEFORE_DELAY: u64 = 64 << 10;

/// The progress that may be on the screen.
static CURRENT: Mutex<Weak<Mutex<State>>> = Mutex::new(Weak::new());

/// Clones share one bar, which is cleared when the last is dropped.
#[derive(Clone)]
pub struct Progress(Option<Arc<Mutex<State>>>);

#[derive(Default)]
struct State {
    total: Option<u64>,
    /// Whether it counts items instead of bytes.
    counts_items: bool,
    done: u64,
    started: Option<Instant>,
    bar: Option<ProgressBar>,
    pauses: usize,
}

impl Progress {
    pub const HIDDEN: Self = Self(None);

    /// Counts towards `total` bytes. It shows nothing unless standard error is a terminal.
    pub fn new(total: Option<u64>) -> Self {
        if super::is_quiet() || !io::stderr().is_terminal() {
            return Self::HIDDEN;
        }
        let state = Arc::new(Mutex::new(State { total, ..State::default() }));
        *lock(&CURRENT) = Arc::downgrade(&state);
        Self(Some(state))
    }

    /// Counts towards about `total` items, and shows only the share that is done.
    pub fn of_items(total: u64) -> Self {
        let progress = Self::new(Some(total));
        progress.0.iter().for_each(|state| lock(state).counts_items = true);
        progress
    }

    pub fn advance(&self, bytes: u64) {
        if let Some(state) = &self.0 {
            lock(state).advance(bytes);
        }
    }
}

/// While it lives the bar is hidden, and afterwards the delay starts again.
pub struct Pause(Option<Arc<Mutex<State>>>);

/// Makes room for a message or a prompt.
pub fn pause() -> Pause {
    let state = lock(&CURRENT).upgrade();
    if let Some(mut state) = state.as_deref().map(lock) {
        (state.bar, state.started) = (None, None);
        state.pauses += 1;
    }
    Pause(state)
}

impl Drop for Pause {
    fn drop(&mut self) {
        if let Some(state) = &self.0 {
            lock(state).pauses -= 1;
        }
    }
}

impl State {
    fn advance(&mut self, bytes: u64) {
        self.done += bytes;
        if let Some(bar) = &self.bar {
            bar.set_position(self.done);
        } else if self.pauses == 0
            && (self.counts_items || self.done >= BYTES_BEFORE_DELAY)
            && self.started.get_or_insert_with(Instant::now).elapsed() >= DELAY
        {
            self.bar = Some(self.new_bar());
        }
    }

    fn new_bar(&self) -> ProgressBar {
        let template = match self.total {
            _ if self.counts_items => "{percent:>3}% [{wide_bar}] {eta} left",
            Some(_) => {
                "{percent:>3}% [{wide_bar}] {bytes} of {total_bytes}, {bytes_per_sec}, {eta} left"
            }
            None => "{spinner} {bytes}, {bytes_per_sec}",
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let bar = self.total.map_or_else(ProgressBar::no_length, ProgressBar::new);
        let bar = bar.with_style(style.progress_chars("=> ")).with_finish(ProgressFinish::AndClear);
        // Bytes from before the bar appeared must not inflate the rate.
        let bar = bar.with_position(self.done);
        bar.reset_eta();
        bar
    }
}
