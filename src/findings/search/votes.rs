//! In a table of totals, a segment is as good as the votes of its cells.
//!
//! Each cell votes on whether it took part in a change. Its vote is the logarithm of its evidence,
//! so a few large cells cannot outvote the many small ones that show where the change ends. That is
//! the insight of Kalander's "RiskLoc", and of "Squeeze" by Li and others.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::climb::{Judge, Scored, Search};
use super::space::{Length, MOST_CONDITIONS, Space};
use crate::columns::Choice;
use crate::model::Amount;
use crate::stats::first_highest;
use crate::table::{Dispersion, QuestionRows, RowSet, Table};

/// A cell's usual rate is drawn towards that of all cells, by as much as so many events say.
const PRIOR_EVENTS: f64 = 3.0;

/// Added to the events of all cells, so that their usual rate is above zero even without any.
const PADDING_EVENTS: f64 = 0.5;

/// A cell has clearly risen from this squared z-score on.
const CLEAR_RISE: f64 = 9.0;

/// A cell is tested for this part of the mean rise of those, since cells are hit unequally.
const TESTED_PART: f64 = 0.5;

/// The prices of a condition and of a further value, as parts of all the votes in favour. A list
/// is dear, since the values of one cause are hit alike and the next cause gets its own turn.
const CONDITION_PRICE: f64 = 0.01;
const FURTHER_VALUE_PRICE: f64 = 0.25;

/// So many of the cells that vote most in favour propose the segments that they lie in, and the
/// search starts from so many of the best proposals.
const PROPOSERS: usize = 16;
const STARTS: usize = 4;

/// A cell proposes only its values in so many columns, those with the most votes in favour.
const MOST_PROPOSED_VALUES: usize = 8;

/// One cell's events where they are few, and where they are many.
#[derive(Default)]
struct Cell {
    /// Any of its rows.
    row: usize,
    sides: [Amount; 2],
    rows: [f64; 2],
}

impl Cell {
    /// In units in which its events vary as a count does.
    fn standardised(&self, dispersion: &Dispersion, is_sum: bool) -> [Amount; 2] {
        let per_row = |side: usize| self.sides[side].numerator / self.rows[side].max(1.0);
        let unit = dispersion.at(per_row(0).max(per_row(1)));
        self.sides.map(|side| Amount {
            numerator: side.numerator / unit,
            denominator: side.denominator / if is_sum { 1.0 } else { unit },
        })
    }
}

/// For each cell, the logarithm of the evidence that it rose, or minus that of the evidence
/// against.
fn votes_of(cells: &[[Amount; 2]], is_sum: bool) -> Vec<f64> {
    let low = |part: fn(&Amount) -> f64| cells.iter().map(|[low, _]| part(low)).sum::<f64>();
    let usual = (low(|sums| sums.numerator) + PADDING_EVENTS) / low(|sums| sums.denominator);
    let expected = |[low, high]: &[Amount; 2]| {
        high.denominator * (low.numerator + PRIOR_EVENTS) / (low.denominator + PRIOR_EVENTS / usual)
    };
    // A rate rises by so much for each unit of its denominator, and a sum by a factor.
    let exposure = |cell: &[Amount; 2]| {
        if is_sum {
            expected(cell)
        } else {
            cell[1].denominator
        }
    };
    let excess = |cell: &[Amount; 2]| cell[1].numerator - expected(cell);
    let has_risen =
        |cell: &&[Amount; 2]| excess(cell) > (CLEAR_RISE * (expected(cell) + 1.0)).sqrt();
    let risen = || cells.iter().filter(has_risen);
    let rise = TESTED_PART * risen().map(excess).sum::<f64>() / risen().map(exposure).sum::<f64>();
    let vote = |cell: &[Amount; 2]| {
        let added = rise * exposure(cell);
        // Poisson's likelihood ratio.
        let evidence = cell[1].numerator * (added / expected(cell)).ln_1p() - added;
        if evidence.is_finite() {
            evidence.abs().ln_1p().copysign(evidence)
        } else {
            0.0
        }
    };
    cells.iter().map(vote).collect()
}

struct Votes<'a> {
    table: &'a Table<'a>,
    /// One row of each cell, and by row its vote.
    voters: RowSet,
    by_row: Vec<f64>,
    in_favour: f64,
}

impl<'a> Votes<'a> {
    fn new(
        table: &'a Table<'a>,
        keys: &[u64],
        rows: &QuestionRows,
        is_high: &[Option<bool>],
    ) -> Option<Self> {
        let dispersion = rows.outcome.dispersion()?;
        let mut cells: BTreeMap<u64, Cell> = BTreeMap::new();
        table.for_each_row(&rows.base, |period, row| {
            let amount = rows.amount(row);
            if let Some(is_high) = is_high[period].filter(|_| amount.denominator > 0.0) {
                let side = usize::from(is_high != dispersion.counts_failures);
                let cell = cells.entry(keys[row]).or_default();
                cell.row = row;
                cell.rows[side] += 1.0;
                cell.sides[side].numerator += dispersion.events(amount);
                cell.sides[side].denominator += amount.denominator;
            }
        });
        let is_sum = rows.outcome.is_sum();
        let standardised = cells
            .values()
            .map(|own| own.standardised(&dispersion, is_sum));
        let mut votes = Self {
            table,
            voters: rows.base.emptied(),
            by_row: vec![0.0; table.row_bound()],
            in_favour: 0.0,
        };
        let cast = votes_of(&standardised.collect::<Vec<_>>(), is_sum);
        for (cell, vote) in cells.values().zip(cast) {
            votes.voters.insert(cell.row);
            votes.by_row[cell.row] = vote;
            votes.in_favour += vote.max(0.0);
        }
        (votes.in_favour > 0.0).then_some(votes)
    }

    /// Every segment that one of the surest cells lies in.
    fn proposals(&self, space: &Space<'_>) -> Vec<Vec<Choice>> {
        let mut proposers = Vec::new();
        self.voters.for_each(|row| proposers.push(row));
        proposers.sort_by(|&a, &b| self.by_row[b].total_cmp(&self.by_row[a]));
        proposers.truncate(PROPOSERS);
        let mut seen = foldhash::HashSet::default();
        let all = proposers
            .into_iter()
            .flat_map(|row| self.segments_of(space, row));
        all.filter(|segment| seen.insert(segment.clone())).collect()
    }

    fn segments_of(&self, space: &Space<'_>, row: usize) -> Vec<Vec<Choice>> {
        let columns = space.columns;
        let has_row = |choice: &&Choice| columns.rows_of(choice).contains(row);
        let mut values: Vec<&Choice> = space.singles().filter(has_row).collect();
        if values.len() > MOST_PROPOSED_VALUES {
            let support = |choice: &Choice| self.sum(&columns.rows_of(choice), &self.voters);
            values.sort_by_cached_key(|choice| -support(choice) as i64);
            values.truncate(MOST_PROPOSED_VALUES);
            values.sort_by_key(|choice| choice.column);
        }
        let mut segments: Vec<Vec<Choice>> = vec![Vec::new()];
        for value in values {
            let has_room = |segment: &&Vec<Choice>| {
                let is_related = |own: &Choice| columns.are_related(own.column, value.column);
                segment.len() < MOST_CONDITIONS && !segment.iter().any(is_related)
            };
            let longer = segments.iter().filter(has_room);
            let longer = longer.map(|own| own.iter().chain([value]).cloned().collect());
            segments.extend(longer.collect::<Vec<_>>());
        }
        segments
    }

    fn sum(&self, voters: &RowSet, group: &RowSet) -> f64 {
        let mut sum = 0.0;
        for period in 0..self.table.periods.len() {
            self.table
                .for_each_in_both(period, voters, group, |row| sum += self.by_row[row]);
        }
        sum
    }
}

impl Judge for Votes<'_> {
    type Sums = f64;

    fn split(&self, wider: &RowSet, groups: &[&RowSet]) -> Vec<f64> {
        let voters = self.voters.and(wider);
        groups.iter().map(|own| self.sum(&voters, own)).collect()
    }

    fn score(&self, votes: &f64, length: Length) -> f64 {
        let price = CONDITION_PRICE * length.conditions as f64
            + FURTHER_VALUE_PRICE * length.further_values as f64;
        votes - price * self.in_favour
    }
}

/// The segment in which a metric is high in some periods and low in others, which is empty if that
/// is the whole table. None unless the rows are totals that cannot be negative, and some are so.
pub fn elect(
    table: &Table<'_>,
    space: &Space<'_>,
    rows: &QuestionRows,
    is_high: &[Option<bool>],
) -> Option<Vec<Choice>> {
    if !rows.outcome.is_unsigned_amount() {
        return None;
    }
    let votes = Votes::new(table, space.columns.cells.as_ref()?, rows, is_high)?;
    let search = Search::new(space, &votes, |_| true);
    let proposals = votes.proposals(space).into_par_iter();
    let mut starts: Vec<Scored> = proposals.map(|own| search.scored(own)).collect();
    starts.sort_by(|a, b| b.score.total_cmp(&a.score));
    let starts = starts.into_iter().take(STARTS);
    let ends = starts.map(|start| search.scored(search.climb(start.segment)));
    first_highest(ends, |own| own.score).map(|own| own.segment)
}
