//! The authorizer that keeps a user's SQL from doing anything but read.
//!
//! SQLite asks it while a statement is prepared. That is needed besides the check for a read-only
//! statement, which ATTACH passes, and which comes too late for a pragma that acts when prepared.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rusqlite::Connection;
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};

use crate::support::error::Result;

/// Pragmas whose argument only names what to describe.
const DESCRIBING: [&str; 7] = [
    "table_info",
    "table_xinfo",
    "table_list",
    "index_list",
    "index_info",
    "index_xinfo",
    "foreign_key_list",
];

/// Pragmas that are allowed without an argument. With one, several of them would set a value.
const REPORTING: [&str; 7] = [
    "page_count",
    "page_size",
    "freelist_count",
    "journal_mode",
    "application_id",
    "integrity_check",
    "quick_check",
];

/// Functions that can run code from outside the store.
const FORBIDDEN_FUNCTIONS: [&str; 2] = ["load_extension", "fts3_tokenizer"];

/// Allows everything, except during [`Self::only_reading`].
pub struct Guard {
    is_on: Arc<AtomicBool>,
}

impl Guard {
    pub fn install(connection: &mut Connection) -> Result<Self> {
        let is_on = Arc::new(AtomicBool::new(false));
        let guard = Self {
            is_on: Arc::clone(&is_on),
        };
        connection.authorizer(Some(move |context: AuthContext<'_>| {
            if !is_on.load(Relaxed) || only_reads(context.action) {
                Authorization::Allow
            } else {
                Authorization::Deny
            }
        }))?;
        Ok(guard)
    }

    /// Runs `work`, which can prepare only statements that read.
    pub fn only_reading<T>(&self, work: impl FnOnce() -> T) -> T {
        self.is_on.store(true, Relaxed);
        let outcome = work();
        self.is_on.store(false, Relaxed);
        outcome
    }
}

fn only_reads(action: AuthAction<'_>) -> bool {
    match action {
        AuthAction::Select | AuthAction::Read { .. } | AuthAction::Recursive => true,
        AuthAction::Function { function_name } => !FORBIDDEN_FUNCTIONS.contains(&function_name),
        AuthAction::Pragma {
            pragma_name,
            pragma_value,
        } => {
            let name = pragma_name.to_ascii_lowercase();
            let is_report = pragma_value.is_none() && REPORTING.contains(&name.as_str());
            is_report || DESCRIBING.contains(&name.as_str())
        }
        _ => false,
    }
}
