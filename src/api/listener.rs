//! How a call tells its caller what it is doing.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::support::cancel::Cancel;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

/// Receives notices and progress, from any thread. A closure that takes a `&str` is one, and gets
/// the notices and the warnings.
pub trait Listener: Send + Sync {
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

    /// The last stage has ended, and results or an error follow.
    fn finish(&self) {}

    /// Whether the user agrees to delete what `loss` describes. None where nobody can be asked.
    fn confirm(&self, _loss: &str) -> Option<bool> {
        None
    }
}

impl<F: Fn(&str) + Send + Sync> Listener for F {
    fn notice(&self, text: &str) {
        self(text);
    }
}

struct Deaf;

impl Listener for Deaf {}

/// A store's listener and its means of being stopped, as the jobs see them.
#[derive(Clone)]
pub(super) struct Reporter {
    /// A store was unwind-safe when it was released, and a listener only hears of things.
    listener: Arc<AssertUnwindSafe<Arc<dyn Listener>>>,
    pub cancel: Option<Cancel>,
}

impl Default for Reporter {
    fn default() -> Self {
        Self {
            listener: Arc::new(AssertUnwindSafe(Arc::new(Deaf))),
            cancel: None,
        }
    }
}

impl fmt::Debug for Reporter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Reporter").finish_non_exhaustive()
    }
}

impl Reporter {
    pub fn set_listener(&mut self, listener: Arc<dyn Listener>) {
        self.listener = Arc::new(AssertUnwindSafe(listener));
    }

    pub fn finish(&self) {
        self.listener.finish();
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(Cancel::is_cancelled)
    }

    /// Says what would be deleted, and goes on only with a `yes` or the user's agreement.
    pub fn obtain_consent(&self, yes: bool, loss: &str) -> Result<()> {
        if yes {
            self.notice(&format!("This deletes {loss}."));
            return Ok(());
        }
        match self.listener.confirm(loss) {
            Some(true) => Ok(()),
            Some(false) => Err(Error::input("nothing was deleted")),
            None => {
                Err(Error::usage(format!("this would delete {loss}")).fix("add --yes to go ahead"))
            }
        }
    }
}

impl Progress for Reporter {
    fn notice(&self, text: &str) {
        self.listener.notice(text);
    }

    fn warn(&self, text: &str) {
        self.listener.warn(text);
    }

    fn begin(&self, stage: &str, total: u64) {
        self.listener.begin(stage, total);
    }

    fn advance(&self, steps: u64) {
        self.listener.advance(steps);
    }

    fn check(&self) -> Result<()> {
        self.cancel.as_ref().map_or(Ok(()), Cancel::check)
    }
}
