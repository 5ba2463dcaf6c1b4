//! Rows that belong together and are not independent: a customer's, an order's, a storm's.

use foldhash::HashMap;

use super::Column;
use super::keys::{self, equal_pairs, pairs_among};
use super::sample::{Codes, Pairs, Sample, Sampled};
use crate::model::DAY_SECONDS;
use crate::table::{MANY_VALUES, NO_CODE, Table, Units};

/// No unit holds more than this part of the rows.
const LARGEST_UNIT: f64 = 0.05;

/// Units come and go: they are seen in at most this part of the periods that a value of their size
/// would be in by chance. A product or a district is there throughout.
const MOST_PRESENCE: f64 = 0.6;

/// Or they form a panel, whose counts vary by at most this part of what chance would give.
const MOST_VARIATION: f64 = 0.25;

/// That no value comes twice in a period says something if chance would spread the rows over at
/// most this part as many pairs of a value and a period.
const MOST_SPREAD_BY_CHANCE: f64 = 0.9;

/// So many values name single shops or people, even if they are there throughout.
pub const COUNTLESS_VALUES: usize = 1000;

/// Rows are alike in a column from this agreement on.
const ALIKE: f64 = 0.05;

/// Adjacent rows are taken for one order's lines from this agreement on, beyond that of any two
/// rows of their period.
const ADJACENT_ALIKE: f64 = 0.25;

/// Where any two rows agree so often, runs of like rows say nothing about orders.
const ALL_BUT_CONSTANT: f64 = 0.95;

/// The columns that come this near to the highest such agreement describe the order.
const ORDER_LEVEL: f64 = 0.85;

/// Longer runs of like rows are a file that was sorted, and no orders.
const MOST_LINES: f64 = 60.0;

/// So are runs that do not come back within a day: at most this part of the returns that chance
/// would bring, once that is at least [`LEAST_RETURNS`].
const SORTED_RETURNS: f64 = 0.3;
const LEAST_RETURNS: f64 = 5.0;

/// Whether a column's many values each stand for something that is observed several times.
pub fn names_units(table: &Table<'_>, column: &Column, own: &Codes, others: &[&Codes]) -> bool {
    let largest = column
        .values
        .iter()
        .map(|value| value.size)
        .max()
        .unwrap_or(0);
    if column.is_ordered
        || own.distinct < MANY_VALUES
        || largest as f64 > LARGEST_UNIT * column.answers as f64
    {
        return false;
    }
    let pairs = own.pairs();
    let are_alike = others.iter().any(|other| {
        other
            .agreement(&pairs)
            .is_some_and(|agreement| agreement >= ALIKE)
    });
    are_alike && (own.distinct >= COUNTLESS_VALUES || comes_and_goes_or_is_panel(table, column))
}

fn comes_and_goes_or_is_panel(table: &Table<'_>, column: &Column) -> bool {
    let codes = column.codes(table);
    let answers = table.count(&column.answered);
    // By value, its rows in each period that has any.
    let mut counts: HashMap<u32, Vec<(usize, f64)>> = HashMap::default();
    table.for_each_row(&column.answered, |period, row| {
        let own = counts.entry(codes[row]).or_default();
        let rows = f64::from(table.count_of(row));
        match own.last_mut() {
            Some((last, count)) if *last == period => *count += rows,
            _ => own.push((period, rows)),
        }
    });
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_unstable_by_key(|&(code, _)| code);
    let mut present = 0.0;
    let mut present_by_chance = 0.0;
    let mut pearson = 0.0;
    for (_, own) in &counts {
        let size: f64 = own.iter().map(|&(_, count)| count).sum();
        let expected = |period: usize| size * f64::from(answers[period]) / column.answers as f64;
        present += own.len() as f64;
        present_by_chance += (0..answers.len())
            .map(|period| 1.0 - (-expected(period)).exp())
            .sum::<f64>();
        pearson += own
            .iter()
            .map(|&(period, count)| count * count / expected(period))
            .sum::<f64>()
            - size;
    }
    let asked = answers.iter().filter(|&&count| count > 0).count();
    let freedom = ((counts.len() - 1) * (asked - 1)) as f64;
    // A panel may lack many of its rows, but has no member twice in a period.
    let is_once_a_period =
        present == column.answers as f64 && present_by_chance <= MOST_SPREAD_BY_CHANCE * present;
    present <= MOST_PRESENCE * present_by_chance
        || pearson < MOST_VARIATION * freedom
        || is_once_a_period
}

/// What adjacent rows share where they may be the lines of one order.
#[derive(PartialEq)]
struct Run {
    time: i64,
    /// A hash of their values in the columns that describe an order.
    key: u64,
}

impl Run {
    fn day(&self) -> i64 {
        self.time.div_euclid(DAY_SECONDS)
    }
}

/// Lines of one order that have no id: runs of adjacent rows of one time that agree in the columns
/// in which neighbours mostly do.
pub fn of_adjacent_rows(
    table: &Table<'_>,
    sample: &Sample,
    columns: &[(&Column, &Sampled)],
) -> Option<Units> {
    let same_period = Pairs::sharing(sample.periods.iter().map(Some));
    let stickiness = |sampled: &Sampled| {
        let codes = Some(&sampled.coarse).filter(|codes| codes.chance < ALL_BUT_CONSTANT)?;
        let neighbours = codes
            .codes
            .iter()
            .copied()
            .zip(sampled.next.iter().copied());
        let adjacent = codes.agreement_of(neighbours)?;
        let usual = codes.agreement(&same_period)?.max(0.0);
        Some((adjacent - usual) / (1.0 - usual))
    };
    let sticking: Vec<f64> = columns
        .iter()
        .map(|(_, sampled)| stickiness(sampled).unwrap_or(0.0))
        .collect();
    let highest = sticking.iter().copied().fold(0.0, f64::max);
    if highest < ADJACENT_ALIKE {
        return None;
    }
    let of_the_order = columns
        .iter()
        .zip(&sticking)
        .filter(|&(_, &own)| own >= ORDER_LEVEL * highest)
        .map(|(&(column, _), _)| column);
    let keys = keys::of_rows(table, of_the_order);

    let mut of_row = vec![NO_CODE; table.row_bound()];
    let mut runs: Vec<Run> = Vec::new();
    table.for_each_row(table.all(), |period, row| {
        let own = Run {
            time: table.time_of(period, row),
            key: keys[row],
        };
        if runs.last() != Some(&own) {
            runs.push(own);
        }
        of_row[row] = runs.len() as u32 - 1;
    });
    let lines = table.all().len() as f64 / runs.len() as f64;
    (lines > 1.0 && lines <= MOST_LINES && !is_sorted(&runs)).then(|| Units::new(of_row))
}

/// In a sorted file each kind of row has one run a day. Orders of one kind come again and again.
fn is_sorted(runs: &[Run]) -> bool {
    let pairs_with_same_key = |runs: &[Run]| equal_pairs(runs.iter().map(|run| run.key));
    let chance = pairs_with_same_key(runs) / pairs_among(runs.len());
    let mut returns = 0.0;
    let mut expected = 0.0;
    for day in runs.chunk_by(|a, b| a.day() == b.day()) {
        returns += pairs_with_same_key(day);
        expected += chance * pairs_among(day.len());
    }
    expected >= LEAST_RETURNS && returns <= SORTED_RETURNS * expected
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_lie_within_schools_unless_one_spans_two() {
        let classes = Units::new(vec![0, 0, 1, 2, NO_CODE]);
        assert!(classes.lie_within(&Units::new(vec![5, 5, 5, 6, 6])));
        assert!(!classes.lie_within(&Units::new(vec![5, 6, 5, 6, 6])));
        assert!(!classes.lie_within(&Units::new(vec![5, 5, NO_CODE, 6, 6])));
    }
}
