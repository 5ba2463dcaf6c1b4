//! For a segment and an outcome, each period's estimate and its variance.
//!
//! The later steps see only what this one gives them, and never count a row themselves.

use super::design::Design;
use super::partial::{self, Correction, PartialPeriod};
use super::{QuestionRows, RowSet, Sums, Table, Tally, Units};
use crate::history::Departures;

/// A history as it was observed.
#[derive(Clone, Debug)]
pub struct Observed {
    pub tally: Tally,
    /// One for each period that is covered only in part.
    pub corrections: Vec<Correction>,
    /// By how much units and weights multiply the variance of the comparison that its events make.
    pub design_effect: f64,
    /// The same for the estimate of one period.
    pub design_effect_within: f64,
    /// By period, the variance of its estimate. Empty where the rows are independent.
    pub variances_with_units: Vec<f64>,
}

impl Observed {
    /// With every period taken as it is.
    pub fn whole(tally: Tally) -> Self {
        Self {
            tally,
            corrections: Vec::new(),
            design_effect: 1.0,
            design_effect_within: 1.0,
            variances_with_units: Vec::new(),
        }
    }

    /// With these periods left out, and the others taken as they are.
    pub fn leaving_out(tally: Tally, periods: impl IntoIterator<Item = usize>) -> Self {
        Self {
            corrections: periods.into_iter().map(Correction::leaving_out).collect(),
            ..Self::whole(tally)
        }
    }

    pub fn is_partial(&self, period: usize) -> bool {
        self.corrections
            .iter()
            .any(|correction| correction.period == period)
    }

    pub fn partial_periods(&self) -> Vec<usize> {
        self.corrections
            .iter()
            .map(|correction| correction.period)
            .collect()
    }

    /// The history against `expected` shares, or without those against no change.
    pub fn departures(&self, times: &[f64], expected: Option<&[f64]>) -> Departures {
        let uncorrected = match expected {
            Some(expected) => self.tally.departures_from_expected(times, expected),
            None => self.tally.departures(times),
        };
        let mut departures = Departures::with_capacity(uncorrected.len());
        for (point, &period) in uncorrected.periods.iter().enumerate() {
            let mut value = uncorrected.values[point];
            let mut variance = uncorrected.variances[point] * self.design_effect;
            if let Some(correction) = self.corrections.iter().find(|own| own.period == period) {
                value -= correction.offset;
                variance += correction.variance;
            }
            if variance.is_finite() {
                departures.push(period, times[period], value, variance);
            }
        }
        departures
    }
}

/// Turns sets of rows into estimates.
pub struct Evidence<'a> {
    pub table: &'a Table<'a>,
    pub partial_periods: Vec<PartialPeriod>,
    /// None where the rows are independent.
    pub design: Option<Design<'a>>,
}

impl<'a> Evidence<'a> {
    pub fn new(table: &'a Table<'a>, units: Option<&'a Units>) -> Self {
        Self {
            table,
            partial_periods: partial::partial_periods(table),
            design: units.map(|units| Design::new(table, units)),
        }
    }

    /// The tally of those rows that are also `within` the other set.
    pub fn tally_within(&self, rows: &QuestionRows, within: &RowSet) -> Tally {
        if rows.outcome.is_metric() {
            return self.tally_row_by_row(rows, within);
        }
        let [hits, base] = [&rows.hits, &rows.base].map(|own| self.table.hits_in_both(own, within));
        Tally::of_hits_among(&rows.outcome, hits, &base)
    }

    /// The plain way, which serves any outcome.
    pub(crate) fn tally_row_by_row(&self, rows: &QuestionRows, within: &RowSet) -> Tally {
        let table = self.table;
        let dispersion = rows.outcome.dispersion();
        let of_period = |period: usize| {
            let mut sums = Sums::default();
            let mut variance = 0.0;
            table.for_each_in_both(period, &rows.base, within, |row| {
                let amount = rows.amount(row);
                sums.add_rows(amount, table.weight(row), table.count_of(row).into());
                variance += dispersion.map_or(0.0, |own| own.variance(amount));
            });
            match dispersion {
                Some(_) => sums.with_fixed_denominator(variance),
                None => sums,
            }
        };
        Tally::new(&rows.outcome, (0..table.periods.len()).map(of_period))
    }

    pub fn tally(&self, rows: &QuestionRows) -> Tally {
        self.tally_within(rows, &rows.base)
    }

    /// None where the rows are independent, and for their number. Units that come and go are what
    /// changes that, and bunches of rows are a part of its wobble.
    pub fn design_for(&self, rows: &QuestionRows) -> Option<&Design<'a>> {
        self.design.as_ref().filter(|_| !rows.outcome.is_count())
    }

    /// By how much units multiply the noise from one period to the next. Unless it is allowed for,
    /// that noise passes for a wobble, which a short history cannot measure well.
    pub fn noise_of_units(&self, rows: &QuestionRows, tally: &Tally) -> f64 {
        self.design_for(rows)
            .map_or(1.0, |design| design.effect_on_differences(rows, tally))
    }

    pub fn observe(&self, rows: &QuestionRows) -> Observed {
        let tally = self.tally(rows);
        let correct = |partial: &PartialPeriod| match &partial.like {
            Some(like) if !tally.outcome.is_sum() => {
                Correction::new(partial.period, &tally, &self.tally_within(rows, like))
            }
            _ => Correction::leaving_out(partial.period),
        };
        let corrections = self.partial_periods.iter().map(correct).collect();
        let design_effect = if self.table.is_weighted() {
            tally.weighting_effect()
        } else {
            1.0
        };
        Observed {
            corrections,
            design_effect,
            design_effect_within: design_effect,
            ..Observed::whole(tally)
        }
    }
}
