//! How long work tells its caller what it is doing, without printing.

use super::error::Result;

/// Receives notices and progress. Without overriding, nothing happens.
pub trait Progress: Sync {
    /// Something that the user should know, which is no failure.
    fn notice(&self, _text: &str) {}
    /// Something that the user must know even where notices are turned off, such as rows lost.
    fn warn(&self, text: &str) {
        self.notice(text);
    }
    /// A stage of `total` steps begins; 0 where the number is unknown.
    fn begin(&self, _stage: &str, _total: u64) {}
    /// So many more steps of the current stage are done.
    fn advance(&self, _steps: u64) {}
    /// Fails once the caller wants the work to stop.
    fn check(&self) -> Result<()> {
        Ok(())
    }
}

/// Listens to nothing.
pub struct Silent;

impl Progress for Silent {}
