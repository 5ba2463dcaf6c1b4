//! The table `data`: the stored rows, of which one period's are in memory at a time.

use std::sync::Arc;

use chrono::DateTime;
use rusqlite::types::{ToSqlOutput, ValueRef};

use super::virtual_table::{Definition, Scan};
use super::{Store, Value};
use crate::model::{
    Content, DAY_SECONDS, DataColumns, ItemId, Items, Kept, Period, ReadingSettings, Transaction,
    Transactions, Treatment,
};
use crate::support::error::{Error, Result};

const NAME: &str = "data";
/// For a store in which the user has made a table or a view with the first name.
const SPARE_NAME: &str = "rcm_data";

const NULL: ToSqlOutput<'static> = ToSqlOutput::Borrowed(ValueRef::Null);

impl Store {
    /// The name under which SQL finds the stored rows.
    pub fn data_name(&self) -> Result<&'static str> {
        let sql = "SELECT count(*) FROM sqlite_master
                   WHERE type IN ('table', 'view') AND lower(name) = ?";
        let is_taken: bool = self.one(sql, [NAME])?;
        Ok(if is_taken { SPARE_NAME } else { NAME })
    }

    /// Defines the table if `sql` may name it. Other queries need not wait for the items to be read.
    pub(super) fn define_data_for(&self, sql: &str) -> Result<()> {
        let names = [NAME, SPARE_NAME];
        let mut words = sql.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        if !words.any(|word| names.iter().any(|name| name.eq_ignore_ascii_case(word))) {
            return Ok(());
        }
        let definition = Arc::new(Source::new(self)?.definition());
        names
            .iter()
            .try_for_each(|name| self.define(name, Arc::clone(&definition)))
    }
}

/// What is needed to turn transactions into rows.
struct Source {
    columns: DataColumns,
    reading: ReadingSettings,
    items: Items,
    periods: Vec<Period>,
    /// By item id, the position of its column, or that of the items without one.
    homes: Vec<Option<usize>>,
    /// By item id, its value as a cell.
    values: Vec<Value>,
}

impl Source {
    fn new(store: &Store) -> Result<Self> {
        let reading = store.reading()?;
        let items = store.items()?;
        let columns = DataColumns::new(&reading, &items);
        let mut values = vec![Value::Null; items.bound()];
        for (id, item) in items.iter() {
            values[id.index()] = item.name.as_str().into();
        }
        let mut homes = vec![None; items.bound()];
        for (position, column) in columns.0.iter().enumerate() {
            let (Content::Set(attribute)
            | Content::Cell {
                attribute: Some(attribute),
                ..
            }) = column.content
            else {
                continue;
            };
            let own: Vec<ItemId> = items.values_of(attribute).collect();
            let texts: Vec<&str> = own.iter().map(|&id| items.value(id)).collect();
            let cells = cells_of(&texts, reading.is_numeric(&column.name));
            for (id, cell) in own.into_iter().zip(cells) {
                homes[id.index()] = Some(position);
                values[id.index()] = cell;
            }
        }
        Ok(Self {
            columns,
            reading,
            items,
            periods: store.periods()?,
            homes,
            values,
        })
    }

    fn definition(self) -> Definition {
        let columns = self.columns.0.iter().map(|column| {
            let sql_type = match column.content {
                Content::Count => "INTEGER",
                Content::Weight => "REAL",
                Content::Cell { number, .. }
                    if number.is_some() || self.reading.is_numeric(&column.name) =>
                {
                    "NUMERIC"
                }
                _ => "TEXT",
            };
            (column.name.clone(), sql_type)
        });
        let columns = columns.collect();
        let source = Arc::new(self);
        Definition {
            columns,
            without_argument: None,
            scan: Box::new(move || Box::new(Rows::new(Arc::clone(&source)))),
        }
    }

    /// The row's items that belong in the column at this position; under None, those without one.
    fn items_in<'a>(
        &'a self,
        home: Option<usize>,
        row: Transaction<'a>,
    ) -> impl Iterator<Item = ItemId> + 'a {
        let items = row.items.iter().copied();
        items.filter(move |item| self.homes[item.index()] == home)
    }

    fn set(&self, column: usize, row: Transaction<'_>) -> ToSqlOutput<'static> {
        let ticked = self.items_in(Some(column), row);
        let mut options: Vec<&str> = ticked.map(|item| self.items.value(item)).collect();
        if options.is_empty() {
            return NULL;
        }
        options.retain(|&option| option != Treatment::NOTHING_TICKED);
        options.sort_unstable();
        json_array(options)
    }

    /// The items without a column, by name, each with its utility.
    fn basket(&self, row: Transaction<'_>) -> impl Iterator<Item = (&str, Option<f64>)> {
        let mut lines: Vec<_> = (row.items.iter().enumerate())
            .filter(|(_, item)| self.homes[item.index()].is_none())
            .map(|(at, &item)| (self.items.name(item), row.utilities.get(at).copied()))
            .collect();
        lines.sort_unstable_by_key(|&(name, _)| name);
        lines.into_iter()
    }
}

/// A column's numbers are all integers or all reals, since SQL divides the two differently.
fn cells_of(texts: &[&str], is_numeric: bool) -> Vec<Value> {
    let number = |text: &str| {
        let number = text.parse::<f64>().ok();
        number.filter(|number| is_numeric && number.is_finite())
    };
    let are_whole =
        (texts.iter()).all(|text| number(text).is_none() || text.parse::<i64>().is_ok());
    let cell = |&text: &&str| match number(text) {
        Some(_) if are_whole => text.parse::<i64>().ok().into(),
        Some(number) => number.into(),
        None => text.into(),
    };
    texts.iter().map(cell).collect()
}

fn json_array<T: Into<serde_json::Value>>(
    values: impl IntoIterator<Item = T>,
) -> ToSqlOutput<'static> {
    serde_json::Value::from_iter(values).to_string().into()
}

struct Rows {
    source: Arc<Source>,
    /// So many periods have been begun, and so many rows of the last of them.
    periods_begun: usize,
    rows_begun: usize,
    transactions: Transactions,
    /// Whether a time of day has been met. From then on midnight is written out too.
    has_hours: bool,
}

impl Rows {
    fn new(source: Arc<Source>) -> Self {
        Self {
            source,
            periods_begun: 0,
            rows_begun: 0,
            transactions: Transactions::default(),
            has_hours: false,
        }
    }

    fn begin(&mut self, store: &Store, period: &Period) -> Result<()> {
        self.periods_begun += 1;
        self.rows_begun = 0;
        self.transactions = Transactions::default();
        if period.kept != Kept::None {
            self.transactions = store.transactions(period.id)?;
        }
        let mut times = self.transactions.iter().filter_map(|row| row.time);
        self.has_hours |= period.span.hours.is_some() || times.any(|time| time % DAY_SECONDS != 0);
        Ok(())
    }

    fn time(&self, row: Transaction<'_>, period: &Period) -> ToSqlOutput<'static> {
        let time = row.time.and_then(|time| DateTime::from_timestamp(time, 0));
        match time {
            Some(time) if self.has_hours => time.naive_utc().to_string().into(),
            Some(time) => time.date_naive().to_string().into(),
            // A wave or the like is its own period.
            None if self.source.reading.roles.time.is_some() => period.label().to_owned().into(),
            None => NULL,
        }
    }
}

impl Scan for Rows {
    fn start(&mut self, _: &Store, _: &Value) -> Result<()> {
        let periods = &self.source.periods;
        if !periods.is_empty() && periods.iter().all(|period| period.kept == Kept::None) {
            return Err(
                Error::store("this store keeps no transactions, so `data` has no rows").fix(
                    "read its counts from rule_history, \
                     or ingest the rows into a new store without --no-keep-transactions",
                ),
            );
        }
        *self = Self::new(Arc::clone(&self.source));
        Ok(())
    }

    fn advance(&mut self, store: &Store) -> Result<bool> {
        while self.rows_begun == self.transactions.len() {
            let Some(period) = self.source.periods.get(self.periods_begun).cloned() else {
                return Ok(false);
            };
            self.begin(store, &period)?;
        }
        self.rows_begun += 1;
        Ok(true)
    }

    fn cell(&self, column: usize) -> ToSqlOutput<'_> {
        let source = &*self.source;
        let period = &source.periods[self.periods_begun - 1];
        let row = self.transactions.get(self.rows_begun - 1);
        match source.columns.0[column].content {
            Content::Period => period.label().into(),
            Content::Time => self.time(row, period),
            Content::Count => row.facts.count.into(),
            Content::Weight => row.facts.weight.into(),
            Content::Unit => (row.facts.unit).map_or(NULL, |hash| format!("{hash:016x}").into()),
            Content::Items => json_array(source.basket(row).map(|(name, _)| name)),
            Content::Utilities => json_array(source.basket(row).map(|(_, utility)| utility)),
            Content::Set(_) => source.set(column, row),
            Content::Cell { number, .. } => {
                match row.numbers.iter().find(|own| Some(own.column) == number) {
                    Some(exact) => exact.value.into(),
                    None => (source.items_in(Some(column), row).next()).map_or(NULL, |item| {
                        ToSqlOutput::Borrowed(source.values[item.index()].as_ref())
                    }),
                }
            }
        }
    }
}
