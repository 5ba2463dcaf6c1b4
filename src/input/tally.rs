//! What became of the rows and cells that were read, for the user to check.

use std::collections::BTreeMap;

use crate::support::error::Error;
use crate::support::progress::Progress;
use crate::support::words;

/// A folder's parts may each have a remark of their own; so many are told.
const MOST_REMARKS: usize = 12;
const MOST_MISSING: usize = 6;

/// What became of the rows.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub read: u64,
    pub left_out: BTreeMap<&'static str, u64>,
    pub bad_rows: Vec<Error>,
    /// What else was dropped or reinterpreted, as sentences.
    pub remarks: Vec<String>,
    /// What the user must see even where notices are turned off.
    pub warnings: Vec<String>,
    /// By column and spelling, the cells that hold something and were taken as missing.
    pub missing: BTreeMap<(String, String), u64>,
}

impl Tally {
    /// The same remark on several files is made once.
    pub fn remark(&mut self, remark: String) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    pub fn used(&self) -> u64 {
        self.read - self.left_out.values().sum::<u64>()
    }

    pub fn announce(&self, progress: &dyn Progress) {
        self.bad_rows
            .iter()
            .for_each(|error| progress.notice(&format!("Skipped {error}")));
        for remark in self.remarks.iter().take(MOST_REMARKS) {
            progress.notice(remark);
        }
        if self.remarks.len() > MOST_REMARKS {
            progress.notice(&format!(
                "And {} like these.",
                words::counted(self.remarks.len() - MOST_REMARKS, "remark")
            ));
        }
        let mut missing: Vec<_> = self.missing.iter().collect();
        missing.sort_by_key(|&(_, &count)| std::cmp::Reverse(count));
        let describe = |((column, spelling), &count): (&(String, String), &u64)| {
            format!("{spelling} in {column} ({})", words::number(count))
        };
        let missing: Vec<String> = missing.into_iter().map(describe).collect();
        if !missing.is_empty() {
            progress.notice(&format!(
                "Took as missing: {}; --missing sets the spellings.",
                words::list(&missing, MOST_MISSING)
            ));
        }
        for warning in &self.warnings {
            progress.warn(warning);
        }
        progress.notice(&self.describe());
    }

    pub fn describe(&self) -> String {
        let reasons: Vec<String> = self
            .left_out
            .iter()
            .map(|(reason, rows)| format!("{} {reason}", words::number(*rows)))
            .collect();
        let left_out = if reasons.is_empty() {
            "none".to_owned()
        } else {
            words::list(&reasons, 10)
        };
        format!(
            "Read {}: used {}, left out {left_out}.",
            words::counted(self.read, "row"),
            words::number(self.used())
        )
    }
}
