//! What an ingest has read, decided and stored.

use super::spans;
use crate::model::{DaysSummary, FittingSummary, ImportSummary, WrittenSummary};
use crate::support::words;

/// A sentence names so many periods or items, and counts the others.
const MOST_PERIODS: usize = 6;
const MOST_ITEMS: usize = 3;

impl WrittenSummary {
    pub fn describe(&self) -> String {
        format!(
            "Stored {}: {}, {}.",
            spans(self.spans.iter()),
            words::counted(self.transactions, "transaction"),
            words::counted(self.measurements, "rule measurement"),
        )
    }

    /// None where no period's support was raised.
    pub fn describe_raised(&self) -> Option<String> {
        if self.raised.is_empty() {
            return None;
        }
        let raised: Vec<String> = self
            .raised
            .iter()
            .map(|(span, support)| format!("{span} to {}", words::percent(*support)))
            .collect();
        Some(format!(
            "To stay under --max-rules, raised the minimum support of {}.",
            words::list(&raised, MOST_PERIODS)
        ))
    }
}

impl ImportSummary {
    pub fn describe(&self) -> String {
        let reasons = [
            (self.several_heads, "with several head items"),
            (self.undetermined, "whose counts do not follow"),
            (self.bad_rows, "as bad rows"),
        ];
        let mut read = self.used;
        let mut left_out = Vec::new();
        for (count, reason) in reasons {
            if count > 0 {
                read += count;
                left_out.push(format!("{} {reason}", words::number(count)));
            }
        }
        let left_out = if left_out.is_empty() {
            "none".to_owned()
        } else {
            words::list(&left_out, reasons.len())
        };
        format!(
            "Read {} from {}: used {}, left out {left_out}.",
            words::counted(read, "rule"),
            self.format,
            words::number(self.used)
        )
    }
}

impl FittingSummary {
    pub fn describe(&self) -> String {
        let mut measures = Vec::new();
        let mut undoing = format!("--max-items {}", self.usual_max_items);
        if !self.common_items.is_empty() {
            measures.push(format!(
                "kept out of their bodies what is in nearly every row of a period ({})",
                words::list(&self.common_items, MOST_ITEMS)
            ));
        }
        if self.max_items < self.usual_max_items {
            measures.push(format!("limited them to {} items", self.max_items));
        }
        if self.min_support > self.usual_support {
            let support = words::percent(self.min_support.value());
            measures.push(format!("raised their least support to {support}"));
            undoing += &format!(" --min-support {}", self.usual_support);
        }
        format!(
            "This table has very many rules, so rcm has {}. Findings lose nothing by that; \
             `rcm remine {undoing}` mines them all.",
            measures.join(", and ")
        )
    }
}

impl DaysSummary {
    /// Such as `695 transactions of 27 days (2024-01-01 to 2024-01-27)`.
    pub fn describe(&self) -> String {
        let Self { first, last, .. } = self;
        let transactions = words::counted(self.transactions, "transaction");
        if first == last {
            return format!("{transactions} of {first}");
        }
        let days = words::counted(self.days, "day");
        format!("{transactions} of {days} ({first} to {last})")
    }
}
