//! Tests of the binary, used as people and scripts use it.
//! They need bash and a pseudo-terminal. Those in `tests/portable/` run on every system.
#![cfg(unix)]
#![allow(clippy::unwrap_used)]

#[path = "../common/mod.rs"]
mod common;

mod analyze;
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
mod terminal;
