//! Whether some rows' numbers are the sums of other rows' numbers.

use foldhash::{HashMap, HashSet};

use crate::input::numbers::{Missing, parse_number};
use crate::input::sheet::Row;
use crate::model::Decimal;

/// So many columns of numbers are tried, from the right. One that adds up is enough.
const MOST_MEASURES: usize = 12;
/// A column of numbers may have a text, such as `<5`, in one of so many rows.
const ROWS_PER_TEXT: usize = 10;
/// This part of the rows must add up. The others may be cut off, or lack a suppressed cell.
const LEAST_AGREEING: f64 = 0.75;
/// By this part of itself a total may miss the sum of its rounded parts.
const ROUNDING: f64 = 0.001;
/// Sums that together are smaller than this may agree by chance, as in 1 + 1 = 2.
const LEAST_PROOF: f64 = 20.0;

/// A column of numbers, with 0 where it has none.
pub struct Measure {
    column: usize,
    values: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
struct Sum {
    value: f64,
    parts: usize,
}

impl Sum {
    fn add(&mut self, value: f64) {
        self.value += value;
        self.parts += usize::from(value != 0.0);
    }

    fn equals(self, total: f64) -> bool {
        (self.value - total).abs() <= ROUNDING * total.abs()
    }
}

fn measure(rows: &[Row], column: usize, decimal: Decimal) -> Option<Measure> {
    let missing = Missing::default();
    let value = |row: &Row| {
        let cell = row.numeral(column, decimal);
        let plain = cell
            .parse::<f64>()
            .ok()
            .filter(|value| decimal == Decimal::Point && value.is_finite());
        let is_void = || missing.covers(&cell) || !cell.contains(char::is_alphanumeric);
        plain
            .or_else(|| is_void().then_some(0.0))
            .or_else(|| parse_number(&cell, decimal))
    };
    let mut values = Vec::new();
    let mut texts = 0;
    for row in rows {
        let value = value(row);
        texts += usize::from(value.is_none());
        values.push(value.unwrap_or(0.0));
        if texts > 1 + values.len() / ROWS_PER_TEXT {
            return None;
        }
    }
    let has_numbers = values.iter().any(|&value| value != 0.0);
    has_numbers.then_some(Measure { column, values })
}

pub fn measures(rows: &[Row], width: usize, usual: Option<Decimal>) -> Vec<Measure> {
    let [likely, other] = match usual {
        Some(Decimal::Point) => [Decimal::Point, Decimal::Comma],
        _ => [Decimal::Comma, Decimal::Point],
    };
    (0..width)
        .rev()
        .filter_map(|column| measure(rows, column, likely).or_else(|| measure(rows, column, other)))
        .take(MOST_MEASURES)
        .collect()
}

/// How plainly a row says that it is a total.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Plain,
    Blank,
    /// Such as `East Total`.
    Phrase,
    /// Such as `Total`.
    Word,
}

/// That some rows sum up others. Rows are given by their ascending positions.
pub struct Claim<'a> {
    pub rows: &'a [Row],
    pub totals: &'a [usize],
    pub parts: Vec<usize>,
    pub mark: Mark,
}

impl Claim<'_> {
    /// The totals that add up, if enough of them do.
    pub fn borne_out(&self, measures: &[Measure], width: usize) -> Option<Vec<usize>> {
        let mut keys = None;
        for measure in measures {
            if self.mark == Mark::Blank && !self.are_larger(&measure.values) {
                continue;
            }
            let keys = keys.get_or_insert_with(|| self.keys(width));
            let mut ways = vec![self.by_keys(measure, keys)];
            if self.mark > Mark::Blank {
                ways.extend(self.by_runs(&measure.values));
            }
            let mut agreeing = ways
                .iter()
                .filter_map(|sums| self.agreeing(&measure.values, sums));
            if let Some(found) = agreeing.next() {
                return Some(found);
            }
        }
        None
    }

    /// Spares the search in tables that merely have blanks.
    fn are_larger(&self, values: &[f64]) -> bool {
        /// A sum of two parts is twice their mean, and some sums have only one.
        const LEAST_RATIO: f64 = 1.5;
        let mean = |rows: &[usize]| {
            rows.iter().map(|&row| values[row].abs()).sum::<f64>() / rows.len() as f64
        };
        mean(self.totals) > LEAST_RATIO * mean(&self.parts)
    }

    /// The columns that say what a total is of: those in which its values are also the parts'.
    fn keys(&self, width: usize) -> Vec<usize> {
        let is_key = |&column: &usize| {
            let cell = |&row: &usize| self.rows[row].cell(column);
            let of_parts: HashSet<&str> = self.parts.iter().map(cell).collect();
            let is_shared = |cell: &&str| !cell.is_empty() && of_parts.contains(cell);
            let shared = self.totals.iter().map(cell).filter(is_shared).count();
            shared as f64 >= LEAST_AGREEING * self.totals.len() as f64
        };
        (0..width).filter(is_key).collect()
    }

    /// For each total, the sum of the parts with its keys, wherever they stand.
    fn by_keys(&self, measure: &Measure, keys: &[usize]) -> Vec<Sum> {
        let key_of = |row: usize| -> Vec<&str> {
            let others = keys.iter().filter(|&&column| column != measure.column);
            others.map(|&column| self.rows[row].cell(column)).collect()
        };
        let mut sums: HashMap<Vec<&str>, Sum> = HashMap::default();
        for &part in &self.parts {
            sums.entry(key_of(part))
                .or_default()
                .add(measure.values[part]);
        }
        let sum_of = |&total: &usize| sums.get(&key_of(total)).copied().unwrap_or_default();
        self.totals.iter().map(sum_of).collect()
    }

    /// For each total, the sum of the parts since the one before; and the same up to the next.
    fn by_runs(&self, values: &[f64]) -> [Vec<Sum>; 2] {
        let mut runs = vec![Sum::default(); self.totals.len() + 1];
        for &part in &self.parts {
            runs[self.totals.partition_point(|&total| total < part)].add(values[part]);
        }
        [runs[..self.totals.len()].to_vec(), runs[1..].to_vec()]
    }

    fn agreeing(&self, values: &[f64], sums: &[Sum]) -> Option<Vec<usize>> {
        let mut whole = Sum::default();
        for &part in &self.parts {
            whole.add(values[part]);
        }
        // One faintly marked row may well equal the sum of a few others by chance.
        let must_be_whole = self.totals.len() == 1 && self.mark < Mark::Word;
        let mut agreeing = Vec::new();
        let (mut tested, mut of_several, mut proof) = (0, 0, 0.0);
        for (&total, &own) in self.totals.iter().zip(sums) {
            let own = if must_be_whole { whole } else { own };
            let value = values[total];
            tested += usize::from(value != 0.0);
            let Some(sum) = [own, whole].into_iter().find(|sum| sum.equals(value)) else {
                continue;
            };
            agreeing.push(total);
            // A row that only equals one other is no evidence of a sum.
            if sum.parts > 1 {
                of_several += 1;
                proof += value.abs();
            }
        }
        let failed = self.totals.len() - agreeing.len();
        let holds = failed as f64 <= (1.0 - LEAST_AGREEING) * tested as f64
            && of_several * 2 >= tested
            && proof >= LEAST_PROOF;
        holds.then_some(agreeing)
    }
}
