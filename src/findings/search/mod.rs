//! The one search for a segment, which findings and the breakdown share.
//!
//! A [`Space`] says which conditions there are. A [`Judge`] says how well some rows make a case, at
//! the price of the words that it takes to name them. The [`Search`] adds, drops and regroups
//! conditions while that pays.

mod climb;
mod following;
mod space;
#[cfg(test)]
mod tests;
mod votes;

pub use climb::{Judge, Search};
pub use following::Following;
pub use space::{Length, MOST_CONDITIONS, MOST_VALUES, Space, even_runs};
pub use votes::elect;
