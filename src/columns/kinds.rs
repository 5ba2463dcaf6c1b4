//! Deciding what each column of a table is. What takes several periods to see is decided here and
//! not when rows are read, so the data stays stored and a flag can overrule it at any time.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::design;
use super::echo::{Clock, follows_from};
use super::sample::{Codes, Sample, Sampled};
use super::twins::{self, Related, Relation};
use super::units::{self};
use super::{Column, Value};
use crate::model::{Echo, Note, StatedKind, Switch, Verdict};
use crate::table::{MANY_VALUES, NO_CODE, Table, Units};

/// An echo with at most so many values may be a real switch, such as a new version, and is told.
const MOST_SWITCHED_VALUES: usize = 4;

/// One whose values overlap in time may switch, and switch back. More is the weather or a season.
const MOST_SWITCHES: usize = 2;

/// So many two-valued echoes are dummies for the periods, and no switches.
const FEWEST_DUMMIES: usize = 3;

/// What the columns were taken for.
pub struct Judgement {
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

/// `stated` is by column. Unless `are_independent`, rows are grouped into units where there are
/// any.
pub fn decide(
    table: &Table<'_>,
    columns: &[Column],
    stated: &[Option<StatedKind>],
    are_independent: bool,
) -> Judgement {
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
    judge.find_survey_design();
    judge.find_coarser_dates(&echoes);
    judge.find_dated_copies();
    judge.find_dummies();
    let related = judge.find_twins();
    let mut notes = judge.switches();
    let mut units = judge.named_units().filter(|_| !are_independent);
    // Counted rows have lost their order.
    if units.is_none() && !are_independent && !table.is_counted() {
        units = judge.adjacent_units();
        notes.extend(units.as_ref().map(|units| Note::AdjacentRows {
            lines: table.all().len() as f64 / units.bound as f64,
        }));
    }
    Judgement {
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
            if own.distinct < MANY_VALUES {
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

    fn find_survey_design(&mut self) {
        let mut found = self.undecided();
        found.retain(|&column| design::is_weight(self.table, &self.columns[column]));
        if self.table.is_weighted() || !found.is_empty() {
            let undecided = self.undecided().into_iter();
            found.extend(undecided.filter(|&own| design::is_named_as_design(&self.columns[own])));
        }
        for column in found {
            self.verdicts[column] = Some(Verdict::SurveyDesign);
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
            let first = periods.next()?;
            periods.next().is_none().then_some(first)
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
        let is_compared = |column: &usize| {
            !matches!(
                self.verdicts[*column],
                Some(Verdict::Echo(_) | Verdict::SurveyDesign)
            )
        };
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
        for Related {
            first,
            second,
            relation,
        } in twins::relations(&columns, &sampled)
        {
            related.push((compared[first], compared[second]));
            if relation == Relation::Twins {
                self.drop_one_twin(compared[first], compared[second]);
            }
        }
        related
    }

    /// Keeps the one that the user stated, or else the better one. Both stay where neither can
    /// stand for the other.
    fn drop_one_twin(&mut self, first: usize, second: usize) {
        let is_stated = |column: usize| matches!(self.verdicts[column], Some(Verdict::Stated(_)));
        let keeps_first = if is_stated(first) || is_stated(second) {
            Some(is_stated(first))
        } else {
            twins::keeps_first(&self.columns[first], &self.columns[second])
        };
        let (kept, dropped) = match keeps_first {
            Some(true) => (first, second),
            Some(false) => (second, first),
            None => return,
        };
        if self.verdicts[dropped].is_none() && (self.verdicts[kept].is_none() || is_stated(kept)) {
            self.verdicts[dropped] = self.columns[kept].name.clone().map(Verdict::Twin);
        }
    }

    /// A real switch from one value to the next looks like an echo, so it becomes a note.
    fn switches(&self) -> Vec<Note> {
        let judged = || self.columns.iter().zip(&self.verdicts);
        let two_valued_echoes = judged().filter(|(column, verdict)| {
            matches!(verdict, Some(Verdict::Echo(_))) && column.is_two_valued()
        });
        let are_dummies = two_valued_echoes.count() >= FEWEST_DUMMIES;
        let is_zero_or_one =
            |value: &Value| ["0", "1"].contains(&self.table.items.value(value.item));
        let note = |(column, verdict): (&Column, &Option<Verdict>)| {
            let most = match verdict {
                Some(Verdict::Echo(Echo::InSequence)) => usize::MAX,
                Some(Verdict::Echo(Echo::SameAtOneTime)) => MOST_SWITCHES,
                _ => return None,
            };
            let is_dummy = are_dummies && column.values.iter().all(is_zero_or_one);
            if column.is_ordered || column.values.len() > MOST_SWITCHED_VALUES || is_dummy {
                return None;
            }
            let switches = self.switches_of(column)?;
            (1..=most)
                .contains(&switches.len())
                .then_some(Note::Switched(switches))
        };
        judged().filter_map(note).collect()
    }

    /// Each change of the column's commonest value. None if it has one, and no name to tell it by.
    fn switches_of(&self, column: &Column) -> Option<Vec<Switch>> {
        let counts: Vec<Vec<u32>> = column
            .values
            .iter()
            .map(|value| self.table.count(&value.rows))
            .collect();
        let name = |value: usize| self.table.items.value(column.values[value].item).to_owned();
        let mut switches = Vec::new();
        let mut previous: Option<usize> = None;
        for period in 0..self.table.periods.len() {
            let present = (0..counts.len()).filter(|&value| counts[value][period] > 0);
            let Some(commonest) = present.max_by_key(|&value| counts[value][period]) else {
                continue;
            };
            if let Some(old) = previous
                && old != commonest
            {
                switches.push(Switch {
                    column: column.name.clone()?,
                    old: name(old),
                    new: name(commonest),
                    period,
                });
            }
            previous = Some(commonest);
        }
        Some(switches)
    }

    /// A stated unit comes first. Then the coarsest that was found, unless it cuts across the
    /// stored one.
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
        if !has_answers {
            return None;
        }
        units::of_adjacent_rows(self.table, &self.sample, &columns)
    }
}
