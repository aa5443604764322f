//! Tests of the library through its public API.
#![allow(clippy::unwrap_used)]

#[path = "../common/mod.rs"]
mod common;
#[path = "../decoder/mod.rs"]
mod decoder;

#[cfg(feature = "recipients")]
mod age_files;
mod algebra;
mod cipher;
mod compat;
mod encodings;
mod file_kinds;
mod key_errors;
mod key_families;
mod key_forms;
mod key_sizes;
mod keygen;
mod reader_writer;
#[cfg(feature = "recipients")]
mod recipient_files;
#[cfg(feature = "recipients")]
mod recipients;
mod recover_alone;
mod recover_classical;
mod recover_groups;
mod recover_narrow;
mod recover_rounds;
mod recover_tables;
mod rounds;
mod sealed;
mod squares;
mod streams;
mod symbol_lists;
mod tables;
mod transform;
mod without_recipients;
