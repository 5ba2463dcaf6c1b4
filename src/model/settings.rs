//! What a store remembers about how its data is read and mined.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::{Bins, Every, ItemPatterns, Items, Metric, Notation, Share};

super::named_enum! {
    /// What a user says that a column is, in the place of rcm's own decision.
    StatedKind {
        /// Its values are names, to be taken as they are
        Category = "category",
        /// Its values are quantities
        Number = "number",
        /// Rows with the same value are not independent
        Unit = "unit",
    }
}

/// By folded column name.
pub type StatedKinds = BTreeMap<String, StatedKind>;

super::named_enum! {
    /// How a file's rows make transactions.
    Layout {
        /// Each row is a transaction, and each cell an item `column=value`
        Table = "table",
        /// One item a row, with --basket and --item
        Long = "long",
        /// One basket a row, its items listed in the column --items
        List = "list",
        /// One basket a row and one column an item, holding 0/1 or true/false
        OneHot = "one-hot",
        /// One basket a line, each cell an item, without a header
        Baskets = "baskets",
    }
}

/// What becomes of a table's column. Decided when the column is first seen, and again as more
/// rows come.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Treatment {
    Text,
    /// Each number is a value, however it is written.
    Number,
    /// Digits that are no quantity, read as text.
    Code,
    Binned(Bins),
    /// Codes of regions, among which `NA` is one and no missing value.
    Regions,
    /// A cell lists several options, each of which becomes an item.
    Set {
        /// None where cells are lists in brackets, or hold one option.
        separator: Option<String>,
        /// Whether a blank says that nothing was ticked. Otherwise the question was skipped.
        blank_is_empty: bool,
    },
    /// With the reason, such as "an id".
    LeftOut(String),
}

impl Treatment {
    /// The reason for leaving out a column that names rows.
    pub const ID: &str = "an id";
    /// The value of a set that was answered, and is empty.
    pub const NOTHING_TICKED: &str = "(none)";
}

/// The unit of a further date that has become a number.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DurationUnit {
    Minutes,
    Hours,
    Days,
    /// An age, which runs from that date to the row's own.
    Years,
}

impl DurationUnit {
    pub fn word(self) -> &'static str {
        match self {
            Self::Minutes => "minutes",
            Self::Hours => "hours",
            Self::Days => "days",
            Self::Years => "years",
        }
    }

    /// The number for a date that lies so many seconds after the row's own.
    pub fn of_seconds(self, seconds: i64) -> f64 {
        const YEAR_DAYS: f64 = 365.25;
        let length = match self {
            Self::Minutes => f64::from(super::MINUTE_SECONDS),
            Self::Hours => f64::from(super::HOUR_SECONDS),
            Self::Days => super::DAY_SECONDS as f64,
            Self::Years => -YEAR_DAYS * super::DAY_SECONDS as f64,
        };
        seconds as f64 / length
    }
}

/// The columns that play a part in reading transactions.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Roles {
    pub time: Option<String>,
    pub basket: Option<String>,
    pub item: Option<String>,
    pub items: Option<String>,
    pub quantity: Option<String>,
    pub price: Option<String>,
    pub unit: Option<String>,
    pub count: Option<String>,
    pub weight: Option<String>,
}

impl Roles {
    pub const COUNT: usize = 9;

    /// Each role with the name of its flag.
    pub fn each(&self) -> [(&'static str, &Option<String>); Self::COUNT] {
        [
            ("time", &self.time),
            ("basket", &self.basket),
            ("item", &self.item),
            ("items", &self.items),
            ("quantity", &self.quantity),
            ("price", &self.price),
            ("unit", &self.unit),
            ("count", &self.count),
            ("weight", &self.weight),
        ]
    }

    pub fn each_mut(&mut self) -> [&mut Option<String>; Self::COUNT] {
        [
            &mut self.time,
            &mut self.basket,
            &mut self.item,
            &mut self.items,
            &mut self.quantity,
            &mut self.price,
            &mut self.unit,
            &mut self.count,
            &mut self.weight,
        ]
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ReadingSettings {
    /// Whether rcm makes the choices that no flag has made. Shares are then outcomes beside the metrics.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub auto: bool,
    pub layout: Option<Layout>,
    #[serde(flatten)]
    pub roles: Roles,
    pub item_separator: Option<String>,
    pub every: Option<Every>,
    /// A day on which a period of several units starts.
    pub origin: Option<NaiveDate>,
    pub date_format: Option<String>,
    pub timezone: Option<String>,
    pub decimal: Option<Decimal>,
    pub missing: Option<Vec<String>>,
    pub columns: Vec<String>,
    pub ignore: Vec<String>,
    pub exclude: ItemPatterns,
    /// By folded column name.
    pub treatments: BTreeMap<String, Treatment>,
    /// The folded names of the columns whose treatment rcm chose, and may choose again. A store from
    /// before format 3 does not say which of its treatments the user gave.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub judged: BTreeSet<String>,
    /// Those whose treatment is wrong and cannot be mended, of which the user has been warned.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub doubted: BTreeSet<String>,
    /// The first file's column names, for later files without a header.
    pub header: Vec<String>,
    pub kinds: StatedKinds,
    /// The folded names of the columns whose exact numbers are kept. It only grows, since stored
    /// numbers refer to it by position. The columns of a store of format 1 are not among them.
    pub numbers: Vec<String>,
    /// By folded name, how each column of numbers has been written.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub notations: BTreeMap<String, Notation>,
    /// By folded name, the columns of dates that are read as the time from the row's own date.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub durations: BTreeMap<String, DurationUnit>,
    /// The random key with which units are hashed.
    pub unit_key: Option<u64>,
    #[serde(rename = "metric")]
    pub metrics: Vec<Metric>,
    /// With `--every value`, whether each time of day is a period. Otherwise each day is.
    pub keeps_moments_apart: bool,
    /// By a survey column's folded id, the name that it goes by, however it is worded later.
    pub questions: BTreeMap<String, String>,
    /// The folded options and items that hold their list's separator, such as `tea, green`.
    pub whole_options: Vec<String>,
    /// Whether the store began in format 1, whose settings lack this field. It keeps the names and
    /// the times that files had then, so that its histories do not break.
    #[serde(default = "began_in_format_1")]
    pub began_in_format_1: bool,
}

fn began_in_format_1() -> bool {
    true
}

impl ReadingSettings {
    fn treatment(&self, name: &str) -> Option<&Treatment> {
        self.treatments.get(&super::fold(name))
    }

    pub fn is_set(&self, name: &str) -> bool {
        matches!(self.treatment(name), Some(Treatment::Set { .. }))
    }

    /// Whether the column is the time, or one of several that make it up.
    pub fn is_of_time(&self, name: &str) -> bool {
        let key = super::fold(name);
        let is_it = |time: &String| {
            super::fold(time) == key || time.split(',').any(|part| super::fold(part) == key)
        };
        self.roles.time.iter().any(is_it)
    }

    /// The position of a column among those whose exact numbers are kept.
    pub fn number_column(&self, name: &str) -> Option<u32> {
        let key = super::fold(name);
        self.numbers
            .iter()
            .position(|own| *own == key)
            .map(|position| position as u32)
    }

    /// The column whose own name reads like the metric's product, and which it then means.
    fn column_like_product(&self, metric: &Metric) -> Option<&String> {
        let key = super::fold(metric.product()?);
        let mut names = self.header.iter().chain(&self.numbers);
        names.find(|name| super::fold(name) == key)
    }

    /// What the metric means among these columns.
    pub fn meaning_of(&self, metric: &Metric) -> Metric {
        self.column_like_product(metric)
            .map_or_else(|| metric.clone(), |column| metric.of_column(column))
    }

    /// The columns that the metrics are made of, each once.
    pub fn metric_columns(&self) -> Vec<&String> {
        let mut columns = Vec::new();
        for metric in &self.metrics {
            match self.column_like_product(metric) {
                Some(column) => columns.push(column),
                None => columns.extend(metric.columns()),
            }
        }
        columns.sort_by_key(|name| super::fold(name));
        columns.dedup_by_key(|name| super::fold(name));
        columns
    }

    /// The unit of a further date that is read as a number, such as `days`.
    pub fn duration_unit(&self, column: &str) -> Option<&'static str> {
        self.durations
            .get(&super::fold(column))
            .map(|unit| unit.word())
    }

    /// Whether the column's cells become items as numbers.
    pub fn is_numeric(&self, name: &str) -> bool {
        matches!(
            self.treatment(name),
            Some(Treatment::Binned(_) | Treatment::Number)
        )
    }

    /// Unlike the other columns that are left out, these are not judged again.
    pub fn is_left_out_by_auto(&self, name: &str) -> bool {
        self.auto
            && matches!(self.treatment(name), Some(Treatment::LeftOut(_)))
            && !self.judged.contains(&super::fold(name))
    }

    pub fn is_binned(&self, name: &str) -> bool {
        matches!(self.treatment(name), Some(Treatment::Binned(_)))
    }

    /// Whether the column's cells become items.
    pub fn is_mined(&self, name: &str) -> bool {
        !matches!(self.treatment(name), None | Some(Treatment::LeftOut(_)))
    }
}

super::named_enum! {
    /// The decimal mark; the other of the two separates thousands.
    Decimal {
        /// 1,234.5
        Point = "point",
        /// 1.234,5
        Comma = "comma",
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MiningSettings {
    pub min_support: Share,
    pub min_confidence: Share,
    /// Body and head together; 0 for no limit.
    pub max_items: u32,
    pub min_count: u32,
    pub max_rules: u32,
    pub head: ItemPatterns,
    pub body: ItemPatterns,
    /// False while rcm chose the support, which lets it raise that for a period over the cap.
    pub support_is_fixed: bool,
    /// The keys of the items that are in nearly every row, where rcm keeps those out of bodies.
    #[serde(default)]
    pub common_items: Vec<String>,
    /// The columns that `--auto` keeps out of rules, since findings do not use them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unused_columns: Vec<String>,
}

impl MiningSettings {
    pub fn default_for(layout: Layout) -> Self {
        // A table's rows share far more items than baskets do, so the same thresholds would give
        // far more rules. Its rules may be longer, since a segment often takes several columns.
        let is_table = layout == Layout::Table;
        Self {
            min_support: Share::percent(if is_table { 5 } else { 2 }),
            min_confidence: Share::percent(if is_table { 20 } else { 10 }),
            max_items: if is_table { 4 } else { 3 },
            min_count: 5,
            max_rules: 1_000_000,
            head: ItemPatterns::default(),
            body: ItemPatterns::default(),
            support_is_fixed: false,
            common_items: Vec::new(),
            unused_columns: Vec::new(),
        }
    }

    fn allowed_by(&self, patterns: &ItemPatterns, items: &Items) -> Vec<bool> {
        let mut allowed = patterns.allowed(items);
        let unused = self
            .unused_columns
            .iter()
            .filter_map(|name| items.find_attribute(name));
        for item in unused.flat_map(|column| items.values_of(column)) {
            allowed[item.index()] = false;
        }
        allowed
    }

    /// For each item id, whether the item may be the head of a rule.
    pub fn may_be_head(&self, items: &Items) -> Vec<bool> {
        self.allowed_by(&self.head, items)
    }

    /// For each item id, whether the item may stand in the body of a rule.
    pub fn may_be_in_body(&self, items: &Items) -> Vec<bool> {
        let mut allowed = self.allowed_by(&self.body, items);
        for item in self.common_items.iter().filter_map(|key| items.find(key)) {
            allowed[item.index()] = false;
        }
        allowed
    }

    /// The least count at which a rule is mined in a period of this size.
    pub fn least_count(&self, transactions: u32) -> u32 {
        self.min_support
            .least_of(transactions)
            .max(self.min_count)
            .max(1)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoreSettings {
    #[serde(flatten)]
    pub reading: ReadingSettings,
    #[serde(flatten)]
    pub mining: MiningSettings,
    pub keep_transactions: bool,
}
