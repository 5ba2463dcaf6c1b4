//! Which cells of a table of totals a brief change lies in.
//!
//! Each cell votes on whether it took part. Its vote is the logarithm of its evidence, so a few
//! large cells cannot outvote the many small ones that show where the change ends. The segment
//! with the most votes wins, less a cost for each condition and each further value.

use std::collections::BTreeMap;

use super::Selector;
use super::assess::Assessment;
use crate::columns::{Choice, Question};
use crate::model::Amount;
use crate::table::{Outcome, QuestionRows};

/// With more periods on both sides of a change, segments' own histories tell them apart.
const MOST_PERIODS: usize = 5;

/// A cell's usual rate is drawn towards that of all cells, by as much as so many events say.
const PRIOR_EVENTS: f64 = 3.0;

/// Added to the events of all cells, so that their usual rate is above zero even without any.
const PADDING_EVENTS: f64 = 0.5;

/// A cell has clearly risen from this squared z-score on.
const CLEAR_RISE: f64 = 9.0;

/// A cell is tested for this part of the mean rise of those, since cells are hit unequally.
const TESTED_PART: f64 = 0.5;

/// The costs, as parts of all the votes in favour.
const CONDITION_COST: f64 = 0.01;
const FURTHER_VALUE_COST: f64 = 0.25;

const MOST_CONDITIONS: usize = 3;

/// Conditions are combined only from so many columns, those that do best alone.
const MOST_COLUMNS: usize = 8;

/// One cell's sums where the metric is low, and where it is high.
#[derive(Default)]
struct Cell {
    /// Any of its rows.
    row: usize,
    low: Amount,
    high: Amount,
}

/// For each cell, the logarithm of the evidence that it rose, or minus that of the evidence
/// against.
fn votes(cells: &[Cell], outcome: &Outcome) -> Vec<f64> {
    let low = |part: fn(&Amount) -> f64| cells.iter().map(|cell| part(&cell.low)).sum::<f64>();
    let usual = (low(|sums| sums.numerator) + PADDING_EVENTS) / low(|sums| sums.denominator);
    let expected = |cell: &Cell| {
        let Cell { low, high, .. } = cell;
        high.denominator * (low.numerator + PRIOR_EVENTS) / (low.denominator + PRIOR_EVENTS / usual)
    };
    // A rate rises by so much for each unit of its denominator, and a sum by a factor.
    let exposure = |cell: &Cell| {
        if outcome.is_sum() {
            expected(cell)
        } else {
            cell.high.denominator
        }
    };
    let excess = |cell: &Cell| cell.high.numerator - expected(cell);
    let risen = || {
        cells
            .iter()
            .filter(|cell| excess(cell) > (CLEAR_RISE * (expected(cell) + 1.0)).sqrt())
    };
    let rise = TESTED_PART * risen().map(excess).sum::<f64>() / risen().map(exposure).sum::<f64>();
    let vote = |cell: &Cell| {
        let added = rise * exposure(cell);
        // Poisson's likelihood ratio.
        let evidence = cell.high.numerator * (added / expected(cell)).ln_1p() - added;
        if evidence.is_finite() {
            evidence.abs().ln_1p().copysign(evidence)
        } else {
            0.0
        }
    };
    cells.iter().map(vote).collect()
}

/// A column that may be in the segment, with each cell's value in it.
struct Dimension {
    column: usize,
    values: Vec<Option<usize>>,
}

/// A segment that stands for election.
struct Nominee {
    segment: Vec<Choice>,
    /// The votes of its cells, less its costs.
    score: f64,
}

/// The segment with one value of each of the `fixed` columns and some of the `open` one that has
/// the highest score. The costs are in parts of `in_favour`.
fn best_segment(
    fixed: &[&Dimension],
    open: &Dimension,
    votes: &[f64],
    in_favour: f64,
) -> Option<Nominee> {
    let mut groups: BTreeMap<Vec<usize>, BTreeMap<usize, f64>> = BTreeMap::new();
    for (cell, vote) in votes.iter().enumerate() {
        let key: Option<Vec<usize>> = fixed.iter().map(|own| own.values[cell]).collect();
        if let Some((key, value)) = key.zip(open.values[cell]) {
            *groups.entry(key).or_default().entry(value).or_default() += vote;
        }
    }
    let of_group = |(key, by_value): (Vec<usize>, BTreeMap<usize, f64>)| {
        let (&first, _) = by_value.iter().max_by(|a, b| a.1.total_cmp(b.1))?;
        let cost = |value: usize| {
            if value == first {
                0.0
            } else {
                FURTHER_VALUE_COST * in_favour
            }
        };
        let chosen = by_value
            .iter()
            .filter(|&(&value, &votes)| value == first || votes > cost(value));
        let score: f64 = chosen
            .clone()
            .map(|(&value, votes)| votes - cost(value))
            .sum();
        let mut segment: Vec<Choice> = fixed
            .iter()
            .zip(key)
            .map(|(own, value)| Choice::new(own.column, [value]))
            .collect();
        segment.push(Choice::new(open.column, chosen.map(|(&value, _)| value)));
        segment.sort_by_key(|choice| choice.column);
        Some(Nominee {
            score: score - CONDITION_COST * in_favour * segment.len() as f64,
            segment,
        })
    };
    groups
        .into_iter()
        .filter_map(of_group)
        .max_by(|a, b| a.score.total_cmp(&b.score))
}

/// The segment with the highest score, which is empty if that is the whole table. None where no
/// cell votes in favour.
fn elect(mut dimensions: Vec<Dimension>, votes: &[f64]) -> Option<Vec<Choice>> {
    let in_favour: f64 = votes.iter().filter(|&&vote| vote > 0.0).sum();
    let alone = |own: &Dimension| {
        best_segment(&[], own, votes, in_favour).map_or(f64::MIN, |best| best.score)
    };
    dimensions.sort_by(|a, b| alone(b).total_cmp(&alone(a)));
    dimensions.truncate(MOST_COLUMNS);

    let mut best = Nominee {
        segment: Vec::new(),
        score: votes.iter().sum(),
    };
    // A subset has one bit for each dimension, which is set where that is fixed.
    for subset in 0..1usize << dimensions.len() {
        if subset.count_ones() as usize >= MOST_CONDITIONS {
            continue;
        }
        let is_fixed = |position: &usize| subset >> position & 1 == 1;
        let fixed: Vec<&Dimension> = (0..dimensions.len())
            .filter(is_fixed)
            .map(|position| &dimensions[position])
            .collect();
        for (position, open) in dimensions.iter().enumerate() {
            if !is_fixed(&position)
                && let Some(nominee) = best_segment(&fixed, open, votes, in_favour)
                && nominee.score > best.score
            {
                best = nominee;
            }
        }
    }
    (in_favour > 0.0).then_some(best.segment)
}

impl Selector<'_> {
    /// The same question with the segment that its change lies in. None unless the rows are totals
    /// that cannot be negative, and the change is brief or has a brief past.
    pub(super) fn located(&self, found: &Assessment) -> Option<Question> {
        let outcome = found.question.outcome.clone();
        let left = self.rows_left(outcome.column, &found.rows);
        if !left.outcome.is_unsigned_amount() {
            return None;
        }
        let is_high = found.high_periods();
        let periods_where = |side: bool| is_high.iter().filter(|&&own| own == Some(side)).count();
        if periods_where(true).min(periods_where(false)) > MOST_PERIODS {
            return None;
        }
        let cells = self.cells(outcome.column, &left, &is_high)?;
        let votes = votes(&cells, &left.outcome);
        let segment = elect(self.dimensions(&cells), &votes)?;
        Some(Question { segment, outcome })
    }

    /// The numerators are in units of the dispersion, in which they vary as counts do.
    fn cells(
        &self,
        metric: usize,
        rows: &QuestionRows,
        is_high: &[Option<bool>],
    ) -> Option<Vec<Cell>> {
        let keys = self.columns.cells.as_ref()?;
        let dispersion = rows
            .outcome
            .dispersion()
            .filter(|&dispersion| dispersion > 0.0)?;
        let mut cells: BTreeMap<u64, Cell> = BTreeMap::new();
        self.evidence
            .table
            .for_each_row(&self.columns.list[metric].answered, |period, row| {
                if let Some(is_high) = is_high[period] {
                    let cell = cells.entry(keys[row]).or_default();
                    cell.row = row;
                    let side = if is_high {
                        &mut cell.high
                    } else {
                        &mut cell.low
                    };
                    let amount = rows.amount(row);
                    side.numerator += amount.numerator / dispersion;
                    side.denominator += amount.denominator;
                }
            });
        Some(cells.into_values().collect())
    }

    fn dimensions(&self, cells: &[Cell]) -> Vec<Dimension> {
        let mut dimensions = Vec::new();
        for (index, column) in self.columns.list.iter().enumerate() {
            if column.is_ordered {
                continue;
            }
            let allowed: Vec<usize> = (0..column.values.len())
                .filter(|&value| self.may_narrow_to(column, value))
                .collect();
            let value_of = |cell: &Cell| {
                allowed
                    .iter()
                    .copied()
                    .find(|&value| column.values[value].rows.contains(cell.row))
            };
            if !allowed.is_empty() {
                dimensions.push(Dimension {
                    column: index,
                    values: cells.iter().map(value_of).collect(),
                });
            }
        }
        dimensions
    }
}
