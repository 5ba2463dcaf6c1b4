//! The flags that say how files are read and mined.

use chrono::NaiveDate;
use clap::{Args, value_parser};

use crate::input::{DateFormat, FileOptions};
use crate::jobs::ingest::{IngestOptions, MiningOptions, OnConflict};
use crate::model::{
    Bins, Decimal, Every, ItemPatterns, Layout, Metric, Named, ReadingSettings, Roles, Share,
    StatedKind, Treatment, fold,
};

#[derive(Args, Clone, Default)]
pub struct LayoutFlags {
    /// The time column [default: the only column with dates]
    #[arg(long, value_name = "COL")]
    time: Option<String>,
    /// One item a row: the column that names the basket
    #[arg(long, value_name = "COL")]
    basket: Option<String>,
    /// One item a row: the column that names the item
    #[arg(long, value_name = "COL")]
    item: Option<String>,
    /// One item a row: its quantity; rows with zero or less are left out
    #[arg(long, value_name = "COL")]
    quantity: Option<String>,
    /// One item a row: its unit price
    #[arg(long, value_name = "COL")]
    price: Option<String>,
    /// One basket a row: the column that lists its items
    #[arg(long, value_name = "COL")]
    items: Option<String>,
    /// What separates the items in --items [default: detected]
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    item_separator: Option<String>,
    /// How rows make transactions [default: detected]
    #[arg(long, value_enum)]
    layout: Option<Layout>,
    /// Use only these columns of a table
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Vec<String>,
    /// Leave out these columns of a table
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    ignore: Vec<String>,
    /// Rows with the same value here are not independent [default: an id that repeats]
    #[arg(long, value_name = "COL")]
    unit: Option<String>,
    /// Overrule what rcm takes a column for: COL=category, COL=number or COL=unit
    #[arg(long, value_name = "COL=KIND", value_parser = parse_kind)]
    kind: Vec<(String, StatedKind)>,
    /// Cut a numeric column at these edges, as in age=18,30,50; COL=none keeps each value
    #[arg(long, value_name = "COL=EDGES", value_parser = parse_bins)]
    bins: Vec<(String, Treatment)>,
    /// Drop the items that match, as in 'NONE' or 'gift*'
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<String>,
    /// dmy, mdy, ymd, excel, unix, or a pattern such as %d.%m.%Y [default: detected]
    #[arg(long, value_name = "FORMAT")]
    date_format: Option<DateFormat>,
    /// Move times that state their zone to this one, as in Europe/London [default: as written]
    #[arg(long, value_name = "ZONE")]
    timezone: Option<String>,
    /// The decimal mark, for numbers such as 1.234 [default: detected]
    #[arg(long, value_enum, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// The spellings of a missing value, besides a blank [default: NA, N/A, NaN, null, ? and the like]
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    missing: Option<Vec<String>>,
}

impl LayoutFlags {
    pub fn settings(self) -> ReadingSettings {
        ReadingSettings {
            layout: self.layout,
            roles: Roles {
                time: self.time,
                basket: self.basket,
                item: self.item,
                items: self.items,
                quantity: self.quantity,
                price: self.price,
                unit: self.unit,
                ..Roles::default()
            },
            item_separator: self.item_separator,
            date_format: self.date_format.map(|format| format.to_string()),
            timezone: self.timezone,
            decimal: self.decimal,
            missing: self.missing,
            columns: self.columns,
            ignore: self.ignore,
            exclude: ItemPatterns(self.exclude),
            kinds: self.kind.into_iter().collect(),
            treatments: self.bins.into_iter().collect(),
            ..ReadingSettings::default()
        }
    }
}

#[derive(Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Form of the file")]
pub struct FileFlags {
    /// The text encoding, as in windows-1252 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The character between cells, or `tab` [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = parse_delimiter)]
    delimiter: Option<u8>,
    /// The line of the header, or 0 for none [default: detected]
    #[arg(long, value_name = "LINE", value_parser = value_parser!(u64).range(..=1_000_000))]
    header_row: Option<u64>,
    /// Names for the columns, where the file has none
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    names: Vec<String>,
    /// The sheet of a workbook [default: the only one with a table]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Go on past rows that cannot be read, and list them
    #[arg(long)]
    pub skip_bad_rows: bool,
}

impl FileFlags {
    pub fn options(self) -> FileOptions {
        FileOptions {
            encoding: self.encoding,
            delimiter: self.delimiter,
            header_row: self.header_row,
            names: self.names,
            sheet: self.sheet,
        }
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Mining (remembered)")]
pub struct MiningFlags {
    /// The share of a period that a rule needs [default: 5% for tables, 2% for baskets]
    #[arg(long, value_name = "SHARE")]
    min_support: Option<Share>,
    /// The confidence that a rule needs [default: 20% for tables, 10% for baskets]
    #[arg(long, value_name = "SHARE")]
    min_confidence: Option<Share>,
    /// Items in a rule, body and head together; 0 for no limit [default: 4 for tables, 3 for baskets]
    #[arg(long, value_name = "N")]
    max_items: Option<u32>,
    /// The transactions that a rule needs in a period [default: 5]
    #[arg(long, value_name = "N")]
    min_count: Option<u32>,
    /// The cap on rules in a period [default: 1000000]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=200_000_000))]
    max_rules: Option<u32>,
    /// Only items that match may be a rule's head, as in 'satisfaction=*'
    #[arg(long, value_name = "PATTERN")]
    head: Vec<String>,
    /// Only items that match may be in a rule's body
    #[arg(long, value_name = "PATTERN")]
    body: Vec<String>,
}

impl MiningFlags {
    pub fn options(self) -> MiningOptions {
        let Self {
            min_support,
            min_confidence,
            max_items,
            min_count,
            max_rules,
            head,
            body,
        } = self;
        MiningOptions {
            min_support,
            min_confidence,
            max_items,
            min_count,
            max_rules,
            head: ItemPatterns(head),
            body: ItemPatterns(body),
        }
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Periods")]
pub struct IngestFlags {
    /// minute, hour, day, week, month, quarter, year, a multiple such as 15min or 2w, 5000rows, or value; remembered [default: month]
    #[arg(long, value_name = "LENGTH")]
    every: Option<Every>,
    /// A day on which a period such as 2w starts; remembered [default: the first date]
    #[arg(long, value_name = "DATE")]
    origin: Option<NaiveDate>,
    /// The whole input is this one period: 2024-03, 2024-W11, 2024-Q1, 2024-03-01..2024-03-14
    #[arg(long, value_name = "LABEL")]
    period: Option<String>,
    /// The file is the truth for the days from its first to its last, and other days stay as stored
    #[arg(long, conflicts_with_all = ["append", "replace"])]
    sync: bool,
    /// Add the rows to periods that are already stored
    #[arg(long, conflicts_with = "replace")]
    append: bool,
    /// Append rows even if they look like ones that are already stored
    #[arg(long, requires = "append")]
    allow_repeats: bool,
    /// Put the rows in the place of periods that are already stored
    #[arg(long)]
    replace: bool,
    /// Store only the rules, so that gaps stay unknown; remembered
    #[arg(long)]
    no_keep_transactions: bool,
    #[command(flatten, next_help_heading = "Layout (remembered)")]
    layout: LayoutFlags,
    /// Each row stands for so many transactions
    #[arg(long, value_name = "COL", help_heading = "Measures (remembered)")]
    count: Option<String>,
    /// Weight shares and metrics by these survey weights
    #[arg(long, value_name = "COL", help_heading = "Measures (remembered)")]
    weight: Option<String>,
    /// Look for changes in 'mean(COL)', 'sum(COL)' or the ratio of sums A/B, and not in shares
    #[arg(long, help_heading = "Measures (remembered)")]
    metric: Vec<Metric>,
    #[command(flatten)]
    mining: MiningFlags,
    #[command(flatten)]
    file: FileFlags,
}

impl IngestFlags {
    pub fn options(self) -> IngestOptions {
        let mut reading = ReadingSettings {
            every: self.every,
            origin: self.origin,
            metrics: self.metric,
            ..self.layout.settings()
        };
        reading.roles.count = self.count;
        reading.roles.weight = self.weight;
        IngestOptions {
            reading,
            skips_bad_rows: self.file.skip_bad_rows,
            file: self.file.options(),
            mining: self.mining.options(),
            period: self.period,
            drops_transactions: self.no_keep_transactions,
            on_conflict: match (self.append, self.replace) {
                (true, _) => OnConflict::Append {
                    allow_repeats: self.allow_repeats,
                },
                (_, true) => OnConflict::Replace,
                _ if self.sync => OnConflict::Sync,
                _ => OnConflict::Refuse,
            },
        }
    }
}

pub fn parse_kind(text: &str) -> Result<(String, StatedKind), String> {
    let stated = text
        .rsplit_once('=')
        .and_then(|(column, kind)| Some((fold(column), StatedKind::from_name(kind.trim())?)));
    stated
        .ok_or_else(|| "write a column and category, number or unit, as in zip=category".to_owned())
}

pub fn parse_bins(text: &str) -> Result<(String, Treatment), String> {
    let wrong = || "write a column and ascending edges, as in age=18,30,50, or age=none".to_owned();
    let (column, edges) = text.rsplit_once('=').ok_or_else(wrong)?;
    if edges.trim() == "none" {
        return Ok((fold(column), Treatment::Number));
    }
    let edges: Option<Vec<f64>> = edges
        .split(',')
        .map(|edge| {
            edge.trim()
                .parse()
                .ok()
                .filter(|edge: &f64| edge.is_finite())
        })
        .collect();
    Ok((
        fold(column),
        Treatment::Binned(Bins(
            edges
                .filter(|edges| edges.is_sorted_by(|a, b| a < b))
                .ok_or_else(wrong)?,
        )),
    ))
}

fn parse_delimiter(text: &str) -> Result<u8, String> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("give one ASCII character, or `tab`".to_owned()),
    }
}
