//! The one counter: from rows and an outcome to an estimate and its variance, by period.

mod amounts;
mod angle;
mod builder;
mod counting;
mod departures;
mod design;
mod dispersion;
mod evidence;
mod levelling;
mod outcome;
mod partial;
mod question_rows;
mod response;
mod row_set;
mod rows;
mod scale;
mod sums;
mod tally;
mod units;
mod within_segment;

pub use builder::TableBuilder;
pub use dispersion::Dispersion;
pub use evidence::{Evidence, Observed};
pub use outcome::Outcome;
pub use partial::PartialPeriod;
pub use question_rows::QuestionRows;
pub use response::Response;
pub use row_set::{GOLDEN_MULTIPLIER, RowSet, scatter};
pub use rows::{LEAST_ROWS, MANY_VALUES, MetricColumn, Table};
pub use scale::{LEAST_ODDS_EFFECT, Scale};
pub use sums::Sums;
pub use tally::Tally;
pub use units::{NO_CODE, Units};
pub use within_segment::WithinSegment;

#[cfg(test)]
mod tests;
