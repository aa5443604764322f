//! What age plugins need of the program that runs them: a safe `PATH`, a way to the user, and reaping.

use std::env;
use std::path::PathBuf;
use std::sync::Arc;

use qcrypt::PluginDialog;
use zeroize::Zeroizing;

use crate::terminal::messages;
use crate::terminal::prompt::Dialogue;

/// A plugin must not be found in the current folder, and the `age` crate searches all of `PATH`.
/// Call this before any thread starts.
#[expect(unsafe_code, reason = "the environment has no safe setter")]
pub fn drop_relative_folders_from_path() {
    let Some(path) = env::var_os("PATH") else { return };
    let has_home = env::home_dir().is_some_and(|home| home.is_absolute());
    let is_fixed = |folder: &PathBuf| folder.is_absolute() || (has_home && folder.starts_with("~"));
    let kept = env::join_paths(env::split_paths(&path).filter(is_fixed)).unwrap_or_default();
    // SAFETY: there is no other thread to read the environment meanwhile.
    unsafe {
        // An empty `PATH` would stand for the current folder.
        if kept.is_empty() { env::remove_var("PATH") } else { env::set_var("PATH", kept) }
    }
}

/// The `age` crate never waits for a plugin that has ended, so each would stay in the process table.
pub fn reap() {
    #[cfg(unix)]
    while let Ok(Some(_)) = rustix::process::wait(rustix::process::WaitOptions::NOHANG) {}
}

struct Terminal;

pub fn dialog() -> Arc<dyn PluginDialog> {
    Arc::new(Terminal)
}

impl PluginDialog for Terminal {
    fn show(&self, message: &str) {
        messages::request(format_args!("plugin: {message}"));
    }

    fn ask(&self, question: &str, secret: bool) -> Option<Zeroizing<String>> {
        let (mut dialogue, prompt) = (Dialogue::open().ok()?, format!("{question} "));
        Some(Zeroizing::new(match secret {
            true => str::from_utf8(&dialogue.hidden(&prompt).ok()?).ok()?.to_owned(),
            false => dialogue.visible(&prompt).ok()?,
        }))
    }

    fn confirm(&self, question: &str, yes: &str, no: Option<&str>) -> Option<bool> {
        let prompt = format!("{question} [y: {yes}, n: {}] ", no.unwrap_or("cancel"));
        let mut dialogue = Dialogue::open().ok()?;
        loop {
            match dialogue.visible(&prompt).ok()?.trim().to_lowercase().as_str() {
                "y" | "yes" => return Some(true),
                "n" | "no" => return Some(false),
                _ => {}
            }
        }
    }
}
