//! The two sides of a breakdown, and the sums of any rows on each.

use super::parts::Sides;
use crate::model::ItemId;
use crate::table::{Evidence, QuestionRows, RowSet, Sums};

/// What is set against what.
pub enum Compared {
    /// By period, whether it belongs to the later span.
    Spans { is_after: Vec<bool> },
    /// The rows with the first item, and those with the second.
    Groups([ItemId; 2]),
}

impl Compared {
    pub(super) fn items(&self) -> &[ItemId] {
        match self {
            Self::Spans { .. } => &[],
            Self::Groups(items) => items,
        }
    }
}

pub struct Comparison<'a> {
    evidence: &'a Evidence<'a>,
    compared: &'a Compared,
    /// The rows of each side.
    sides: [RowSet; 2],
}

impl<'a> Comparison<'a> {
    /// None where a group is too rare to be followed.
    pub fn new(evidence: &'a Evidence<'a>, compared: &'a Compared) -> Option<Self> {
        let table = evidence.table;
        let sides = match compared {
            Compared::Spans { is_after } => {
                let mut sides = [table.all().emptied(), table.all().emptied()];
                table.for_each_row(table.all(), |period, row| {
                    sides[usize::from(is_after[period])].insert(row);
                });
                sides
            }
            Compared::Groups([first, second]) => {
                let (first, second) = (table.rows_with(*first)?, table.rows_with(*second)?);
                // A row may have two options of a set, and is then on neither side.
                [first.without(second), second.without(first)]
            }
        };
        Some(Self {
            evidence,
            compared,
            sides,
        })
    }

    /// The sums of those `rows` that are in each of the groups.
    pub fn sums(&self, rows: &QuestionRows, groups: &[&RowSet]) -> Vec<Sides> {
        let sides = self.sides.each_ref().map(|side| rows.within(side));
        let of_group = |group: &&RowSet| {
            let total = |side: &QuestionRows| self.evidence.tally_within(side, group).total();
            Sides::new(sides.each_ref().map(total), rows.outcome.clone())
        };
        groups.iter().map(of_group).collect()
    }

    /// By how much units multiply the variance of the difference among these rows.
    pub fn design_effect(&self, rows: &QuestionRows) -> f64 {
        let Some(design) = &self.evidence.design else {
            return 1.0;
        };
        let Compared::Spans { is_after } = self.compared else {
            // A unit is mostly in one group, so each group's own estimate tells.
            let of_side = |side: &RowSet| {
                let rows = rows.within(side);
                let tally = self.evidence.tally(&rows);
                let sizes: Vec<f64> = tally.periods.iter().map(|sums| sums.trials).collect();
                design.effect(&rows, &tally, &sizes, 0.0)
            };
            return of_side(&self.sides[0]).max(of_side(&self.sides[1]));
        };
        let tally = self.evidence.tally(rows);
        let sides = self.sums(rows, &[&rows.base]).remove(0);
        let coefficient = |(sums, &is_after): (&Sums, &bool)| sides.coefficient(sums, is_after);
        let contrast: Vec<f64> = tally
            .periods
            .iter()
            .zip(is_after)
            .map(coefficient)
            .collect();
        let across = design.effect(rows, &tally, &contrast, 0.0);
        across.max(design.effect_within_periods(rows, &tally))
    }

    /// For a rise and for a fall, whether each period is on the high side. Groups have no such ways.
    pub fn ways_through_time(&self) -> Vec<Vec<Option<bool>>> {
        let Compared::Spans { is_after } = self.compared else {
            return Vec::new();
        };
        let going = |is_up: bool| is_after.iter().map(|&own| Some(own == is_up)).collect();
        vec![going(true), going(false)]
    }
}
