//! Measurements of the bare cipher and of its quasigroups.

pub(crate) mod cayley;
mod equations;
pub(crate) mod properties;
pub(crate) mod recover;
pub(crate) mod stats;
mod subquasigroups;
