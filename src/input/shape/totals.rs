//! Leaving out the rows that sum up others, wherever they stand.
//!
//! A label or a blank only makes a row suspect. Rows that are marked alike are judged together, by
//! whether their numbers add up.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::HashMap;

use super::sums::{self, Claim, Mark};
use super::window::Window;
use crate::input::sheet::{Row, Rows};
use crate::input::total_words::{Label, label_in};
use crate::model::Decimal;
use crate::support::error::Result;
use crate::support::words;

/// A report has few levels of totals. More patterns than these are the gaps of ordinary data.
const MOST_PATTERNS: usize = 16;
/// What stands in a column that a total runs over, as `GROUP BY ROLLUP` and reports write it.
const BLANKS: [&str; 6] = ["", "-", "--", "NULL", "null", "NA"];

/// How a row differs from a plain one.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Pattern {
    labels: Vec<(usize, Label)>,
    blanks: Vec<usize>,
}

impl Pattern {
    fn of<'a>(row: &'a Row, width: usize, mut label: impl FnMut(&'a str) -> Option<Label>) -> Self {
        let mut pattern = Self::default();
        for column in 0..width {
            let cell = row.cell(column);
            if BLANKS.contains(&cell) {
                pattern.blanks.push(column);
            } else if cell.contains(char::is_alphabetic) {
                pattern
                    .labels
                    .extend(label(cell).map(|label| (column, label)));
            }
        }
        pattern
    }

    /// Whether the row has these marks. One with more is a total of a higher level.
    fn marks(&self, row: &Row) -> bool {
        let is_blank = |&column: &usize| BLANKS.contains(&row.cell(column));
        let has_label =
            |&(column, label): &(usize, Label)| label_in(row.cell(column)) == Some(label);
        self.blanks.iter().all(is_blank) && self.labels.iter().all(has_label)
    }

    fn mark(&self) -> Mark {
        let is_alone = |(_, label): &(usize, Label)| matches!(label, Label::Alone(_));
        if self.labels.iter().any(is_alone) {
            Mark::Word
        } else if self.labels.is_empty() {
            Mark::Blank
        } else {
            Mark::Phrase
        }
    }
}

/// The rows of each pattern worth judging, the lowest level of totals first.
fn suspects(rows: &[Row], width: usize) -> Vec<(Pattern, Vec<usize>)> {
    let mut labels: HashMap<&str, Option<Label>> = HashMap::default();
    let mut by_pattern: BTreeMap<Pattern, Vec<usize>> = BTreeMap::new();
    for (index, row) in rows.iter().enumerate() {
        let pattern = Pattern::of(row, width, |cell| {
            *labels.entry(cell).or_insert_with(|| label_in(cell))
        });
        if pattern != Pattern::default() {
            by_pattern.entry(pattern).or_default().push(index);
        }
    }
    if by_pattern.len() > MOST_PATTERNS {
        by_pattern.retain(|pattern, _| !pattern.labels.is_empty());
    }
    let mut suspects: Vec<_> = by_pattern.into_iter().collect();
    suspects.sort_by_key(|(_, rows)| Reverse(rows.len()));
    suspects.truncate(MOST_PATTERNS);
    suspects
}

/// Which of the rows are totals, and the patterns that showed it.
fn judge(rows: &[Row], width: usize, decimal: Option<Decimal>) -> (Vec<bool>, Vec<Pattern>) {
    let mut is_total = vec![false; rows.len()];
    let mut proven = Vec::new();
    let suspects = suspects(rows, width);
    if suspects.is_empty() {
        return (is_total, proven);
    }
    let measures = sums::measures(rows, width, decimal);
    let mut marks = vec![Mark::Plain; rows.len()];
    for (pattern, own) in &suspects {
        for &row in own {
            marks[row] = pattern.mark();
        }
    }
    let mut levels: Vec<Mark> = suspects.iter().map(|(pattern, _)| pattern.mark()).collect();
    levels.push(Mark::Plain);
    levels.sort_unstable();
    levels.dedup();
    for (pattern, totals) in suspects {
        // Other suspects may be totals yet to be proven, or plain rows after all.
        let sum_up = |&most: &Mark| {
            let is_part = |row: &usize| {
                !is_total[*row] && marks[*row] <= most && totals.binary_search(row).is_err()
            };
            let claim = Claim {
                rows,
                totals: &totals,
                parts: (0..rows.len()).filter(is_part).collect(),
                mark: pattern.mark(),
            };
            claim.borne_out(&measures, width)
        };
        let Some(agreeing) = levels.iter().find_map(sum_up) else {
            continue;
        };
        // `Total Care` may be a product among the rows `Total East` and `Total West`.
        let found = if pattern.mark() == Mark::Word {
            totals
        } else {
            agreeing
        };
        // A lone total tells nothing of the rows to come.
        if found.len() > 1 {
            proven.push(pattern);
        }
        for row in found {
            is_total[row] = true;
        }
    }
    (is_total, proven)
}

pub fn leave_out(mut window: Window, width: usize, decimal: Option<Decimal>) -> Box<dyn Rows> {
    let rows = window.first.make_contiguous();
    let (mut is_total, patterns) = judge(rows, width, decimal);
    if !is_total.contains(&true) {
        return Box::new(window);
    }
    // Where the window cuts the table, the parts of a total may lie beyond it.
    if !window.is_whole {
        for (row, is_total) in window.first.iter().zip(&mut is_total) {
            *is_total |= patterns.iter().any(|pattern| pattern.marks(row));
        }
    }
    Box::new(WithoutTotals {
        window,
        is_total: is_total.into_iter(),
        patterns,
        left_out: 0,
        first_line: None,
    })
}

struct WithoutTotals {
    window: Window,
    /// For the window's rows.
    is_total: std::vec::IntoIter<bool>,
    /// For the rows after them.
    patterns: Vec<Pattern>,
    left_out: usize,
    first_line: Option<u64>,
}

impl Rows for WithoutTotals {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        while self.window.read(row)? {
            let is_marked = || self.patterns.iter().any(|pattern| pattern.marks(row));
            if !self.is_total.next().unwrap_or_else(is_marked) {
                return Ok(true);
            }
            self.left_out += 1;
            self.first_line.get_or_insert(row.line);
        }
        Ok(false)
    }

    fn describe(&self) -> String {
        self.window.describe()
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = self.window.remarks();
        if let Some(line) = self.first_line {
            remarks.push(format!(
                "Left out {} of totals, starting on line {line}.",
                words::counted(self.left_out, "row")
            ));
        }
        remarks
    }
}
