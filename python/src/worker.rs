//! Running a call without the GIL, while the caller's thread passes on notices and watches for
//! Ctrl-C.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::prelude::*;

use crate::descriptors::Table;

/// Ctrl-C is noticed within this time.
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

const CLASH: &str = "This program has the store open, perhaps through sqlite3. On this system rcm \
    cannot see that connection's locks, and a write by either may damage the store. \
    Close the connection before you call rcm.";

enum Message {
    Notice { text: String, is_warning: bool },
    Done,
}

/// Python's handlers and signals belong to the caller's thread, so notices are sent there.
struct Relay(Sender<Message>);

impl Relay {
    fn send(&self, text: &str, is_warning: bool) {
        // The receiver outlives the call.
        let _ = self.0.send(Message::Notice {
            text: text.to_owned(),
            is_warning,
        });
    }
}

impl rcm::Listener for Relay {
    fn notice(&self, text: &str) {
        self.send(text, false);
    }

    fn warn(&self, text: &str) {
        self.send(text, true);
    }
}

/// Says that the work has ended, even by a panic.
struct Ending(Sender<Message>);

impl Drop for Ending {
    fn drop(&mut self) {
        let _ = self.0.send(Message::Done);
    }
}

/// Calls `log` with each notice and whether it is a warning. An exception from that, or from a
/// signal's handler, stops the work and is raised once the store is as it was.
pub fn run<T: Send>(
    log: &Bound<'_, PyAny>,
    store: &rcm::Store,
    work: impl FnOnce(&rcm::Store) -> rcm::Result<T> + Send,
) -> PyResult<T> {
    let python = log.py();
    let descriptors = Table::for_call()?;
    if descriptors.clashes_over(store.path()) {
        log.call1((CLASH, true))?;
    }
    let (sender, receiver) = mpsc::channel();
    // Only one thread receives, but `detach` takes nothing that could not be sent to another.
    let receiver = Mutex::new(receiver);
    let next = || receiver.lock().ok()?.recv_timeout(BETWEEN_LOOKS).ok();
    let cancel = rcm::Cancel::default();
    let store = store
        .clone()
        .cancel_with(&cancel)
        .listener(Arc::new(Relay(sender.clone())));

    std::thread::scope(|scope| {
        let worker = descriptors.spawn(scope, || {
            let _ending = Ending(sender);
            work(&store)
        });
        let mut raised = None;
        loop {
            let heard = match python.detach(next) {
                Some(Message::Done) => break,
                Some(Message::Notice { text, is_warning }) => {
                    log.call1((text, is_warning)).map(drop)
                }
                None => Ok(()),
            };
            if let Err(error) = heard.and_then(|()| python.check_signals()) {
                cancel.cancel();
                raised.get_or_insert(error);
            }
        }
        let outcome = worker
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        match raised {
            Some(error) => Err(error),
            None => outcome.map_err(crate::failure),
        }
    })
}
