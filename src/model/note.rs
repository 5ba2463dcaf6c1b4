//! Changes in how the data was gathered, which are not changes in what it measures.
//!
//! Periods are named by their position in the analysed window.

use super::{ColumnVerdict, Event, Shape};

/// One value under two names, given as items.
#[derive(Clone, Debug)]
pub struct Renaming {
    /// None for an item of a basket.
    pub column: Option<String>,
    pub old: String,
    pub new: String,
    /// The first with the new name.
    pub period: usize,
    /// The value's share of its column's answers.
    pub share: f64,
}

/// A column's commonest value giving way to another for good.
#[derive(Clone, Debug)]
pub struct Switch {
    pub column: String,
    pub old: String,
    pub new: String,
    pub period: usize,
}

/// Nobody answered these columns in the periods that are marked.
#[derive(Clone, Debug)]
pub struct Gap {
    pub columns: Vec<String>,
    pub is_gap: Vec<bool>,
    /// The share of rows that answer in the other periods.
    pub rate: f64,
}

impl Gap {
    /// The periods in which the asking stopped or began.
    fn edges(&self) -> impl Iterator<Item = usize> {
        (1..self.is_gap.len()).filter(|&period| self.is_gap[period] != self.is_gap[period - 1])
    }

    /// Whether the asking stops and begins more than once.
    pub fn recurs(&self) -> bool {
        self.edges().count() > 2
    }

    fn subjects(&self) -> Vec<NoteSubject<'_>> {
        NoteSubject::each(&self.columns, self.edges().next())
    }
}

/// A change in the share of rows that are blank in each of these columns.
#[derive(Clone, Debug)]
pub struct Blanks {
    pub columns: Vec<String>,
    /// The value that was counted in the place of blanks, such as Unknown.
    pub code: Option<String>,
    pub event: Event,
    /// The column whose mix of values accounts for the change.
    pub follows: Option<String>,
}

impl Blanks {
    pub fn is_sudden(&self) -> bool {
        !matches!(self.event.shape, Shape::Trend | Shape::Turn)
    }
}

/// The column that a note is about, and the period in which what it tells began.
#[derive(Clone, Copy, Debug)]
pub struct NoteSubject<'a> {
    pub column: Option<&'a str>,
    pub since: Option<usize>,
}

impl<'a> NoteSubject<'a> {
    fn each(columns: &'a [String], since: Option<usize>) -> Vec<Self> {
        let subject = |column: &'a String| Self {
            column: Some(column),
            since,
        };
        columns.iter().map(subject).collect()
    }

    fn dated(column: Option<&'a str>, period: usize) -> Self {
        Self {
            column,
            since: Some(period),
        }
    }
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
    /// Whole periods without any row lie between this one and the one before it.
    NoRows {
        before: usize,
    },
    /// Many values ended and began together, given as items, the commonest first.
    NewForm {
        period: usize,
        columns: Vec<String>,
        ended: Vec<String>,
        begun: Vec<String>,
        /// The most that the new values hold of one column's answers.
        share: f64,
    },
    /// Of one column and period, or of baskets. The commonest first.
    Renamed(Vec<Renaming>),
    /// Of one column, in the order of time.
    Switched(Vec<Switch>),
    /// The columns that are echoes, twins or units.
    Columns(Vec<ColumnVerdict>),
    /// Adjacent rows that are alike count as one unit, with so many rows on average.
    AdjacentRows {
        lines: f64,
    },
    NotAsked(Gap),
    /// Questions that rotate, each with gaps of its own.
    NotAlwaysAsked(Vec<Gap>),
    Blanks(Box<Blanks>),
    /// From this period on, many rows are not finished yet, and these columns leave all out.
    YoungRows {
        columns: Vec<String>,
        period: usize,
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
    /// Each is a row of the view `data_notes`. Empty for a note without a column or a date.
    pub fn subjects(&self) -> Vec<NoteSubject<'_>> {
        match self {
            Self::Volume(event) => vec![NoteSubject::dated(None, event.since)],
            Self::NoRows { before } => vec![NoteSubject::dated(None, *before)],
            Self::NewForm {
                columns, period, ..
            }
            | Self::YoungRows { columns, period } => NoteSubject::each(columns, Some(*period)),
            Self::Renamed(renamings) => {
                let first = renamings.first();
                Vec::from_iter(
                    first.map(|own| NoteSubject::dated(own.column.as_deref(), own.period)),
                )
            }
            Self::Switched(switches) => {
                let first = switches.first();
                Vec::from_iter(first.map(|own| NoteSubject::dated(Some(&own.column), own.period)))
            }
            Self::NotAsked(gap) => gap.subjects(),
            Self::NotAlwaysAsked(gaps) => gaps.iter().flat_map(Gap::subjects).collect(),
            Self::Blanks(blanks) => NoteSubject::each(&blanks.columns, Some(blanks.event.since)),
            Self::PartialPeriod { period, .. } | Self::StrayPeriods(period) => {
                vec![NoteSubject::dated(None, *period)]
            }
            _ => Vec::new(),
        }
    }

    /// The column `kind` of the view `data_notes`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Volume(_) | Self::NoRows { .. } => "volume",
            Self::NewForm { .. } => "new_form",
            Self::Renamed(_) => "renamed",
            Self::Switched(_) => "switched",
            Self::Columns(_) | Self::AdjacentRows { .. } => "columns",
            Self::NotAsked(_) | Self::NotAlwaysAsked(_) => "not_asked",
            Self::Blanks(_) => "answer_rate",
            Self::YoungRows { .. } => "young_rows",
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
