//! What every layer may use, and what knows nothing of rules.

pub mod access;
pub mod bitmap;
pub mod cancel;
pub mod contain;
pub mod draft;
pub mod durable;
pub mod error;
pub mod progress;
pub mod threads;
pub mod varint;
pub mod words;
