//! A page without findings: what that means, what was searched and left out, and what to try next.

use crate::model::{ColumnVerdict, Period, Searched, Verdict};
use crate::support::words;

use super::columns::reason;

/// Where only a shift of more than this could be seen, "nothing changed" would mislead.
const LARGEST_TELLING_SHIFT: f64 = 0.15;

/// So many columns are named, and the others counted.
const MOST_COLUMNS: usize = 6;

pub struct Nothing<'a> {
    pub periods: &'a [Period],
    /// What a transaction is called.
    pub noun: &'a str,
    pub searched: &'a Searched,
    /// Of all the columns of the file.
    pub columns: &'a [ColumnVerdict],
    /// Whether metrics were searched, and not shares.
    pub is_metric: bool,
}

/// What the search had no time for.
pub(super) fn unsearched(conditions: usize) -> String {
    let segments = match conditions {
        1 => "Segments were",
        2 => "Segments of two or three conditions were",
        _ => "Segments of three conditions were",
    };
    format!(
        "{segments} too many to try all, and were tried where the wider rows showed most change. \
         --head COLUMN spends the search on one column."
    )
}

impl Nothing<'_> {
    /// Whether nothing changed or the data is too little to tell, with what could not have been seen.
    pub fn verdict(&self) -> String {
        let sizes = self.periods.iter().map(|own| u64::from(own.transactions));
        let data = format!(
            "{} in {}",
            words::counted(sizes.sum::<u64>(), self.noun),
            words::counted(self.periods.len(), "period")
        );
        let visible = self.searched.smallest_visible;
        let size = if self.is_metric {
            words::percent(visible)
        } else {
            format!("{} points", words::points(visible))
        };
        if self.periods.len() < 2 {
            format!(
                "Too little data to tell: {data}. A change needs two periods; \
                 ingest another, or cut finer with --every."
            )
        } else if self.searched.questions == 0 {
            format!("Too little data to tell: in {data}, no value is common enough to follow.")
        } else if self.searched.has_passed_over {
            format!(
                "No change is worth a finding in {data}. Some pass the test, but are too small, \
                 are the doing of a few units, fit no shape, or are told in the notes."
            )
        } else if visible >= 1.0 {
            format!("Too little data to tell: with {data}, a change of any size could go unseen.")
        } else if visible > LARGEST_TELLING_SHIFT {
            format!(
                "Too little data to tell: with {data}, even an overall shift of {size} could go unseen."
            )
        } else {
            format!(
                "Nothing changed beyond chance and ordinary spread in {data}. An overall shift of \
                 {size} halfway through would usually have shown; a later one, or one in a small \
                 segment, takes more."
            )
        }
    }

    /// A paragraph each, for below the verdict.
    pub fn details(&self) -> Vec<String> {
        if self.periods.len() < 2 {
            return Vec::new();
        }
        let mut details = Vec::from_iter(self.searched());
        details.extend(self.left_out());
        details.push(format!(
            "To look further: {}.",
            self.next_steps().join("; ")
        ));
        details
    }

    fn searched(&self) -> Option<String> {
        let Searched {
            outcomes,
            conditions,
            questions,
            ..
        } = *self.searched;
        let noun = if self.is_metric { "metric" } else { "outcome" };
        let segments = match conditions {
            0 => String::new(),
            _ => format!(
                " and within segments made of up to three of {}, which is {}",
                words::counted(conditions, "condition"),
                words::counted(questions, "history")
            ),
        };
        let outcomes = (outcomes > 0).then(|| words::counted(outcomes, noun))?;
        Some(format!(
            "Searched: {outcomes}, among all {}s{segments}.",
            self.noun
        ))
    }

    fn left_out_columns(&self) -> impl Iterator<Item = &ColumnVerdict> {
        self.columns.iter().filter(|column| {
            use Verdict::{Echo, Ignored, LeftOut, Twin};
            matches!(column.verdict, Echo(_) | Twin(_) | LeftOut(_) | Ignored)
        })
    }

    fn left_out(&self) -> Option<String> {
        let named = |own: &ColumnVerdict| format!("{} ({})", own.name, reason(&own.verdict));
        let columns: Vec<String> = self.left_out_columns().map(named).collect();
        let mut parts = Vec::new();
        if !columns.is_empty() {
            parts.push(words::list(&columns, MOST_COLUMNS));
        }
        if self.searched.rare_values > 0 {
            let values = words::counted(self.searched.rare_values, "value");
            parts.push(format!("{values} with too few {}s to follow", self.noun));
        }
        (!parts.is_empty()).then(|| format!("Left out: {}.", parts.join("; ")))
    }

    fn next_steps(&self) -> Vec<String> {
        let mut steps = Vec::new();
        let is_number = |own: &&ColumnVerdict| matches!(own.verdict, Verdict::Number { .. });
        if self.is_metric {
            steps.push("--head COLUMN follows the shares of a column too".to_owned());
        } else if let Some(number) = self.columns.iter().find(is_number) {
            steps.push(format!(
                "--metric 'mean({})' follows an amount",
                number.name
            ));
        }
        if self.left_out_columns().next().is_some() {
            steps.push("--kind COLUMN=category takes a column in".to_owned());
        }
        if self.periods[0].span.dated {
            steps.push("a new store with shorter periods (--every) shows brief changes".to_owned());
        }
        steps.push("--false-alarms 0.2 lets less certain changes pass".to_owned());
        steps
    }
}
