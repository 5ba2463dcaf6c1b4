//! What became of the rows and cells that were read, for the user to check.

use std::collections::BTreeMap;

use foldhash::HashSet;

use crate::model::ItemId;
use crate::support::error::Error;
use crate::support::progress::Progress;
use crate::support::words;

/// A folder's parts may each have a remark of their own; so many are told.
const MOST_REMARKS: usize = 12;
/// So many spellings of a missing value are told, the commonest first.
const MOST_MISSING: usize = 6;

/// What became of the rows.
#[derive(Clone, Debug, Default)]
pub struct RowTally {
    pub read: u64,
    /// The number of rows by reason. A reason is worded to follow its number: "3 without an item".
    pub left_out: BTreeMap<&'static str, u64>,
    /// The errors of the first rows that were skipped.
    pub bad_rows: Vec<Error>,
    /// What else was dropped or reinterpreted, as sentences.
    pub remarks: Vec<String>,
    /// What the user must see even where notices are turned off.
    pub warnings: Vec<String>,
    /// By column and spelling, the cells that hold something and were taken as missing.
    pub missing: BTreeMap<(String, String), u64>,
    /// The items of the files that have been read to their end.
    pub(super) items: HashSet<ItemId>,
}

impl RowTally {
    /// The same remark on several files is made once.
    pub fn remark(&mut self, remark: String) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    pub fn leave_out(&mut self, rows: u64, reason: &'static str) {
        *self.left_out.entry(reason).or_default() += rows;
    }

    pub fn used(&self) -> u64 {
        self.read - self.left_out.values().sum::<u64>()
    }

    pub fn announce(&self, progress: &dyn Progress) {
        for error in &self.bad_rows {
            progress.notice(&format!("Skipped {error}"));
        }
        for remark in self.remarks.iter().take(MOST_REMARKS) {
            progress.notice(remark);
        }
        if self.remarks.len() > MOST_REMARKS {
            progress.notice(&format!(
                "And {} like these.",
                words::counted(self.remarks.len() - MOST_REMARKS, "remark")
            ));
        }
        if !self.missing.is_empty() {
            progress.notice(&self.describe_missing());
        }
        for warning in &self.warnings {
            progress.warn(warning);
        }
        progress.notice(&self.describe());
    }

    fn describe_missing(&self) -> String {
        let mut commonest: Vec<_> = self.missing.iter().collect();
        commonest.sort_by_key(|&(_, &count)| std::cmp::Reverse(count));
        let mut listed = Vec::new();
        for ((column, spelling), &count) in commonest {
            listed.push(format!("{spelling} in {column} ({})", words::number(count)));
        }
        format!(
            "Took as missing: {}; --missing sets the spellings.",
            words::list(&listed, MOST_MISSING)
        )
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
