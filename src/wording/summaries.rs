//! What an analysis or a pass for drift has done, in a sentence or two.

use crate::model::{DetectSummary, DriftSummary, PruneSummary};
use crate::support::words;

/// A sentence names so many columns, and counts the others.
const MOST_COLUMNS: usize = 4;

impl DetectSummary {
    pub fn describe(&self) -> String {
        if self.periods < self.periods_needed {
            return format!(
                "Too few periods to test for trends or stability: that takes {}, and there {} {}. Shifts and spikes are tested from 2.",
                self.periods_needed,
                if self.periods == 1 { "is" } else { "are" },
                self.periods
            );
        }
        let mut blanks = String::new();
        if !self.among_answered.is_empty() {
            let columns = words::list(&self.among_answered, MOST_COLUMNS);
            blanks = format!(" Confidences of {columns} count only the rows that answered.");
        }
        format!(
            "Tested {} of {} over {}: {}, {}, {} stable.{blanks}",
            words::counted(self.tested, "history"),
            words::counted(self.rules, "rule"),
            words::counted(self.periods, "period"),
            words::counted(self.trends, "trend"),
            words::counted(self.shapes, "other shape"),
            words::number(self.stable)
        )
    }
}

impl PruneSummary {
    pub fn describe(&self) -> String {
        format!(
            "Pruning keeps {} of the {}.",
            words::number(self.fundamental),
            words::counted(self.trends, "trend")
        )
    }
}

impl DriftSummary {
    pub fn describe(&self) -> String {
        let found = match (self.events, self.new_events) {
            (0, _) => "No drift".to_owned(),
            (all, new) if all == new => words::counted(all, "drift event"),
            (all, new) => format!(
                "{}, {} of them new,",
                words::counted(all, "drift event"),
                words::number(new)
            ),
        };
        let resumed = match self.resumed_after {
            0 => String::new(),
            earlier => format!(", after {} read before", words::number(earlier)),
        };
        format!(
            "{found} in {}{resumed}.",
            words::counted(self.transactions, "transaction"),
        )
    }
}
