//! The options that say how files are read and mined.

use super::values::{ColumnBins, ColumnKind, DateFormat, Decimal, Delimiter, Layout, Share};
use super::{options, within};
use crate::jobs::ingest;
use crate::model::{ItemPatterns, ReadingSettings, Roles};
use crate::support::error::{Error, Result};

/// No header stands further down a file.
const LAST_HEADER_ROW: u32 = 1_000_000;
/// More rules in one period fit in no memory.
const MOST_RULES: u32 = 200_000_000;

options! {
    /// How rows make transactions.
    pub struct LayoutOptions {
        /// The time column, or its parts as in year,month [default: the only column with dates]
        pub time: Option<String> => arg(long, value_name = "COL"),
        /// One item a row: the column that names the basket, or several as in store,receipt
        pub basket: Option<String> => arg(long, value_name = "COL"),
        /// One item a row: the column that names the item
        pub item: Option<String> => arg(long, value_name = "COL"),
        /// One item a row: its quantity; rows with zero or less are left out
        pub quantity: Option<String> => arg(long, value_name = "COL"),
        /// One item a row: its unit price
        pub price: Option<String> => arg(long, value_name = "COL"),
        /// One basket a row: the column that lists its items
        pub items: Option<String> => arg(long, value_name = "COL"),
        /// What separates the items in --items [default: detected]
        pub item_separator: Option<String> => arg(long, value_name = "TEXT"),
        /// How rows make transactions [default: detected]
        pub layout: Option<Layout> => arg(long),
        /// Use only these columns of a table
        pub columns: Vec<String> => arg(long, value_name = "A,B", value_delimiter = ','),
        /// Leave out these columns of a table
        pub ignore: Vec<String> => arg(long, value_name = "A,B", value_delimiter = ','),
        /// Rows with the same value here are not independent [default: an id that repeats]
        pub unit: Option<String> => arg(long, value_name = "COL"),
        /// Overrule what rcm takes a column for: COL=category, COL=number or COL=unit
        pub kind: Vec<ColumnKind> => arg(long, value_name = "COL=KIND"),
        /// Cut a numeric column at these edges, as in age=18,30,50; COL=none keeps each value
        pub bins: Vec<ColumnBins> => arg(long, value_name = "COL=EDGES"),
        /// Drop the items that match, as in 'NONE' or 'gift*'
        pub exclude: Vec<String> => arg(long, value_name = "PATTERN"),
        /// dmy, mdy, ymd, excel, unix, or a pattern such as %d.%m.%Y [default: detected]
        pub date_format: Option<DateFormat> => arg(long, value_name = "FORMAT"),
        /// Move times that state their zone to this one, as in Europe/London [default: as written]
        pub timezone: Option<String> => arg(long, value_name = "ZONE"),
        /// The decimal mark, for numbers such as 1.234 [default: detected]
        pub decimal: Option<Decimal> => arg(long, value_name = "MARK"),
        /// The spellings of a missing value, besides a blank [default: NA, N/A, NaN, null, ? and the like]
        pub missing: Option<Vec<String>> => arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true),
    }
}

impl LayoutOptions {
    pub(in crate::api) fn settings(&self) -> Result<ReadingSettings> {
        if self.item_separator.as_deref() == Some("") {
            return Err(
                Error::usage("--item-separator is empty").fix("give the text between two items")
            );
        }
        let own = self.clone();
        Ok(ReadingSettings {
            layout: own.layout,
            roles: Roles {
                time: own.time,
                basket: own.basket,
                item: own.item,
                items: own.items,
                quantity: own.quantity,
                price: own.price,
                unit: own.unit,
                ..Roles::default()
            },
            item_separator: own.item_separator,
            date_format: own.date_format.map(|format| format.to_string()),
            timezone: own.timezone,
            decimal: own.decimal,
            missing: own.missing,
            columns: own.columns,
            ignore: own.ignore,
            exclude: ItemPatterns(own.exclude),
            kinds: own.kind.into_iter().map(|kind| kind.0).collect(),
            treatments: own.bins.into_iter().map(|bins| bins.0).collect(),
            ..ReadingSettings::default()
        })
    }
}

options! {
    /// How one file is written. Unlike the others, these are not remembered.
    pub struct FileOptions => command(next_help_heading = "Form of the file") {
        /// The text encoding, as in windows-1252 [default: detected]
        pub encoding: Option<String> => arg(long, value_name = "NAME"),
        /// The character between cells, or `tab` [default: detected]
        pub delimiter: Option<Delimiter> => arg(long, value_name = "CHAR"),
        /// The line of the header, or 0 for none [default: detected]
        pub header_row: Option<u32> => arg(long, value_name = "LINE"),
        /// Names for the columns, where the file has none
        pub names: Vec<String> => arg(long, value_name = "A,B", value_delimiter = ','),
        /// The sheet of a workbook [default: the only one with a table]
        pub sheet: Option<String> => arg(long, value_name = "NAME"),
        /// Go on past rows that cannot be read, and list them
        pub skip_bad_rows: bool => arg(long),
    }
}

impl FileOptions {
    pub(in crate::api) fn settings(&self) -> Result<crate::input::FileOptions> {
        within("header-row", self.header_row, 0..=LAST_HEADER_ROW)?;
        let own = self.clone();
        Ok(crate::input::FileOptions {
            encoding: own.encoding,
            delimiter: own.delimiter.map(|delimiter| delimiter.0),
            header_row: own.header_row.map(u64::from),
            names: own.names,
            sheet: own.sheet,
        })
    }
}

options! {
    /// Which rules are mined.
    pub struct MiningOptions => command(next_help_heading = "Mining (remembered)") {
        /// The share of a period that a rule needs [default: 5% for tables, 2% for baskets]
        pub min_support: Option<Share> => arg(long, value_name = "SHARE"),
        /// The confidence that a rule needs [default: 20% for tables, 10% for baskets]
        pub min_confidence: Option<Share> => arg(long, value_name = "SHARE"),
        /// Items in a rule, body and head together; 0 for no limit [default: 4 for tables, 3 for baskets]
        pub max_items: Option<u32> => arg(long, value_name = "N"),
        /// The transactions that a rule needs in a period [default: 5]
        pub min_count: Option<u32> => arg(long, value_name = "N"),
        /// The cap on rules in a period [default: 1000000]
        pub max_rules: Option<u32> => arg(long, value_name = "N"),
        /// Only items that match may be a rule's head, as in 'satisfaction=*'
        pub head: Vec<String> => arg(long, value_name = "PATTERN"),
        /// Only items that match may be in a rule's body
        pub body: Vec<String> => arg(long, value_name = "PATTERN"),
    }
}

impl MiningOptions {
    pub(in crate::api) fn settings(&self) -> Result<ingest::MiningOptions> {
        within("max-rules", self.max_rules, 1..=MOST_RULES)?;
        let own = self.clone();
        Ok(ingest::MiningOptions {
            min_support: own.min_support.map(|share| share.0),
            min_confidence: own.min_confidence.map(|share| share.0),
            max_items: own.max_items,
            min_count: own.min_count,
            max_rules: own.max_rules,
            head: ItemPatterns(own.head),
            body: ItemPatterns(own.body),
        })
    }
}
