//! What jobs tell of their runs. Those that serialize are stored as JSON, so a field keeps its name.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::{Share, Span};

/// Of a file of transactions, of rules, or of the Spark job's counts.
#[derive(Clone, Debug, Serialize)]
pub struct IngestSummary {
    pub source: String,
    /// The rows, rules or itemsets that were read.
    pub rows: u64,
    /// The number of rows for each reason. Only a file of transactions has this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub left_out: Option<BTreeMap<&'static str, u64>>,
    pub periods: usize,
    /// Of the rows of a synced export, by which it is known if it comes again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digest: Option<String>,
}

/// The periods that an ingest or a remine has written, taken together.
#[derive(Clone, Debug, Default)]
pub struct WrittenSummary {
    pub spans: Vec<Span>,
    pub transactions: u64,
    /// A rule counts once for each period in which it was mined.
    pub measurements: u64,
    /// The periods that had too many rules, each with the minimum support that it got instead.
    pub raised: Vec<(Span, f64)>,
}

/// What became of the rules in another miner's files. Each rule is in one of the four counts.
#[derive(Clone, Debug)]
pub struct ImportSummary {
    pub format: String,
    pub used: usize,
    pub several_heads: usize,
    /// The rules whose counts do not follow from their figures.
    pub undetermined: usize,
    pub bad_rows: usize,
}

/// How the default thresholds were tightened for a table with very many rules.
#[derive(Clone, Debug)]
pub struct FittingSummary {
    /// The names of the items that are kept out of the rules' bodies.
    pub common_items: Vec<String>,
    pub usual_max_items: u32,
    pub max_items: u32,
    pub usual_support: Share,
    pub min_support: Share,
}

/// Some days with transactions, which need not follow one another.
#[derive(Clone, Copy, Debug)]
pub struct DaysSummary {
    pub first: NaiveDate,
    pub last: NaiveDate,
    pub days: usize,
    pub transactions: u64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct DetectSummary {
    pub periods: usize,
    pub first_period: String,
    pub last_period: String,
    pub periods_needed: usize,
    pub rules: usize,
    pub tested: usize,
    pub trends: usize,
    pub stable: usize,
    pub shapes: usize,
    /// The share of histories that wobble more than sampling explains.
    pub wobbling: f64,
    /// The columns whose confidences were tested among the rows that answered.
    pub among_answered: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct PruneSummary {
    pub trends: usize,
    /// The trends that pruning keeps.
    pub fundamental: usize,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct RankSummary {
    pub trends: usize,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ExplainSummary {
    /// The pairs of a segment and an outcome that were tried.
    pub candidates: usize,
    pub findings: usize,
    pub has_more: bool,
    /// The trends and shapes, and how many of them a finding explains.
    pub changes: usize,
    pub explained: usize,
    /// Where there is no finding, what that means.
    pub verdict: Option<String>,
    /// And then what was searched, what was left out and what to try, a paragraph each.
    pub details: Vec<String>,
}

/// How far the search for findings went.
#[derive(Clone, Copy, Debug, Default)]
pub struct Searched {
    pub outcomes: usize,
    /// The values and ranges that segments were made of.
    pub conditions: usize,
    /// The pairs of a segment and an outcome that were tried.
    pub questions: usize,
    /// The fewest conditions with which not every segment was tried.
    pub is_partial_from: Option<usize>,
    /// The values that were too rare to be followed.
    pub rare_values: usize,
    /// Whether some change passed its test and still made no finding.
    pub has_passed_over: bool,
    /// The smallest overall shift that would have shown: of a share, or as a part of a metric.
    pub smallest_visible: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DriftSummary {
    pub source: String,
    /// The transactions that earlier jobs had read.
    pub resumed_after: u64,
    pub transactions: u64,
    pub events: u64,
    pub new_events: u64,
}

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
