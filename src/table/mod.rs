//! The one counter: from rows and an outcome to an estimate and its variance, by period.

mod angle;
mod builder;
mod counting;
mod design;
mod evidence;
mod outcome;
mod partial;
mod response;
mod row_set;
mod rows;
mod scale;
mod sums;
mod tally;
mod units;

pub use builder::TableBuilder;
pub use evidence::{Evidence, Observed};
pub use outcome::{Amounts, QuestionRows};
pub use partial::PartialPeriod;
pub use response::Response;
pub use row_set::{GOLDEN_MULTIPLIER, RowSet, scatter};
pub use rows::{LEAST_ROWS, MANY_VALUES, MetricColumn, Table};
pub use scale::{LEAST_ODDS_EFFECT, Scale};
pub use sums::Sums;
pub use tally::{Kind, Tally};
pub use units::{NO_CODE, Units};

#[cfg(test)]
mod tests;
