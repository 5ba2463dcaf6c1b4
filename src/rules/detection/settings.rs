//! The choices that detection offers.

use serde::{Deserialize, Serialize};

use crate::model::{ItemPatterns, Share, Window, named_enum};
use crate::stats::smoothing::Smoothing;

named_enum! {
    /// The periods in which a rule must have been mined to be tested.
    MinedIn {
        /// Rules mined in at least one period, with their gaps recounted
        Any = "any",
        /// Only rules mined in every period
        Every = "every",
    }
}

named_enum! {
    /// A test for a trend.
    TrendMethod {
        MannKendall = "mann-kendall",
        CoxStuart = "cox-stuart",
    }
}

named_enum! {
    /// A correction for the number of tests.
    Correction {
        /// Benjamini-Hochberg, per measure, over all rules tested
        Bh = "bh",
        /// Each test on its own
        None = "none",
    }
}

named_enum! {
    /// Whether a confidence counts the rows that did not answer its head's column.
    Blanks {
        /// Leave them out for the columns whose answer rate changes, where they would fake a trend
        Auto = "auto",
        /// Leave them out for every column
        Omit = "omit",
        /// Count them, as the column `conf` does
        Count = "count",
    }
}

impl Blanks {
    /// What a run did that was recorded before there was a choice.
    fn unrecorded() -> Self {
        Self::Count
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct DetectSettings {
    #[serde(flatten)]
    pub window: Window,
    /// Only rules with these heads are analysed.
    pub head: ItemPatterns,
    /// Rules with an item of these columns are not.
    pub ignore: Vec<String>,
    pub mined_in: MinedIn,
    #[serde(default = "Blanks::unrecorded")]
    pub blanks: Blanks,
    pub trend_test: TrendMethod,
    pub correction: Correction,
    pub alpha: f64,
    pub smooth: Option<Smoothing>,
    /// Where gaps cannot be recounted, the share of its periods that a history needs.
    pub min_coverage: Share,
    /// The mean denominator below which a history is too thin to be called stable.
    pub min_stable_count: u32,
    /// Periods in a seasonal cycle, where the calendar does not say.
    pub season: Option<u32>,
}

impl Default for DetectSettings {
    fn default() -> Self {
        Self {
            window: Window::default(),
            head: ItemPatterns::default(),
            ignore: Vec::new(),
            mined_in: MinedIn::Any,
            blanks: Blanks::Auto,
            trend_test: TrendMethod::MannKendall,
            correction: Correction::Bh,
            alpha: 0.05,
            smooth: None,
            min_coverage: Share::percent(50),
            min_stable_count: 20,
            season: None,
        }
    }
}

impl DetectSettings {
    pub fn thesis() -> Self {
        Self {
            mined_in: MinedIn::Every,
            blanks: Blanks::Count,
            correction: Correction::None,
            min_stable_count: 0,
            ..Self::default()
        }
    }
}
