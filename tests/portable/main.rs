//! Tests of the binary that need no shell, and so run on every system.
#![allow(clippy::unwrap_used)]

#[path = "../common/mod.rs"]
mod common;

mod archive;
mod files;
mod folder;
mod frozen;
mod keys;
mod mirror;
mod pipes;
#[cfg(windows)]
mod windows;
