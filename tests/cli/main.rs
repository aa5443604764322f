//! Tests of the binary, used as people and scripts use it.
//! They need a recent bash, GNU's tools and Linux's devices. Those in `tests/portable/` run on every
//! system.
#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used)]

#[path = "../common/mod.rs"]
mod common;

mod analyze;
mod archive;
mod ciphers;
mod commands;
mod docs;
mod each;
mod files;
mod mirror;
mod paper;
mod quasigroups;
mod recipients;
mod recover;
mod rekey;
mod shell;
mod squares;
mod terminal;
