//! Deciding what each column of a table is. What takes several periods to see is decided here and
//! not when rows are read, so the data stays stored and a flag can overrule it at any time.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::echo::{Clock, follows_from};
use super::sample::{Codes, NO_CODE, Sample, Sampled};
use super::twins::{self, Relation};
use super::units::{self, Units};
use super::{Column, Value};
use crate::findings::table::Table;
use crate::model::{Echo, Note, StatedKind, Switch, Verdict};

/// An echo with at most so many values may be a real switch, such as a new version, and is told.
const MOST_SWITCHED_VALUES: usize = 4;

/// So many two-valued echoes are dummies for the periods, and no switches.
const FEWEST_DUMMIES: usize = 3;

pub struct Kinds {
    /// By column; None where it is what its values make it, a category or a number.
    pub verdicts: Vec<Option<Verdict>>,
    /// The pairs of columns that must not be segment and outcome of one finding.
    pub related: Vec<(usize, usize)>,
    pub units: Option<Units>,
    pub notes: Vec<Note>,
}

struct Judge<'a> {
    table: &'a Table<'a>,
    columns: &'a [Column],
    sample: Sample,
    sampled: Vec<Sampled>,
    verdicts: Vec<Option<Verdict>>,
}

/// `stated` is by column. Unless `are_independent`, rows are grouped into units where there are any.
pub fn decide(
    table: &Table<'_>,
    columns: &[Column],
    stated: &[Option<StatedKind>],
    are_independent: bool,
) -> Kinds {
    let sample = Sample::new(table);
    let sampled = columns
        .par_iter()
        .map(|column| sample.of(table, column))
        .collect();
    let verdicts = stated
        .iter()
        .map(|kind| kind.map(Verdict::Stated))
        .collect();
    let mut judge = Judge {
        table,
        columns,
        sample,
        sampled,
        verdicts,
    };
    let echoes = judge.echoes();
    // A part of the date is no unit, though its rows are alike. An order's running number is.
    judge.mark_echoes(echoes.iter().filter(|&&(_, echo)| echo == Echo::Calendar));
    if !are_independent {
        judge.find_units();
    }
    judge.mark_echoes(echoes.iter());
    judge.find_coarser_dates(&echoes);
    judge.find_dated_copies();
    judge.find_dummies();
    let related = judge.find_twins();
    let mut notes = Vec::from_iter(judge.switches());
    let mut units = judge.named_units().filter(|_| !are_independent);
    // Counted rows have lost their order.
    if units.is_none() && !are_independent && !table.is_counted() {
        units = judge.adjacent_units();
        notes.extend(units.as_ref().map(|units| Note::AdjacentRows {
            lines: table.all().len() as f64 / units.bound as f64,
        }));
    }
    Kinds {
        verdicts: judge.verdicts,
        related,
        units,
        notes,
    }
}

impl Judge<'_> {
    fn undecided(&self) -> Vec<usize> {
        (0..self.columns.len())
            .filter(|&column| self.verdicts[column].is_none())
            .collect()
    }

    /// The columns that findings may be about, so far.
    fn in_use(&self) -> Vec<usize> {
        let is_used =
            |column: &usize| matches!(self.verdicts[*column], None | Some(Verdict::Stated(_)));
        (0..self.columns.len()).filter(is_used).collect()
    }

    fn find_units(&mut self) {
        for column in self.undecided() {
            let own = &self.sampled[column].coarse;
            if own.distinct < crate::findings::table::MANY_VALUES {
                continue;
            }
            let others = (0..self.columns.len()).filter(|&other| other != column);
            let others: Vec<&Codes> = others.map(|other| &self.sampled[other].coarse).collect();
            if units::names_units(self.table, &self.columns[column], own, &others) {
                self.verdicts[column] = Some(Verdict::Unit {
                    values: self.columns[column].distinct,
                });
            }
        }
    }

    fn echoes(&self) -> Vec<(usize, Echo)> {
        let clock = Clock::new(&self.sample);
        let echo_of = |column: usize| {
            Some((
                column,
                clock.echo(&self.columns[column], &self.sampled[column])?,
            ))
        };
        self.undecided()
            .into_par_iter()
            .filter_map(echo_of)
            .collect()
    }

    fn mark_echoes<'e>(&mut self, echoes: impl Iterator<Item = &'e (usize, Echo)>) {
        for &(column, echo) in echoes {
            self.verdicts[column].get_or_insert(Verdict::Echo(echo));
        }
    }

    /// Only a finer date counts. An order's number determines all that the order's lines share.
    fn find_coarser_dates(&mut self, echoes: &[(usize, Echo)]) {
        for &(finer, _) in echoes.iter().filter(|&&(_, echo)| echo == Echo::Calendar) {
            for column in self.undecided() {
                if follows_from(&self.sampled[finer], &self.sampled[column]) {
                    self.verdicts[column] = Some(Verdict::Echo(Echo::Calendar));
                }
            }
        }
    }

    fn find_dated_copies(&mut self) {
        for column in self.undecided() {
            let copies =
                |other: &&Column| twins::is_dated_copy(self.table, &self.columns[column], other);
            let original = self
                .columns
                .iter()
                .find(copies)
                .and_then(|other| other.name.clone());
            self.verdicts[column] = original.map(Verdict::Twin);
        }
    }

    /// Columns that mark some rows of one period each, such as "the south in 2006".
    fn find_dummies(&mut self) {
        let only_period = |column: usize| {
            let own = &self.columns[column];
            let is_zero = |value: &&Value| self.table.items.value(value.item) == "0";
            // The mark itself may be too rare for a bitmap.
            let zeros = self.table.count(&own.values.iter().find(is_zero)?.rows);
            let answers = self.table.count(&own.answered);
            if own.distinct != 2 || answers.contains(&0) {
                return None;
            }
            let mut periods = (0..zeros.len()).filter(|&period| zeros[period] < answers[period]);
            periods.next().filter(|_| periods.next().is_none())
        };
        let undecided = self.undecided().into_iter();
        let dummies: Vec<(usize, usize)> = undecided
            .filter_map(|column| Some((column, only_period(column)?)))
            .collect();
        let periods: BTreeSet<usize> = dummies.iter().map(|&(_, period)| period).collect();
        if periods.len() >= FEWEST_DUMMIES {
            for (column, _) in dummies {
                self.verdicts[column] = Some(Verdict::Echo(Echo::Dummy));
            }
        }
    }

    fn find_twins(&mut self) -> Vec<(usize, usize)> {
        let is_compared =
            |column: &usize| !matches!(self.verdicts[*column], Some(Verdict::Echo(_)));
        let compared: Vec<usize> = (0..self.columns.len()).filter(is_compared).collect();
        let columns: Vec<&Column> = compared
            .iter()
            .map(|&column| &self.columns[column])
            .collect();
        let sampled: Vec<&Sampled> = compared
            .iter()
            .map(|&column| &self.sampled[column])
            .collect();
        let mut related = Vec::new();
        for (first, second, relation) in twins::relations(&columns, &sampled) {
            let pair = [compared[first], compared[second]];
            related.push((pair[0], pair[1]));
            let is_stated =
                |column: usize| matches!(self.verdicts[column], Some(Verdict::Stated(_)));
            let keeps_first = match pair.map(is_stated) {
                [false, false] => twins::keeps_first(columns[first], columns[second]),
                [first_is_stated, _] => Some(first_is_stated),
            };
            let Some(keeps_first) = keeps_first.filter(|_| relation == Relation::Twins) else {
                continue;
            };
            let [kept, dropped] = if keeps_first {
                pair
            } else {
                [pair[1], pair[0]]
            };
            if self.verdicts[dropped].is_none()
                && (self.verdicts[kept].is_none() || is_stated(kept))
            {
                self.verdicts[dropped] = self.columns[kept].name.clone().map(Verdict::Twin);
            }
        }
        related
    }

    /// A real switch from one value to the next looks like an echo, so it becomes a note.
    fn switches(&self) -> Option<Note> {
        let echoes = || {
            (0..self.columns.len())
                .filter(|&column| matches!(self.verdicts[column], Some(Verdict::Echo(_))))
        };
        let are_dummies = echoes()
            .filter(|&column| self.columns[column].is_two_valued())
            .count()
            >= FEWEST_DUMMIES;
        let mut switches = Vec::new();
        for index in echoes()
            .filter(|&column| self.verdicts[column] == Some(Verdict::Echo(Echo::InSequence)))
        {
            let column = &self.columns[index];
            let is_dummy = are_dummies
                && column
                    .values
                    .iter()
                    .all(|value| ["0", "1"].contains(&self.table.items.value(value.item)));
            if column.is_ordered || column.values.len() > MOST_SWITCHED_VALUES || is_dummy {
                continue;
            }
            let counts: Vec<Vec<u32>> = column
                .values
                .iter()
                .map(|value| self.table.count(&value.rows))
                .collect();
            let mut previous: Option<usize> = None;
            for period in 0..self.table.periods.len() {
                let present = (0..counts.len()).filter(|&value| counts[value][period] > 0);
                let Some(commonest) = present.max_by_key(|&value| counts[value][period]) else {
                    continue;
                };
                if let Some(old) = previous.replace(commonest).filter(|&old| old != commonest) {
                    let name =
                        |value: usize| self.table.items.value(column.values[value].item).to_owned();
                    switches.push(Switch {
                        column: column.name.clone()?,
                        old: name(old),
                        new: name(commonest),
                        period,
                    });
                }
            }
        }
        (!switches.is_empty()).then_some(Note::Switched(switches))
    }

    /// A stated unit comes first. Then the coarsest that was found, unless it cuts across the stored one.
    fn named_units(&self) -> Option<Units> {
        let stated = self
            .verdicts
            .iter()
            .position(|verdict| *verdict == Some(Verdict::Stated(StatedKind::Unit)));
        let found = (0..self.columns.len())
            .filter(|&column| matches!(self.verdicts[column], Some(Verdict::Unit { .. })));
        let column = stated.or_else(|| found.min_by_key(|&column| self.columns[column].distinct));
        let of_column = column.map(|column| Units::new(self.columns[column].codes(self.table)));
        if stated.is_some() || self.table.unit_hashes.is_empty() {
            return of_column;
        }
        let stored = Units::of_hashes(&self.table.unit_hashes);
        Some(
            of_column
                .filter(|coarser| stored.lie_within(coarser))
                .unwrap_or(stored),
        )
    }

    fn adjacent_units(&self) -> Option<Units> {
        let columns: Vec<_> = self
            .in_use()
            .into_iter()
            .map(|column| (&self.columns[column], &self.sampled[column]))
            .collect();
        let has_answers = columns
            .iter()
            .any(|(_, sampled)| sampled.coarse.codes.iter().any(|&code| code != NO_CODE));
        has_answers.then(|| units::of_adjacent_rows(self.table, &self.sample, &columns))?
    }
}
