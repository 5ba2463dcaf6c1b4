//! SQL that counts a finding's claims on the user's own table or on the stored rows, so that
//! nobody has to take them on trust.

use chrono::{Days, TimeDelta};

use super::lists::Lists;
use super::quoting::{literal, name};
use crate::model::{
    Content, DataColumns, Formula, Items, Layout, Metric, Period, ReadingSettings, Side, Term,
    TermValue, Treatment, Unit, fold,
};

pub const ASSUMPTIONS: &str = "It runs in SQLite, DuckDB and PostgreSQL, and takes your rows as a table named data, with NULL for a blank and the time written like 2024-03-15. \
    Numbers are to be plain and on the scale of the first file, and lists to have its separator. \
    Outside lists of options it spells names as rcm shows them, where rcm itself ignores case and spacing.";

pub const ON_STORED_ROWS: &str =
    "This SQL gives each figure of the sentence from the stored rows. Run it with `rcm sql`.";

pub const ONLY_ON_STORED_ROWS: &str = "This finding is about the time from one date to another. \
    Only the store's table data has that as a number, so there is no SQL for your own rows.";

/// The store's own table of rows.
#[derive(Clone, Copy)]
pub struct StoredRows<'a> {
    pub table: &'a str,
    pub columns: &'a DataColumns,
    /// Whether the periods' labels sort as text in the order of time.
    pub labels_ascend: bool,
}

impl StoredRows<'_> {
    fn column(&self, content: Content) -> String {
        name(self.columns.name_of(content))
    }

    /// The column is named with its table, since `json_each` has columns such as `type` itself.
    fn lists(&self, column: &str, option: &str) -> String {
        format!(
            "EXISTS (SELECT 1 FROM json_each({}.{column}) WHERE value = {})",
            self.table,
            literal(option)
        )
    }

    fn during(&self, run: &[Period]) -> String {
        let period = self.column(Content::Period);
        let labels: Vec<String> = run.iter().map(|period| literal(period.label())).collect();
        match &labels[..] {
            [first, .., last] if self.labels_ascend => {
                format!("{period} BETWEEN {first} AND {last}")
            }
            _ => format!("{period} IN ({})", labels.join(", ")),
        }
    }
}

/// One figure of the sentence.
pub struct Wanted<'a> {
    pub side: Side,
    /// Each run is of periods that follow one another, and none is empty.
    pub runs: Vec<&'a [Period]>,
}

pub struct Recount<'a> {
    pub reading: &'a ReadingSettings,
    pub items: &'a Items,
    pub segment: &'a [Term],
    pub outcome: &'a Term,
    /// None for the user's own table.
    pub stored: Option<StoredRows<'a>>,
}

fn any_of(mut tests: Vec<String>) -> String {
    if tests.len() == 1 {
        tests.remove(0)
    } else {
        format!("({})", tests.join(" OR "))
    }
}

/// The added column that holds a column of lists in the form in which it is searched.
fn options_column(column: &str) -> String {
    name(&format!("options of {column}"))
}

impl Recount<'_> {
    pub fn sql(&self, claims: &[Wanted<'_>]) -> String {
        let selects: Vec<String> = claims.iter().map(|claim| self.select(claim)).collect();
        let preparation = match self.stored {
            Some(_) => None,
            None => self.baskets().or_else(|| self.listed()),
        };
        format!(
            "{}{};",
            preparation.unwrap_or_default(),
            selects.join("\nUNION ALL\n")
        )
    }

    /// The table's columns that the finding is about.
    pub fn columns(&self) -> Vec<String> {
        let mut columns: Vec<String> = self
            .terms()
            .filter_map(|term| term.column.clone())
            .collect();
        if let Some(metric) = self.metric() {
            columns.extend(metric.columns().into_iter().cloned());
        }
        columns
    }

    /// The segment's terms, and the outcome unless it is a metric.
    fn terms(&self) -> impl Iterator<Item = &Term> {
        let terms = self.segment.iter().chain([self.outcome]);
        terms.filter(|term| !term.is_metric())
    }

    fn metric(&self) -> Option<Metric> {
        let text = self.outcome.column.as_ref();
        let metric = text.filter(|_| self.outcome.is_metric())?.parse().ok()?;
        Some(self.reading.meaning_of(&metric))
    }

    /// A metric's column may have been typed in another case, which SQLite ignores only in ASCII.
    fn column(&self, column: &str) -> String {
        let stored = self.stored.and_then(|stored| stored.columns.find(column));
        name(stored.map_or(column, |stored| &stored.name))
    }

    /// With one item a row, first makes one row of each basket, with a 0 or 1 for each item that matters.
    fn baskets(&self) -> Option<String> {
        let roles = &self.reading.roles;
        let (basket, item) = roles.basket.as_ref().zip(roles.item.as_ref())?;
        let mut columns = vec![format!("min({0}) AS {0}", self.time_column())];
        for column in roles.count.iter().chain(&roles.weight) {
            columns.push(format!("min({0}) AS {0}", name(column)));
        }
        for value in self.terms().flat_map(|term| &term.values) {
            let value = value.to_string();
            columns.push(format!(
                "max(CASE WHEN trim({}) = {} THEN 1 ELSE 0 END) AS {}",
                name(item),
                literal(&value),
                name(&value)
            ));
        }
        let mut kept = vec![format!("{} IS NOT NULL", name(item))];
        kept.extend(
            roles
                .quantity
                .iter()
                .map(|quantity| format!("{} > 0", name(quantity))),
        );
        let keys: Vec<String> = basket.split(',').map(name).collect();
        Some(format!(
            "WITH baskets AS (\n  SELECT {}\n  FROM data\n  WHERE {}\n  GROUP BY {})\n",
            columns.join(",\n         "),
            kept.join(" AND "),
            keys.join(", ")
        ))
    }

    /// The terms' columns whose cells list several options, each once.
    fn list_columns(&self) -> Vec<&str> {
        let mut columns: Vec<&str> = self
            .terms()
            .filter_map(|term| term.column.as_deref())
            .filter(|column| self.reading.is_set(column))
            .chain(self.reading.roles.items.as_deref())
            .collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// For one of [`Self::list_columns`].
    fn lists(&self, column: &str) -> Lists<'_> {
        let Some(Treatment::Set { separator, .. }) = self.treatment(column) else {
            let items = self.items.iter().map(|(_, item)| item.name.as_str());
            return Lists::bracketed(self.reading.item_separator.as_deref(), items.collect());
        };
        let options = self
            .items
            .find_attribute(column)
            .into_iter()
            .flat_map(|attribute| self.items.values_of(attribute))
            .map(|option| self.items.value(option))
            .collect();
        match separator {
            Some(separator) => Lists::separated(separator, options),
            None => Lists::bracketed(None, options),
        }
    }

    /// With columns of lists, first adds a copy of each in which whole options can be found.
    fn listed(&self) -> Option<String> {
        let copy = |column: &str| {
            let cell = self.lists(column).rewritten(&name(column));
            format!("{cell} AS {}", options_column(column))
        };
        let copies: Vec<String> = self.list_columns().into_iter().map(copy).collect();
        if copies.is_empty() {
            return None;
        }
        // A row without its basket is no transaction.
        let kept = match &self.reading.roles.items {
            Some(items) => format!("\n  WHERE {} IS NOT NULL", name(items)),
            None => String::new(),
        };
        Some(format!(
            "WITH listed AS (\n  SELECT *,\n         {}\n  FROM data{kept})\n",
            copies.join(",\n         ")
        ))
    }

    fn has_option(&self, column: &str, option: &str) -> String {
        match self.stored {
            Some(_) if option == Treatment::NOTHING_TICKED => {
                format!("{} = '[]'", self.column(column))
            }
            Some(stored) => stored.lists(&self.column(column), option),
            None => any_of(
                self.lists(column)
                    .tests_for(&options_column(column), option),
            ),
        }
    }

    /// What the figures are counted from.
    fn table(&self) -> &str {
        if let Some(stored) = self.stored {
            stored.table
        } else if self.reading.layout == Some(Layout::Long) {
            "baskets"
        } else if self.list_columns().is_empty() {
            "data"
        } else {
            "listed"
        }
    }

    fn select(&self, claim: &Wanted<'_>) -> String {
        let inside: Vec<String> = self.segment.iter().map(|term| self.meets(term)).collect();
        let mut conditions = match claim.side {
            Side::Segment => inside,
            Side::Elsewhere => {
                let answered = self.segment.iter().filter_map(|term| self.answered(term));
                answered
                    .chain([format!("NOT ({})", inside.join(" AND "))])
                    .collect()
            }
        };
        let metric = self.metric();
        match &metric {
            Some(metric) => {
                conditions.extend(metric.columns().iter().map(|column| self.is_filled(column)))
            }
            None => conditions.extend(self.answered(self.outcome)),
        }
        conditions.push(any_of(
            claim.runs.iter().map(|run| self.during(run)).collect(),
        ));
        let periods = claim.runs.concat();
        format!(
            "SELECT '{}' AS side, {} AS periods,\n       {} AS value\nFROM {}\nWHERE {}",
            claim.side,
            literal(&super::stretch(
                &periods[0].span,
                &periods[periods.len() - 1].span
            )),
            self.value(metric.as_ref(), periods.len()),
            self.table(),
            conditions.join("\n  AND ")
        )
    }

    fn value(&self, metric: Option<&Metric>, periods: usize) -> String {
        let roles = &self.reading.roles;
        let factor = |role: &Option<String>, content| {
            let own = role.as_deref()?;
            let column = self
                .stored
                .map_or_else(|| name(own), |stored| stored.column(content));
            Some(format!(" * {column}"))
        };
        let factors = [
            factor(&roles.count, Content::Count),
            factor(&roles.weight, Content::Weight),
        ];
        let factors: String = factors.into_iter().flatten().collect();
        let total = |amount: &str| format!("sum({amount}{factors})");
        let product = |factors: &[String]| {
            let names: Vec<String> = factors.iter().map(|column| self.column(column)).collect();
            names.join(" * ")
        };
        // SQL's sum of no rows is NULL, but a segment that does not exist yet adds up to 0.
        let per_period = |amount: &str| format!("1.0 * coalesce({}, 0) / {periods}", total(amount));
        let (above, below) = match metric.map(|metric| &metric.formula) {
            None => (
                format!("CASE WHEN {} THEN 1 ELSE 0 END", self.meets(self.outcome)),
                total("1"),
            ),
            Some(Formula::Count) => return per_period("1"),
            Some(Formula::Mean(factors)) => (product(factors), total("1")),
            Some(Formula::Sum(factors)) => return per_period(&product(factors)),
            Some(Formula::Ratio(above, below)) => (self.column(above), total(&self.column(below))),
        };
        format!("1.0 * {} / {below}", total(&above))
    }

    fn treatment(&self, column: &str) -> Option<&Treatment> {
        self.reading.treatments.get(&fold(column))
    }

    /// None where every row counts as having answered.
    fn answered(&self, term: &Term) -> Option<String> {
        let column = term.column.as_ref()?;
        let always = matches!(
            self.treatment(column),
            Some(Treatment::Set {
                blank_is_empty: true,
                ..
            })
        );
        // The store has an empty list for such a blank, and NULL where a file lacked the column.
        (!always || self.stored.is_some()).then(|| self.is_filled(column))
    }

    fn is_filled(&self, column: &str) -> String {
        self.is_no_word(column)
            .unwrap_or_else(|| format!("{} IS NOT NULL", self.column(column)))
    }

    /// The test that leaves out the words in a column of numbers, and the blanks. None without words.
    fn is_no_word(&self, column: &str) -> Option<String> {
        let notation = self.reading.notations.get(&fold(column));
        let dashes = notation
            .into_iter()
            .flat_map(|own| own.dashes.iter().flatten());
        let mut words: Vec<String> = dashes.map(|dashes| literal(dashes)).collect();
        if let Some(Treatment::Binned(bins)) = self.treatment(column) {
            let values = self.items.values_of(self.items.find_attribute(column)?);
            let values = values.map(|item| self.items.value(item));
            words.extend(
                values
                    .filter(|value| bins.range_of(value).is_none())
                    .map(literal),
            );
        }
        let cell = format!("trim(CAST({} AS VARCHAR))", self.column(column));
        (!words.is_empty()).then(|| format!("{cell} NOT IN ({})", words.join(", ")))
    }

    fn meets(&self, term: &Term) -> String {
        any_of(
            term.values
                .iter()
                .map(|value| self.has(term.column.as_deref(), value))
                .collect(),
        )
    }

    fn has(&self, column: Option<&str>, value: &TermValue) -> String {
        let text = value.to_string();
        let Some(column) = column else {
            return match (self.stored, &self.reading.roles.items) {
                (Some(stored), _) => stored.lists(&stored.column(Content::Items), &text),
                (None, Some(list)) => self.has_option(list, &text),
                (None, None) => format!("{} = 1", name(&text)),
            };
        };
        let has_only_bins = self.stored.is_some() && self.reading.number_column(column).is_none();
        match (value, self.treatment(column)) {
            (TermValue::Range { .. }, Some(Treatment::Binned(bins))) if has_only_bins => {
                let ranges = (0..=bins.0.len()).map(|position| bins.range(position));
                let labels: Vec<String> = ranges
                    .filter(|range| range.overlaps(value))
                    .map(|range| literal(&range.to_string()))
                    .collect();
                format!("{} IN ({})", name(column), labels.join(", "))
            }
            (TermValue::Range { low, high }, _) => {
                let from = low.map(|low| format!("{} >= {low}", name(column)));
                let below = high.map(|high| format!("{} < {high}", name(column)));
                self.is_no_word(column)
                    .into_iter()
                    .chain(from)
                    .chain(below)
                    .collect::<Vec<_>>()
                    .join(" AND ")
            }
            (_, Some(Treatment::Set { .. })) => self.has_option(column, &text),
            (_, Some(Treatment::Number | Treatment::Binned(_)))
                if text.parse().is_ok_and(f64::is_finite) =>
            {
                format!("{} = {text}", name(column))
            }
            _ => format!("{} = {}", name(column), literal(&text)),
        }
    }

    /// A time in several columns, or in none, is for the user to supply under this name.
    fn time_column(&self) -> String {
        let time = self.reading.roles.time.as_deref();
        name(time.filter(|time| !time.contains(',')).unwrap_or("time"))
    }

    fn during(&self, run: &[Period]) -> String {
        if let Some(stored) = self.stored {
            return stored.during(run);
        }
        let time = self.time_column();
        let first = &run[0].span;
        let last = &run[run.len() - 1].span;
        if !first.dated {
            let labels: Vec<String> = run.iter().map(|period| literal(period.label())).collect();
            return format!("{time} IN ({})", labels.join(", "));
        }
        // Whole years and months are compared as text, so that the time may also be a bare `2024` or `2024-03`.
        let pattern = match first.unit() {
            Some(Unit::Year) => Some("%Y"),
            Some(Unit::Month) => Some("%Y-%m"),
            _ => None,
        };
        if let Some(pattern) = pattern {
            let [from, to] = [first.start, last.end].map(|day| day.format(pattern).to_string());
            return format!(
                "substr(CAST({time} AS VARCHAR), 1, {}) BETWEEN '{from}' AND '{to}'",
                from.len()
            );
        }
        let (start, end) = match first.hours.zip(last.hours) {
            Some((first_hours, last_hours)) => (
                first.start.and_time(first_hours.first).to_string(),
                (last.end.and_time(last_hours.last) + TimeDelta::seconds(1)).to_string(),
            ),
            None => (
                first.start.to_string(),
                (last.end + Days::new(1)).to_string(),
            ),
        };
        format!("{time} >= '{start}' AND {time} < '{end}'")
    }
}
