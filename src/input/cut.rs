//! Cutting the rows of some files into periods.

use std::ops::RangeInclusive;

use chrono::NaiveDate;
use foldhash::HashMap;

use super::long_baskets::LongBaskets;
use super::periods::{Cut, ReadPeriod, ReadPeriods};
use super::plan::{Plan, TIME};
use super::profile::ROWS_PER_REPORT;
use super::rows::{Line, RowReader};
use super::tally::RowTally;
use super::{Source, ahead, limits, spool::Spool, strays};
use crate::model::{Every, Items, Span, Unit, fold, seconds_of, tidy};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

/// What was worked out for the first row with a date, which the others with that date reuse.
#[derive(Clone, Copy)]
struct KnownDate {
    slot: usize,
    /// A date that names only a week, a month or the like lasts until this day.
    last_day: NaiveDate,
}

/// Gives each row its slot: the position of its period, here and in the spool.
struct Cutter<'a> {
    plan: &'a Plan,
    /// The one period of all rows, where the user gave it.
    fixed: Option<&'a Cut>,
    periods: Vec<ReadPeriod>,
    by_cut: HashMap<Cut, usize>,
    by_date: HashMap<(NaiveDate, Unit), KnownDate>,
    /// When cutting by the clock: the seconds of the latest row's period, and that period.
    latest: Option<(RangeInclusive<i64>, usize)>,
    /// When cutting by rows: the transactions so far, and each basket's period.
    transactions: usize,
    by_basket: HashMap<Box<str>, usize>,
}

impl<'a> Cutter<'a> {
    fn new(plan: &'a Plan, fixed: Option<&'a Cut>) -> Self {
        Self {
            plan,
            fixed,
            periods: Vec::new(),
            by_cut: HashMap::default(),
            by_date: HashMap::default(),
            latest: None,
            transactions: 0,
            by_basket: HashMap::default(),
        }
    }

    /// The slot of the period with this `key`. A new period is shown as `cut`.
    fn slot(&mut self, key: Cut, cut: Cut) -> usize {
        *self.by_cut.entry(key).or_insert_with(|| {
            self.periods.push(ReadPeriod::new(cut, self.periods.len()));
            self.periods.len() - 1
        })
    }

    fn slot_of_span(&mut self, span: Span) -> usize {
        self.slot(Cut::Span(span.clone()), Cut::Span(span))
    }

    /// None unless periods go by the clock.
    fn slot_by_the_clock(&mut self, line: &Line) -> Option<usize> {
        let settings = &self.plan.settings;
        let length = match settings.every? {
            Every::Clock(seconds) => seconds,
            Every::Value if settings.keeps_moments_apart => 1,
            _ => return None,
        };
        let (time, _) = line.time?;
        let time = seconds_of(time);
        if let Some((seconds, slot)) = &self.latest
            && seconds.contains(&time)
        {
            return Some(*slot);
        }
        let span = Span::around(time, length, settings.origin.unwrap_or_default());
        let seconds = span.first_second()..=span.last_second();
        let slot = self.slot_of_span(span);
        self.latest = Some((seconds, slot));
        Some(slot)
    }

    fn slot_by_the_calendar(&mut self, day: NaiveDate, unit_of_date: Unit) -> usize {
        let settings = &self.plan.settings;
        let span = match settings.every {
            Some(Every::Calendar(count, unit)) => {
                Span::containing(day, count, unit, settings.origin.unwrap_or(day))
            }
            _ => Span::of_unit(day, unit_of_date),
        };
        self.slot_of_span(span)
    }

    /// The row's slot. Its period is widened to cover the row's date.
    fn assign(&mut self, line: &Line, time_cell: &str, basket: &str) -> usize {
        let date = line.time.map(|(time, unit)| (time.date(), unit));
        let known = date.and_then(|date| self.by_date.get(&date)).copied();
        let slot = if let Some(fixed) = self.fixed {
            if self.periods.is_empty() {
                self.periods.push(ReadPeriod::new(fixed.clone(), 0));
            }
            0
        } else if let Some(Every::Rows(size)) = self.plan.settings.every {
            match self.by_basket.get(basket) {
                Some(&slot) => slot,
                None => self.next_block(size, basket),
            }
        } else if let Some(slot) = self.slot_by_the_clock(line) {
            slot
        } else if let Some(known) = known {
            known.slot
        } else if let Some((day, unit)) = date {
            self.slot_by_the_calendar(day, unit)
        } else {
            self.slot(Cut::Label(fold(time_cell)), Cut::Label(tidy(time_cell)))
        };
        if let Some((day, unit)) = date {
            let last_day = match known {
                Some(known) => known.last_day,
                None => {
                    let last_day = Span::of_unit(day, unit).end;
                    self.by_date
                        .insert((day, unit), KnownDate { slot, last_day });
                    last_day
                }
            };
            self.periods[slot].cover(day, last_day);
        }
        slot
    }

    /// The slot of a new transaction, when each period has `size` of them.
    fn next_block(&mut self, size: u32, basket: &str) -> usize {
        if self.transactions.is_multiple_of(size as usize) {
            self.periods
                .push(ReadPeriod::new(Cut::Block, self.periods.len()));
        }
        self.transactions += 1;
        if !basket.is_empty() {
            self.by_basket.insert(basket.into(), self.periods.len() - 1);
        }
        self.periods.len() - 1
    }
}

/// With `fixed`, all rows are that one period.
pub fn read_periods(
    sources: &[Source],
    plan: &Plan,
    fixed: Option<&Cut>,
    items: &mut Items,
    skips_bad_rows: bool,
    progress: &dyn Progress,
) -> Result<ReadPeriods> {
    let mut cutter = Cutter::new(plan, fixed);
    let mut tally = RowTally::default();
    let mut spool = Spool::default();
    let mut formats = Vec::new();
    let mut line = Line::default();
    let mut long_baskets = LongBaskets::default();
    progress.begin("Reading rows", 0);
    for (source, file) in sources.iter().zip(&plan.files) {
        let mut sheet = source.open(&plan.hints)?;
        let read_before = tally.read;
        let mut reader = RowReader::new(plan, file, items, skips_bad_rows, &mut tally);
        ahead::for_each_row(sheet.rows.as_mut(), |row| {
            if row.line.is_multiple_of(ROWS_PER_REPORT) {
                progress.advance(ROWS_PER_REPORT);
                progress.check()?;
            }
            if reader.convert(row, &mut line)? {
                let basket = reader.basket();
                long_baskets.add(basket, &line);
                let time_cell = reader.role(row, TIME).unwrap_or_default();
                let slot = cutter.assign(&line, time_cell, basket);
                spool.push(slot, basket, &line)?;
            }
            if cutter.periods.len() > limits::PERIODS {
                return Err(limits::exceeded("periods", limits::PERIODS)
                    .in_file(&source.name)
                    .at_line(row.line)
                    .fix("check --time, or choose longer periods with --every"));
            }
            Ok(())
        })
        .map_err(|error| error.in_file(&source.name))?;
        reader.finish(sheet.rows.as_ref());
        tally.remarks.extend(source.remark.clone());
        if tally.read == read_before && !source.is_part() {
            return Err(Error::input("there is a header, but no row below it")
                .in_file(&source.name)
                .fix("check the export that wrote it"));
        }
        formats.push((source.name.clone(), sheet.rows.describe()));
    }
    if tally.used() == 0 {
        return Err(no_usable_row(&tally));
    }
    tally
        .remarks
        .extend(long_baskets.remark(&plan.settings.roles));
    let mut read = ReadPeriods {
        periods: cutter.periods,
        tally,
        formats,
        spool,
    };
    strays::settle(&mut read, &plan.settings)?;
    Ok(read)
}

fn no_usable_row(tally: &RowTally) -> Error {
    let mut cause = format!("no row can be used. {}", tally.describe());
    if let Some(error) = tally.bad_rows.first() {
        cause += &format!(" The first: {error}");
    }
    Error::input(cause)
        .fix("check the flags that name columns; --dry-run shows what was understood")
}
