//! The values of options. Each is parsed from the text that its flag takes.

use std::fmt;
use std::str::FromStr;

use super::{FromText, OptionKind};
use crate::model::{self, Bins, Named, StatedKind, Treatment, fold};
use crate::support::error::{Error, Result};
use crate::support::words;

pub use crate::drift::{rare::RareDetector, rare::Thresholds, utility::UtilityDetector};
pub use crate::forecast::Model;
pub use crate::jobs::forecast::Quantity;
pub use crate::model::{Decimal, Layout, Measure, Pattern};
pub use crate::output::{FileFormat, Format};
pub use crate::preferences::Entropy;
pub use crate::rules::detection::{Blanks, Correction, MinedIn, TrendMethod};
pub use crate::rules::evaluation::prune::{PruneTest, Related};
pub use crate::rules::evaluation::rank::Aggregate;
pub use crate::store::Score;

model::named_enum! {
    /// A set of defaults for an analysis.
    Preset {
        /// Gaps recounted, tests corrected, pruning on counts
        Default = "default",
        /// As published: rules mined in every period, no correction, pruning by regression
        Thesis = "thesis",
    }
}

macro_rules! from_name {
    ($($name:ty),+) => {$(
        impl FromText for $name {
            fn from_text(text: &str) -> Result<Self, String> {
                Self::from_name(text).ok_or_else(|| {
                    let names: Vec<&str> = Self::ALL.iter().map(|variant| variant.name()).collect();
                    format!("{} is none of {}", words::quoted(text), words::list(&names, names.len()))
                })
            }
        }
    )+};
}

from_name!(
    Aggregate, Blanks, Correction, Decimal, Entropy, FileFormat, Layout, Measure, MinedIn, Model
);
from_name!(
    Pattern,
    Preset,
    PruneTest,
    Quantity,
    RareDetector,
    Thresholds,
    Related,
    Score,
    TrendMethod,
    UtilityDetector
);

/// A public type around one of rcm's own, which can then change without breaking any program.
macro_rules! values {
    ($($(#[$doc:meta])* $name:ident($inner:ty) = $parse:expr;)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        pub struct $name(pub(crate) $inner);

        impl FromText for $name {
            fn from_text(text: &str) -> Result<Self, String> {
                $parse(text).map(Self)
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                Self::from_text(text).map_err(Error::usage)
            }
        }
    )+};
}

values! {
    /// A finding's number: `F3`, or just `3`.
    FindingNumber(model::FindingId) = finding_number;
    /// An exact fraction from 0 to 1, such as `0.05` or `5%`.
    Share(model::Share) = str::parse;
    /// A share that is neither 0 nor 1, such as a significance level.
    Level(f64) = parse_level;
    /// A number above zero.
    Positive(f64) = parse_positive;
    /// The length of a period, such as `month`, `2w` or `5000rows`.
    Every(model::Every) = str::parse;
    /// A day, such as `2024-03-01`.
    Date(chrono::NaiveDate) = parse_date;
    /// `mean(COL)`, `sum(COL)` or the ratio of sums `A/B`.
    Metric(model::Metric) = str::parse;
    /// `dmy`, `mdy`, `ymd`, `excel`, `unix`, or a pattern such as `%d.%m.%Y`.
    DateFormat(crate::input::DateFormat) = str::parse;
    /// One ASCII character, or `tab`.
    Delimiter(u8) = parse_delimiter;
    /// A column and what it is, such as `zip=category`.
    ColumnKind((String, StatedKind)) = parse_kind;
    /// A column and its edges, such as `age=18,30,50` or `age=none`.
    ColumnBins((String, Treatment)) = parse_bins;
    /// The two factors of double exponential smoothing, such as `0.7,0.8`.
    Smoothing(crate::stats::smoothing::Smoothing) = str::parse;
    /// An amount, or a percentage of a window's utility.
    MinUtility(crate::drift::utility::MinUtility) = str::parse;
}

macro_rules! shown_as_inner {
    ($($name:ty),+) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(out)
            }
        }
    )+};
}

shown_as_inner!(
    Share, Level, Positive, Every, Date, Metric, DateFormat, Smoothing, MinUtility
);

fn finding_number(text: &str) -> Result<model::FindingId, String> {
    let bare = text.trim().parse().ok().map(model::FindingId);
    bare.or(model::FindingId::of_label(text))
        .ok_or_else(|| format!("{} is no finding's number, such as F3", words::quoted(text)))
}

impl From<u32> for FindingNumber {
    fn from(id: u32) -> Self {
        Self(model::FindingId(id))
    }
}

impl FromText for String {
    fn from_text(text: &str) -> Result<Self, String> {
        Ok(text.to_owned())
    }
}

impl FromText for std::path::PathBuf {
    fn from_text(text: &str) -> Result<Self, String> {
        Ok(text.into())
    }
}

impl FromText for u32 {
    fn from_text(text: &str) -> Result<Self, String> {
        text.parse()
            .map_err(|_| format!("{} is no whole number from 0 on", words::quoted(text)))
    }
}

impl FromText for bool {
    const KIND: OptionKind = OptionKind::Switch;

    fn from_text(text: &str) -> Result<Self, String> {
        text.parse()
            .map_err(|_| format!("{} is neither true nor false", words::quoted(text)))
    }
}

fn parse_level(text: &str) -> Result<f64, String> {
    Some(text.parse::<model::Share>()?.value())
        .filter(|&level| level > 0.0 && level < 1.0)
        .ok_or_else(|| "give a value between 0 and 1, such as 0.05".to_owned())
}

fn parse_positive(text: &str) -> Result<f64, String> {
    let number = text
        .parse()
        .ok()
        .filter(|number: &f64| *number > 0.0 && number.is_finite());
    number.ok_or_else(|| "give a number above 0".to_owned())
}

fn parse_date(text: &str) -> Result<chrono::NaiveDate, String> {
    text.parse()
        .map_err(|_| "give a day such as 2024-03-01".to_owned())
}

fn parse_kind(text: &str) -> Result<(String, StatedKind), String> {
    let stated = text
        .rsplit_once('=')
        .and_then(|(column, kind)| Some((fold(column), StatedKind::from_name(kind.trim())?)));
    stated
        .ok_or_else(|| "write a column and category, number or unit, as in zip=category".to_owned())
}

fn parse_bins(text: &str) -> Result<(String, Treatment), String> {
    let wrong = || "write a column and ascending edges, as in age=18,30,50, or age=none".to_owned();
    let (column, edges) = text.rsplit_once('=').ok_or_else(wrong)?;
    if edges.trim() == "none" {
        return Ok((fold(column), Treatment::Number));
    }
    let parse_edge = |edge: &str| {
        edge.trim()
            .parse()
            .ok()
            .filter(|edge: &f64| edge.is_finite())
    };
    let edges: Option<Vec<f64>> = edges.split(',').map(parse_edge).collect();
    let edges = edges
        .filter(|edges| edges.is_sorted_by(|a, b| a < b))
        .ok_or_else(wrong)?;
    Ok((fold(column), Treatment::Binned(Bins(edges))))
}

fn parse_delimiter(text: &str) -> Result<u8, String> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("give one ASCII character, or `tab`".to_owned()),
    }
}
