//! What jobs record of their runs. Each is kept as JSON, so a field keeps its name.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BreakdownSummary {
    pub before: f64,
    pub after: f64,
    pub is_metric: bool,
    /// For a sum, sizes are numbers of rows and values their means.
    pub sizes_are_rows: bool,
    pub heading: String,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct ForecastSummary {
    pub histories: usize,
    pub without_forecast: usize,
    /// The errors on the recent past, summed over all histories.
    pub error: f64,
    pub last_value_error: f64,
}
