//! What the `age` crate leaves undone when it runs a plugin.

use std::env;
use std::path::PathBuf;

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

/// The `age` crate never waits for a plugin that has exited, so each would stay a zombie.
pub fn reap() {
    #[cfg(unix)]
    while let Ok(Some(_)) = rustix::process::wait(rustix::process::WaitOptions::NOHANG) {}
}
