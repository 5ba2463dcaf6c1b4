//! The one fitter: a history as a level, any number of events, and noise that may linger.
//!
//! Events are shifts, episodes, straight moves and a season. Each has a cost for the positions that
//! were tried, and together they must explain the history better than any noise does without them.
//! A [`glance`] at one event is the cheap first stage, and a [`Fit`] the whole.
//! Rules stop at the first stage, where a [`Lookout`] says which event it saw.

mod breaks;
mod catalogue;
mod departures;
mod filter;
mod fit;
mod form;
mod glance;
mod lookout;
mod moves;
mod noise;
mod regression;
mod search;
mod sighting;
mod wandering;

pub use breaks::{Breaks, Reading, breaks};
pub use departures::{Departures, LONG_HISTORY};
pub use fit::{Fit, FittedEvent};
pub use form::{Cycle, Form};
pub use glance::{Glance, glance};
pub use lookout::Lookout;
pub use noise::{Certainty, Expectation, Noise};
pub use sighting::Sighting;

#[cfg(test)]
mod tests;
