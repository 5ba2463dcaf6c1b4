//! What is estimated, and how counting differs by that.

use std::sync::Arc;

use super::amounts::Amounts;
use super::{Dispersion, MetricColumn, Sums, Table};
use crate::model::{Formula, Metric};

/// Each is a numerator over a denominator. A metric's formula decides only what a row adds to
/// those, and whether the denominator is added up or counts periods.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Outcome {
    /// The share of the rows that have a value.
    #[default]
    Share,
    /// A column of numbers, as the share of the rows in a range.
    Number,
    /// A metric that is added up for each period. A count is the sum of ones.
    Sum(Arc<Amounts>),
    /// One sum over another. A mean is the ratio to a sum of ones.
    Ratio(Arc<Amounts>),
}

impl Outcome {
    /// `cells` are given where the rows are totals.
    pub fn of_metric(table: &Table<'_>, column: &MetricColumn, cells: Option<&[u64]>) -> Self {
        Self::of_formula(&column.metric.formula, Amounts::new(table, column, cells))
    }

    /// For stored rows, which are added up as they are read and so have no table.
    pub fn of_stored_metric(metric: &Metric) -> Self {
        Self::of_formula(&metric.formula, Amounts::default())
    }

    fn of_formula(formula: &Formula, amounts: Amounts) -> Self {
        match formula {
            Formula::Count | Formula::Sum(_) => Self::Sum(Arc::new(amounts)),
            Formula::Mean(_) | Formula::Ratio(..) => Self::Ratio(Arc::new(amounts)),
        }
    }

    pub(super) fn amounts(&self) -> Option<&Amounts> {
        match self {
            Self::Share | Self::Number => None,
            Self::Sum(amounts) | Self::Ratio(amounts) => Some(amounts),
        }
    }

    pub(super) fn amounts_mut(&mut self) -> Option<&mut Amounts> {
        match self {
            Self::Share | Self::Number => None,
            Self::Sum(amounts) | Self::Ratio(amounts) => Some(Arc::make_mut(amounts)),
        }
    }

    /// Of a value, or of a range of numbers.
    pub fn is_share(&self) -> bool {
        self.amounts().is_none()
    }

    pub fn is_metric(&self) -> bool {
        !self.is_share()
    }

    pub fn is_sum(&self) -> bool {
        matches!(self, Self::Sum(_))
    }

    pub fn is_count(&self) -> bool {
        self.amounts().is_some_and(|amounts| amounts.is_count)
    }

    /// A period's sums as they would be in one of the usual length.
    pub(super) fn at_usual_length(&self, period: usize, sums: &Sums) -> Sums {
        let length = self.amounts().and_then(|own| own.lengths.get(period));
        Sums {
            trials: sums.trials * length.unwrap_or(&1.0),
            ..*sums
        }
    }

    /// Whether it is a metric that cannot be negative, so that its changes are relative.
    pub fn is_unsigned_amount(&self) -> bool {
        self.amounts().is_some_and(|amounts| !amounts.is_signed)
    }

    /// Whether the rows are totals of cells, whose differences are no noise.
    pub fn is_modelled(&self) -> bool {
        self.dispersion().is_some()
    }

    /// For totals of cells, what tells a row's variance.
    pub fn dispersion(&self) -> Option<Dispersion> {
        self.amounts()?.dispersion
    }

    /// What no estimate can exceed.
    pub(super) fn ceiling(&self) -> f64 {
        match self {
            Self::Share | Self::Number => 1.0,
            Self::Sum(_) => f64::INFINITY,
            Self::Ratio(amounts) => amounts.ceiling,
        }
    }

    /// Whether it can emerge or vanish. A range or a metric only rises and falls.
    pub fn can_be_absent(&self) -> bool {
        matches!(self, Self::Share)
    }

    /// How much there is in the whole table, of which a change moves a part.
    pub fn size(&self, table: &Table<'_>) -> f64 {
        self.amounts()
            .map_or_else(|| table.mass_of(table.all()), |amounts| amounts.size)
    }

    /// What a change from this value is a part of: all rows for a share, the value for a metric.
    pub fn unit_of_change(&self, before: f64) -> f64 {
        if self.is_share() { 1.0 } else { before.abs() }
    }

    /// A period's sums, from those of its rows. Only these can be pooled with other periods'.
    pub(super) fn of_period(&self, period: usize, rows: Sums) -> Sums {
        let Self::Sum(amounts) = self else {
            return rows;
        };
        let is_gap = amounts.is_recorded.get(period) == Some(&false);
        // The number of rows is as much a matter of chance as their amounts are.
        Sums {
            trials: f64::from(!is_gap),
            ..rows.with_fixed_denominator(rows.hits_squared)
        }
    }

    /// The value that the rows of one period give. None where there is nothing to divide by.
    pub fn value_of(&self, rows: &Sums) -> Option<f64> {
        if self.is_sum() {
            Some(rows.hits)
        } else {
            rows.value()
        }
    }

    /// A period's sums without those of a part of its rows.
    pub(super) fn rest(&self, whole: Sums, part: Sums) -> Sums {
        let mut rest = whole - part;
        if self.is_sum() {
            rest.trials = whole.trials;
        }
        rest
    }

    pub(super) fn is_thin(&self, sums: &Sums, fewest_rows: f64) -> bool {
        match self {
            Self::Share | Self::Number => sums.effective_rows() < fewest_rows,
            Self::Sum(_) => false,
            Self::Ratio(_) => !self.is_modelled() && sums.rows < fewest_rows,
        }
    }

    /// What a row's residual is taken from. A sum varies with the number of its rows too, so all
    /// of each row counts.
    pub(super) fn level_of_rows(&self, sums: &Sums) -> f64 {
        if self.is_sum() { 0.0 } else { sums.estimate() }
    }

    /// How far the estimate moves for a change that is equally strong in any group of rows. For a
    /// share, that is one unit of the log odds.
    pub(super) fn move_per_strength(&self, sums: &Sums) -> f64 {
        match self {
            Self::Share | Self::Number => sums.estimate() * (1.0 - sums.estimate()),
            // What a cell adds to a rate is its own move, however high it was.
            Self::Ratio(amounts) if amounts.is_signed || self.is_modelled() => 1.0,
            Self::Sum(amounts) if amounts.is_signed => sums.rows / sums.trials,
            // An amount that cannot be negative changes by factors.
            Self::Sum(_) | Self::Ratio(_) => sums.estimate(),
        }
    }
}
