//! Rewriting the cells of a file's column, so that they read like those of the earlier files.

use std::borrow::Cow;

use super::durations::parse_duration;
use super::list::{self, Listing};
use super::numbers::{is_dashes, is_percentage, parse_number};
use super::sheet::Row;
use crate::model::{Decimal, trim};

#[derive(Clone, Debug, PartialEq)]
pub enum Conversion {
    /// Dashes become blanks.
    Dashes,
    /// Lengths of time become seconds.
    Durations,
    /// Multiplies either the numbers with a percent sign or those without.
    Scale {
        factor: f64,
        of_percentages: bool,
        decimal: Decimal,
    },
    Separator {
        from: &'static str,
        /// None for a list in brackets.
        to: Option<String>,
        /// The folded options that hold `from` themselves.
        wholes: Vec<String>,
    },
}

/// Drops the last digits, by which 11.6 / 100 differs from 0.116.
fn rounded(number: f64) -> f64 {
    format!("{number:.13e}").parse().unwrap_or(number)
}

impl Conversion {
    /// Whether what it writes is a number, with a decimal point whatever the file has.
    pub fn gives_numbers(&self) -> bool {
        matches!(self, Self::Durations | Self::Scale { .. })
    }

    /// None for a cell that stays as it is. A typed number has a decimal point.
    pub fn of_cell(&self, cell: &str, is_typed_number: bool) -> Option<String> {
        match self {
            Self::Dashes => is_dashes(cell).then(String::new),
            // Whole seconds keep a point, lest they be taken for codes.
            Self::Durations => Some(format!("{:?}", rounded(parse_duration(cell)?))),
            Self::Scale {
                factor,
                of_percentages,
                decimal,
            } => {
                let decimal = if is_typed_number {
                    Decimal::Point
                } else {
                    *decimal
                };
                let number = parse_number(cell, decimal)?;
                (is_percentage(cell) == *of_percentages)
                    .then(|| rounded(number * factor).to_string())
            }
            Self::Separator { from, .. } if !cell.contains(from) => None,
            Self::Separator { from, to, wholes } => {
                let listing = Listing {
                    separator: Some(from),
                    wholes,
                    cuts_everywhere: false,
                };
                let mut options = Vec::new();
                let _ = list::for_each_item(cell, listing, |option| {
                    options.push(trim(option).to_owned());
                    Ok::<(), ()>(())
                });
                match to {
                    Some(to) => Some(options.join(to)),
                    None => serde_json::to_string(&options).ok(),
                }
            }
        }
    }
}

/// Those of one file, each with its column, in the order in which they apply.
#[derive(Default)]
pub struct Conversions(pub Vec<(usize, Conversion)>);

impl Conversions {
    #[inline]
    pub fn of_row<'r>(&self, row: &'r Row) -> Cow<'r, Row> {
        let mut row = Cow::Borrowed(row);
        for (column, conversion) in &self.0 {
            let cell = conversion.of_cell(row.cell(*column), row.is_typed_number(*column));
            let Some(cell) = cell.filter(|_| row.fault.is_none()) else {
                continue;
            };
            let mut converted = Row::default();
            converted.start(row.line);
            for (own, old) in row.cells.iter().enumerate() {
                if own == *column {
                    converted.push(&cell, conversion.gives_numbers());
                } else {
                    converted.push(old, row.is_typed_number(own));
                }
            }
            row = Cow::Owned(converted);
        }
        row
    }
}
