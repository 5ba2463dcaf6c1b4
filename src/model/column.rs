//! What a table's column was taken for, and why.

use super::{StatedKind, Treatment};

/// How a column restates the time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Echo {
    /// It is a part of the date, such as the month or the weekday.
    Calendar,
    /// All the rows of one period, or of one time, have the same value.
    SameAtOneTime,
    /// It marks rows of one period only, as other columns do for other periods.
    Dummy,
    /// Its values follow one another in time, as serial numbers and versions do.
    InSequence,
}

/// A column's kind, with the reason for it.
#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    Time,
    Count,
    Weight,
    /// A metric is made of it.
    Metric,
    Category {
        values: usize,
    },
    /// Digits that are no quantity.
    Code {
        values: usize,
    },
    /// A row may have several of its values.
    Set {
        options: usize,
    },
    /// `is_exact` unless the store has only its bins.
    Number {
        is_exact: bool,
    },
    /// A further date, as the time from the row's own in this unit.
    Duration(&'static str),
    Echo(Echo),
    /// It says the same as this other column.
    Twin(String),
    /// A weight that is not in use, a stratum or a ballot.
    SurveyDesign,
    /// Only a keyed hash of it is stored.
    HashedUnit,
    /// Many values, each in rows that are alike.
    Unit {
        values: usize,
    },
    /// Not stored, for the reason that was noted when it was first read.
    LeftOut(String),
    Ignored,
    Stated(StatedKind),
}

impl Verdict {
    /// The column `kind` of the view `data_columns`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Count => "count",
            Self::Weight => "weight",
            Self::Metric => "metric",
            Self::Category { .. } | Self::Stated(StatedKind::Category) => "category",
            Self::Code { .. } => "code",
            Self::Set { .. } => "set",
            Self::Number { .. } | Self::Duration(_) | Self::Stated(StatedKind::Number) => "number",
            Self::Echo(_) => "echo",
            Self::Twin(_) => "twin",
            Self::HashedUnit | Self::Unit { .. } | Self::Stated(StatedKind::Unit) => "unit",
            Self::LeftOut(reason) if reason == Treatment::ID => "id",
            Self::LeftOut(_) | Self::Ignored | Self::SurveyDesign => "left out",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct ColumnVerdict {
    pub name: String,
    pub verdict: Verdict,
}
