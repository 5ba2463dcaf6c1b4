//! The three layers of Böttcher's thesis: mining rules, detecting their changes, evaluating those.

pub mod detection;
pub mod evaluation;
pub mod mining;
