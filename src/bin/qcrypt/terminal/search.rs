//! A progress bar for a search, which appears only once the search has taken a second.

use std::io::{self, IsTerminal};
use std::panic::RefUnwindSafe;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::progress::{self, Pause};
use crate::platform::lock;

const DELAY: Duration = Duration::from_secs(1);

/// The bar leaves the screen when this is dropped.
pub struct SearchBar(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// When the first report came, so that waiting for input does not count.
    started: Option<Instant>,
    /// The bar, and the pause of the input's own bar.
    shown: Option<(ProgressBar, Pause)>,
}

impl SearchBar {
    pub fn new() -> Self {
        Self(Arc::default())
    }

    /// Takes what is being tried, and the share of it that is done. It shows nothing unless
    /// standard error is a terminal.
    pub fn reporter(&self) -> impl Fn(&str, f64) + Send + Sync + RefUnwindSafe + use<> {
        let (state, is_wanted) = (self.0.clone(), !super::is_quiet() && io::stderr().is_terminal());
        move |task, share| {
            let mut state = lock(&state);
            if is_wanted && state.started.get_or_insert_with(Instant::now).elapsed() >= DELAY {
                let (bar, _) = state.shown.get_or_insert_with(|| (new_bar(), progress::pause()));
                bar.update(|bar| bar.set_pos((100.0 * share) as u64));
                bar.set_message(task.to_owned());
            }
        }
    }
}

impl Drop for SearchBar {
    fn drop(&mut self) {
        lock(&self.0).shown = None;
    }
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{percent:>3}% [{wide_bar}] trying {msg}");
    let style = style.expect("the template is valid").progress_chars("=> ");
    ProgressBar::new(100).with_style(style).with_finish(ProgressFinish::AndClear)
}
