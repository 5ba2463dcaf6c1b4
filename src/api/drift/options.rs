//! The options of the two kinds of drift job.

use std::path::PathBuf;

use crate::api::options::{at_least, at_most_one, options, within};
use crate::api::{
    FileOptions, LayoutOptions, Level, MinUtility, Positive, RareDetector, Share, Thresholds,
    UtilityDetector,
};
use crate::drift::rare::RareSettings;
use crate::drift::utility::{self, UtilitySettings};
use crate::input::read_profits;
use crate::jobs::drift;
use crate::model::{self, ItemPatterns};
use crate::support::error::{Error, Result};

/// A window is held in memory. Rare items do not show in a shorter one than the second.
const LONGEST_WINDOW: u32 = 100_000_000;
const SHORTEST_RARE_WINDOW: u32 = 100;

options! {
    /// How the transactions of a drift job are read.
    pub struct StreamOptions {
        /// Read the stored transactions from the first period again
        pub restart: bool => arg(long),
        /// Exit with 3 if there is an event that was not stored before
        pub fail_on_new: bool => arg(long, help_heading = "Output"),
        /// The number of changes on the page; other formats have every event
        pub limit: u32 = 12 => arg(short = 'n', long, value_name = "N", help_heading = "Output"),
        /// How rows make transactions
        pub layout: LayoutOptions => command(flatten, next_help_heading = "Layout"),
        /// How the file is written
        pub file: FileOptions => command(flatten),
    }
}

options! {
    /// The options for drift in the items that a rare item comes with.
    pub struct RareOptions {
        /// The transactions in the sliding window
        pub window: u32 = RareSettings::default().window => arg(long, value_name = "N"),
        /// Track the items whose support in the window is above this
        pub min_rare_support: Share = Share(RareSettings::default().min_rare_support) => arg(long, value_name = "SHARE"),
        /// Leave out the items whose support in the window is above this
        pub min_frequent_support: Share = Share(RareSettings::default().min_frequent_support) => arg(long, value_name = "SHARE"),
        /// Track the items that match, whatever their support
        pub track: Vec<String> => arg(long, value_name = "PATTERN"),
        /// The test for drift
        pub detector: RareDetector = RareDetector::Scan => arg(long),
        /// For scan: the false alarms allowed in a million transactions, over all items [default: 1]
        pub false_alarms_per_million: Option<Positive> => arg(long, value_name = "N"),
        /// For page-hinkley: the threshold [default: 1000]
        pub lambda: Option<Positive> => arg(long, value_name = "X"),
        /// For page-hinkley the tolerance [default: 0.001], for hoeffding the level [default: 0.05]
        pub delta: Option<Level> => arg(long, value_name = "X"),
        /// For page-hinkley and hoeffding [default: scaled, or fixed if --lambda or --delta is given]
        pub thresholds: Option<Thresholds> => arg(long),
        /// How the transactions are read
        pub stream: StreamOptions => command(flatten),
    }
}

impl RareOptions {
    pub(super) fn method(&self) -> Result<drift::Rare> {
        within("window", self.window, SHORTEST_RARE_WINDOW..=LONGEST_WINDOW)?;
        self.check_detector()?;
        let usual = RareSettings::default();
        let supports = [self.min_rare_support.0, self.min_frequent_support.0];
        if supports[0] >= supports[1] {
            return Err(Error::usage("no support lies between the two thresholds")
                .fix("put --min-rare-support below --min-frequent-support"));
        }
        if !self.track.is_empty()
            && supports != [usual.min_rare_support, usual.min_frequent_support]
        {
            return Err(
                Error::usage("--track cannot be used with the thresholds of support")
                    .fix("leave out one of the two"),
            );
        }
        let own = self.clone();
        let settings = RareSettings {
            window: own.window,
            min_rare_support: own.min_rare_support.0,
            min_frequent_support: own.min_frequent_support.0,
            detector: own.detector,
            false_alarms: own
                .false_alarms_per_million
                .map_or(usual.false_alarms, |number| number.0),
            lambda: own.lambda.map_or(usual.lambda, |number| number.0),
            delta: own.delta.map(|level| level.0),
            thresholds: self.chosen_thresholds(),
        };
        Ok(drift::Rare::new(settings, ItemPatterns(own.track)))
    }

    /// A number that the user gives is on M's own scale, unless the user says otherwise.
    fn chosen_thresholds(&self) -> Option<Thresholds> {
        let has_numbers = self.lambda.is_some() || self.delta.is_some();
        let is_scaled = self
            .thresholds
            .map_or(!has_numbers, |given| given == Thresholds::Scaled);
        (is_scaled && self.detector != RareDetector::Scan).then_some(Thresholds::Scaled)
    }

    fn check_detector(&self) -> Result<()> {
        let detector = self.detector;
        let strays = [
            (
                "false-alarms-per-million",
                self.false_alarms_per_million.is_some() && detector != RareDetector::Scan,
            ),
            (
                "lambda",
                self.lambda.is_some() && detector != RareDetector::PageHinkley,
            ),
            (
                "delta",
                self.delta.is_some() && detector == RareDetector::Scan,
            ),
            (
                "thresholds",
                self.thresholds.is_some() && detector == RareDetector::Scan,
            ),
        ];
        match strays.into_iter().find(|&(_, is_stray)| is_stray) {
            Some((flag, _)) => Err(Error::usage(format!(
                "--{flag} does not apply to the detector `{detector}`"
            ))
            .fix("leave it out, or choose another --detector")),
            None => Ok(()),
        }
    }
}

fn usual_min_utility() -> MinUtility {
    MinUtility(utility::MinUtility::Share(model::Share::per_mille(5)))
}

options! {
    /// The options for drift in the itemsets that earn the most.
    pub struct UtilityOptions {
        /// The transactions in the sliding window
        pub window: u32 = 2000 => arg(long, value_name = "N"),
        /// The transactions between checkpoints [default: the window]
        pub interval: Option<u32> => arg(long, value_name = "N"),
        /// The utility that an itemset needs: an amount, or a percentage of the window's
        pub min_utility: MinUtility = usual_min_utility() => arg(long, value_name = "U"),
        /// A transaction's utility fades by half over this many later ones [default: no fading]
        pub half_life: Option<Positive> => arg(long, value_name = "N"),
        /// Items in an itemset; 0 for no limit [default: no limit, or 3 and fewer where a window has too many]
        pub max_items: Option<u32> => arg(long, value_name = "N"),
        /// A table of items and unit profits, which multiply the quantities
        pub profits: Option<PathBuf> => arg(long, value_name = "FILE"),
        /// The test for drift
        pub detector: UtilityDetector = UtilityDetector::ScaleFree => arg(long),
        /// The level of the tests [default: 0.01, or 0.99 as published]
        pub alpha: Option<Level> => arg(long, value_name = "LEVEL"),
        /// Print each checkpoint's itemsets in the place of the events
        pub itemsets: bool => arg(long, help_heading = "Output"),
        /// How the transactions are read
        pub stream: StreamOptions => command(flatten),
    }
}

impl UtilityOptions {
    pub(super) fn method(&self) -> Result<drift::Utility> {
        within("window", self.window, 1..=LONGEST_WINDOW)?;
        at_least("interval", self.interval, 1)?;
        at_most_one(&[
            ("profits", self.profits.is_some()),
            ("price", self.stream.layout.price.is_some()),
        ])?;
        let own = self.clone();
        let settings = UtilitySettings {
            window: own.window,
            interval: own.interval.unwrap_or(own.window),
            min_utility: own.min_utility.0,
            half_life: own.half_life.map(|number| number.0),
            max_items: own.max_items,
            detector: own.detector,
            alpha: own.alpha.map(|level| level.0),
        };
        let profits = own.profits.as_deref().map(read_profits).transpose()?;
        Ok(drift::Utility::new(settings, profits))
    }
}
