//! Changes in how the data was gathered, which are not changes in what it measures.
//!
//! Periods are named by their position in the analysed window.

/// A figure, and the period in which it was seen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extreme {
    pub period: usize,
    pub value: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Note {
    /// Nobody answered these columns in the periods that are marked.
    NotAsked {
        columns: Vec<String>,
        is_gap: Vec<bool>,
    },
    /// The share of rows that answered these columns moves beyond chance.
    AnswerRate {
        columns: Vec<String>,
        lowest: Extreme,
        highest: Extreme,
    },
    /// The data covers only a part of the period, which was compared like with like or left out.
    PartialPeriod { period: usize, is_compared: bool },
    /// The mean number of items in a basket moves, and most items with it.
    BasketSize { smallest: Extreme, largest: Extreme },
    /// The store holds only so many of the transactions.
    Sampled { rows: u64 },
    /// Findings had to be made from the counts of rules.
    WithoutTransactions { has_blanks: bool },
}

impl Note {
    /// The column `kind` of the view `data_notes`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::NotAsked { .. } => "not_asked",
            Self::AnswerRate { .. } => "answer_rate",
            Self::PartialPeriod { .. } => "partial_period",
            Self::BasketSize { .. } => "basket_size",
            Self::Sampled { .. } | Self::WithoutTransactions { .. } => "method",
        }
    }
}
