//! Generated histories and tables for the tests of each step.

use chrono::{Datelike, NaiveDate};
use fastrand::Rng;

use crate::columns::Columns;
use crate::findings::{self, Brief, ExplainSettings, Findings, Scope};
use crate::model::{
    Basket, Items, Kept, Period, PeriodId, ReadingSettings, Span, TimeAxis, Transactions, Unit,
    partial_periods,
};
use crate::table::{Observed, Table, TableBuilder, Tally};

pub fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
}

/// A wobble with this standard deviation, of which `lingers` is left in the next period.
pub fn lingering(rng: &mut Rng, periods: usize, lingers: f64, size: f64) -> Vec<f64> {
    let mut wobble = normal(rng);
    let next = |_| {
        wobble = lingers * wobble + (1.0 - lingers * lingers).sqrt() * normal(rng);
        size * wobble
    };
    (0..periods).map(next).collect()
}

/// So many cases of a property, the same in every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// The share with its log odds moved by `lift`.
pub fn lifted(share: f64, lift: f64) -> f64 {
    share * lift.exp() / (share * lift.exp() + 1.0 - share)
}

pub fn times(periods: usize) -> Vec<f64> {
    (0..periods).map(|period| period as f64).collect()
}

/// So many rows in each period, with the outcome at these shares.
pub fn draw(rng: &mut Rng, shares: &[f64], rows: u32) -> Observed {
    let count = |&share: &f64| (0..rows).filter(|_| rng.f64() < share).count() as u32;
    let hits: Vec<u32> = shares.iter().map(count).collect();
    exactly(&hits, rows)
}

pub fn exactly(hits: &[u32], rows: u32) -> Observed {
    Observed::whole(Tally::of_counts(hits, &vec![rows; hits.len()]))
}

/// A table as a store would hold it.
pub struct Survey {
    pub items: Items,
    pub periods: Vec<Period>,
    pub reading: ReadingSettings,
    transactions: Vec<Transactions>,
}

/// A day of a month, counting months from January 2022.
pub fn day(month: usize, day: u32) -> NaiveDate {
    NaiveDate::from_ymd_opt(2022 + month as i32 / 12, month as u32 % 12 + 1, day).unwrap()
}

impl Survey {
    /// The rows must be in time order. An empty cell is no answer.
    pub fn new(
        header: &[&str],
        every: Unit,
        rows: impl IntoIterator<Item = (NaiveDate, Vec<String>)>,
    ) -> Self {
        let mut items = Items::default();
        let columns: Vec<_> = header
            .iter()
            .map(|name| items.intern_attribute(name))
            .collect();
        let mut periods: Vec<Period> = Vec::new();
        let mut transactions: Vec<Transactions> = Vec::new();
        let mut basket = Basket::default();
        for (date, cells) in rows {
            if periods.last().is_none_or(|last| last.span.end < date) {
                periods.push(Period {
                    id: PeriodId(date.num_days_from_ce() as u32),
                    span: Span::of_unit(date, every),
                    transactions: 0,
                    kept: Kept::All,
                    rules: 0,
                    min_count: None,
                    covered: Some((date, date)),
                    partial: false,
                    answered: columns.iter().map(|&column| (column, 0)).collect(),
                });
                transactions.push(Transactions::default());
            }
            let period = periods.last_mut().unwrap();
            period.transactions += 1;
            period.covered = period.covered.map(|(first, _)| (first, date));
            for (index, cell) in cells
                .iter()
                .enumerate()
                .filter(|(_, cell)| !cell.is_empty())
            {
                basket.add(items.intern(items.spell(Some(columns[index]), cell)), None);
                period.answered[index].1 += 1;
            }
            let time = Span::of_unit(date, Unit::Day).first_second();
            transactions
                .last_mut()
                .unwrap()
                .push(basket.finish(Some(time)));
        }
        for (index, partial) in partial_periods(&periods).into_iter().enumerate() {
            periods[index].partial = partial;
        }
        Self {
            items,
            periods,
            reading: ReadingSettings::default(),
            transactions,
        }
    }

    /// `row` gives the cells of a row of that month.
    pub fn monthly(
        header: &[&str],
        months: usize,
        rows: u32,
        mut row: impl FnMut(usize) -> Vec<String>,
    ) -> Self {
        let dates = (0..months).flat_map(|month| {
            (0..rows).map(move |index| (month, day(month, 1 + index * 28 / rows)))
        });
        Self::new(
            header,
            Unit::Month,
            dates.map(|(month, date)| (date, row(month))),
        )
    }

    pub fn table(&self) -> Table<'_> {
        let mut counts = vec![0; self.items.bound()];
        for transaction in self.transactions.iter().flat_map(Transactions::iter) {
            for item in transaction.items {
                counts[item.index()] += 1;
            }
        }
        let builder = TableBuilder::new(
            &self.items,
            &self.periods,
            &self.reading,
            &[],
            counts,
            usize::MAX,
        );
        let parts = self.periods.iter().zip(&self.transactions);
        let parts = parts
            .map(|(period, rows)| builder.part(period, rows))
            .collect();
        builder.finish(parts)
    }

    fn briefed<T>(&self, work: impl FnOnce(&Table<'_>, &Brief<'_>) -> T) -> T {
        let brief = Brief {
            items: &self.items,
            periods: &self.periods,
            axis: &TimeAxis::of(&self.periods, None),
            reading: &self.reading,
            settings: &ExplainSettings::default(),
            scope: &Scope::everything(&self.items),
        };
        work(&self.table(), &brief)
    }

    pub fn columns(&self) -> Columns {
        self.briefed(|table, brief| brief.columns(table))
    }

    pub fn find(&self) -> Findings {
        self.briefed(|table, brief| findings::find(table, brief).0)
    }

    /// Each finding as `outcome where segment: shape`.
    pub fn stated(&self) -> Vec<String> {
        let state = |finding: &crate::model::Finding| {
            let segment =
                crate::wording::segment(&finding.segment).unwrap_or_else(|| "overall".to_owned());
            format!(
                "{} {segment}: {}",
                crate::wording::term(&finding.outcome),
                finding.main_event().shape
            )
        };
        self.find().findings.iter().map(state).collect()
    }
}

pub fn pick(rng: &mut Rng, values: &[&str]) -> String {
    values[rng.usize(..values.len())].to_owned()
}

pub fn yes_at(rng: &mut Rng, share: f64) -> String {
    if rng.f64() < share { "yes" } else { "no" }.to_owned()
}
