//! Cutting the rows of some files into periods.

use std::ops::RangeInclusive;

use chrono::NaiveDate;
use foldhash::HashMap;

use super::plan::{Plan, TIME};
use super::rows::{Line, RowReader, Tally};
use super::strays::{self, LongBaskets};
use super::{Source, ahead, limits, spool::Spool};
use crate::model::{Every, Items, Span, Transactions, Unit, fold, seconds_of, tidy};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

/// How the rows of one period were told from the others.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cut {
    Span(Span),
    /// A value of the time column that is no date.
    Label(String),
    /// The next so many transactions.
    Block,
}

#[derive(Clone, Debug)]
pub struct ReadPeriod {
    pub cut: Cut,
    pub covered: Option<(NaiveDate, NaiveDate)>,
    /// Where its rows are in the spool.
    slot: usize,
    /// The times whose transactions do not count as read.
    pub left_out: Vec<RangeInclusive<i64>>,
}

impl ReadPeriod {
    fn new(cut: Cut, slot: usize) -> Self {
        Self {
            cut,
            covered: None,
            slot,
            left_out: Vec::new(),
        }
    }
}

pub struct ReadPeriods {
    /// In the order of their first rows.
    pub periods: Vec<ReadPeriod>,
    pub tally: Tally,
    /// Each file's name and format.
    pub formats: Vec<(String, String)>,
    spool: Spool,
}

impl ReadPeriods {
    pub fn transactions(&self, period: usize) -> Result<Transactions> {
        let ReadPeriod { slot, left_out, .. } = &self.periods[period];
        let mut transactions = self.spool.load(*slot)?;
        if !left_out.is_empty() {
            let is_left_out = |time: i64| left_out.iter().any(|times| times.contains(&time));
            transactions = transactions
                .iter()
                .filter(|row| !row.time.is_some_and(is_left_out))
                .collect();
        }
        limits::checked_size(&transactions)?;
        Ok(transactions)
    }
}

struct Cutter<'a> {
    plan: &'a Plan,
    fixed: Option<&'a Cut>,
    periods: Vec<ReadPeriod>,
    by_cut: HashMap<Cut, usize>,
    by_day: HashMap<(NaiveDate, Unit), (usize, NaiveDate)>,
    /// When cutting by the clock: the seconds of the latest row's period, and that period.
    latest: Option<(RangeInclusive<i64>, usize)>,
    /// When cutting by rows: the transactions so far, and each basket's period.
    transactions: usize,
    by_basket: HashMap<Box<str>, usize>,
}

impl Cutter<'_> {
    fn slot(&mut self, key: Cut, cut: Cut) -> usize {
        *self.by_cut.entry(key).or_insert_with(|| {
            self.periods.push(ReadPeriod::new(cut, self.periods.len()));
            self.periods.len() - 1
        })
    }

    /// None unless periods go by the clock.
    fn slot_by_the_clock(&mut self, line: &Line) -> Option<usize> {
        let settings = &self.plan.settings;
        let length = match settings.every.filter(|_| self.fixed.is_none())? {
            Every::Clock(seconds) => seconds,
            Every::Value if settings.keeps_moments_apart => 1,
            _ => return None,
        };
        let time = seconds_of(line.time?.0);
        if self
            .latest
            .as_ref()
            .is_none_or(|(seconds, _)| !seconds.contains(&time))
        {
            let span = Span::around(time, length, settings.origin.unwrap_or_default());
            let seconds = span.first_second()..=span.last_second();
            self.latest = Some((seconds, self.slot(Cut::Span(span.clone()), Cut::Span(span))));
        }
        self.latest.as_ref().map(|&(_, slot)| slot)
    }

    fn assign(&mut self, line: &Line, time_cell: &str, basket: &str) -> usize {
        let day = line.time.map(|(time, unit)| (time.date(), unit));
        let known = day.and_then(|day| self.by_day.get(&day)).copied();
        let by_the_clock = self.slot_by_the_clock(line);
        let slot = match (self.fixed, self.plan.settings.every, day) {
            (Some(_), ..) if !self.periods.is_empty() => 0,
            (Some(fixed), ..) => self.slot(fixed.clone(), fixed.clone()),
            (None, Some(Every::Rows(size)), _) => self
                .by_basket
                .get(basket)
                .copied()
                .unwrap_or_else(|| self.next_block(size, basket)),
            _ if by_the_clock.is_some() => by_the_clock.unwrap_or(0),
            _ if known.is_some() => known.map_or(0, |(slot, _)| slot),
            (None, every, Some((day, unit))) => {
                let span = match every {
                    Some(Every::Calendar(count, unit)) => {
                        Span::containing(day, count, unit, self.plan.settings.origin.unwrap_or(day))
                    }
                    _ => Span::of_unit(day, unit),
                };
                self.slot(Cut::Span(span.clone()), Cut::Span(span))
            }
            (None, _, None) => self.slot(Cut::Label(fold(time_cell)), Cut::Label(tidy(time_cell))),
        };
        if let Some((first, unit)) = day {
            let last = known.map_or_else(
                || {
                    self.by_day
                        .entry((first, unit))
                        .or_insert((slot, Span::of_unit(first, unit).end))
                        .1
                },
                |(_, last)| last,
            );
            let covered = &mut self.periods[slot].covered;
            *covered =
                Some(covered.map_or((first, last), |(from, to)| (from.min(first), to.max(last))));
        }
        slot
    }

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
    let mut cutter = Cutter {
        plan,
        fixed,
        periods: Vec::new(),
        by_cut: HashMap::default(),
        by_day: HashMap::default(),
        latest: None,
        transactions: 0,
        by_basket: HashMap::default(),
    };
    let (mut tally, mut spool, mut formats) = (Tally::default(), Spool::default(), Vec::new());
    let mut line = Line::default();
    let mut long_baskets = LongBaskets::default();
    progress.begin("Reading rows", 0);
    for (source, file) in sources.iter().zip(&plan.files) {
        let (mut sheet, before) = (source.open(&plan.hints)?, tally.read);
        let mut reader = RowReader::new(plan, file, items, skips_bad_rows, &mut tally);
        ahead::for_each_row(sheet.rows.as_mut(), |row| {
            if row.line.is_multiple_of(1 << 14) {
                progress.advance(1 << 14);
                progress.check()?;
            }
            if reader.convert(row, &mut line)? {
                let basket = reader.basket();
                let basket = basket
                    .strip_suffix(".0")
                    .filter(|id| !id.is_empty())
                    .unwrap_or(basket);
                long_baskets.add(basket, &line);
                spool.push(
                    cutter.assign(&line, reader.role(row, TIME).unwrap_or_default(), basket),
                    basket,
                    &line,
                )?;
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
        if tally.read == before && !source.is_part() {
            return Err(Error::input("there is a header, but no row below it")
                .in_file(&source.name)
                .fix("check the export that wrote it"));
        }
        formats.push((source.name.clone(), sheet.rows.describe()));
    }
    if tally.used() == 0 {
        let first = tally
            .bad_rows
            .first()
            .map(|error| format!(" The first: {error}"))
            .unwrap_or_default();
        return Err(
            Error::input(format!("no row can be used. {}{first}", tally.describe()))
                .fix("check the flags that name columns; --dry-run shows what was understood"),
        );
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
    strays::settle(&mut read, plan.settings.began_in_format_1)?;
    Ok(read)
}
