//! What every layer may use, and what knows nothing of rules.

pub mod contain;
pub mod draft;
pub mod durable;
pub mod error;
pub mod progress;
pub mod varint;
pub mod words;
