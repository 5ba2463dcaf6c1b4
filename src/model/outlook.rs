//! What forecasts give.

use super::{Direction, Measure};

/// A value for one coming period, with its interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Predicted {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

/// Mean absolute errors on a history's recent past.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RecentErrors {
    pub own: f64,
    /// That of repeating the last value.
    pub of_last_value: f64,
}

/// A rule's history is forecast to pass a mining threshold.
pub struct Crossing {
    pub measure: Measure,
    pub direction: Direction,
    pub threshold: f64,
    /// The label of the first period on the other side, and the value there.
    pub period: String,
    pub value: f64,
}

/// How a preference tree did on a period that was held back: the shares of its rows that were
/// predicted right.
pub struct Accuracy {
    pub period: super::PeriodId,
    pub forecast_tree: f64,
    pub static_tree: f64,
}
