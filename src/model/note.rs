//! Changes in how the data was gathered, which are not changes in what it measures.
//!
//! Periods are named by their position in the analysed window.

use super::{ColumnVerdict, Event};

/// One value under two names, given as items.
#[derive(Clone, Debug)]
pub struct Renaming {
    pub old: String,
    pub new: String,
    /// The first with the new name.
    pub period: usize,
}

/// A column's commonest value giving way to another for good.
#[derive(Clone, Debug)]
pub struct Switch {
    pub column: String,
    pub old: String,
    pub new: String,
    pub period: usize,
}

/// A figure, and the period in which it was seen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extreme {
    pub period: usize,
    pub value: f64,
}

#[derive(Clone, Debug)]
pub enum Note {
    /// The number of rows changed. The event's values are rows a period.
    Volume(Box<Event>),
    /// Many values ended and began together, given as items, the commonest first.
    NewForm {
        period: usize,
        columns: Vec<String>,
        ended: Vec<String>,
        begun: Vec<String>,
    },
    /// The commonest first.
    Renamed(Vec<Renaming>),
    Switched(Vec<Switch>),
    /// The columns that are echoes, twins or units.
    Columns(Vec<ColumnVerdict>),
    /// Adjacent rows that are alike count as one unit, with so many rows on average.
    AdjacentRows {
        lines: f64,
    },
    /// Nobody answered these columns in the periods that are marked.
    NotAsked {
        columns: Vec<String>,
        is_gap: Vec<bool>,
    },
    /// The same for many columns, each with gaps of its own.
    NotAlwaysAsked(Vec<String>),
    /// The share of rows that answered these columns moves beyond chance.
    AnswerRate {
        columns: Vec<String>,
        lowest: Extreme,
        highest: Extreme,
    },
    /// The data covers only a part of the period, which was compared like with like or left out.
    PartialPeriod {
        period: usize,
        is_compared: bool,
    },
    /// So many periods at the start have next to no rows, and were left out.
    StrayPeriods(usize),
    /// The mean number of items in a basket moves, and most items with it.
    BasketSize {
        smallest: Extreme,
        largest: Extreme,
    },
    /// Figures are weighted by this column.
    Weighted(String),
    /// Rows are the totals of cells, whose differences say nothing about noise.
    Totals,
    /// Not every segment of so many conditions or more was tried.
    Unsearched {
        conditions: usize,
    },
    /// The store holds only so many of the transactions.
    Sampled {
        rows: u64,
    },
    /// Findings had to be made from the counts of rules.
    WithoutTransactions {
        has_blanks: bool,
    },
}

impl Note {
    /// The column `kind` of the view `data_notes`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Volume(_) => "volume",
            Self::NewForm { .. } => "new_form",
            Self::Renamed(_) => "renamed",
            Self::Switched(_) => "switched",
            Self::Columns(_) | Self::AdjacentRows { .. } => "columns",
            Self::NotAsked { .. } | Self::NotAlwaysAsked(_) => "not_asked",
            Self::AnswerRate { .. } => "answer_rate",
            Self::PartialPeriod { .. } | Self::StrayPeriods(_) => "partial_period",
            Self::BasketSize { .. } => "basket_size",
            Self::Weighted(_)
            | Self::Totals
            | Self::Unsearched { .. }
            | Self::Sampled { .. }
            | Self::WithoutTransactions { .. } => "method",
        }
    }
}
