//! What a call gives back: rows for programs, and a page for people.

use std::fmt;
use std::marker::PhantomData;

use crate::jobs::analysis::OUTDATED;
use crate::output::Page;
use crate::store::{Record, Table, Value};
use crate::web;

/// The results of one call, whose rows are `T`s. They print as the command does.
#[derive(Clone, Debug)]
pub struct Results<T = ()> {
    pub(super) table: Table,
    pub(super) page: Page,
    pub(super) remarks: Vec<String>,
    pub(super) is_outdated: bool,
    pub(super) is_alert: bool,
    pub(super) charts: Option<String>,
    row: PhantomData<fn() -> T>,
}

impl<T> Results<T> {
    pub(super) fn new(table: Table, page: Page) -> Self {
        Self {
            table,
            page,
            remarks: Vec::new(),
            is_outdated: false,
            is_alert: false,
            charts: None,
            row: PhantomData,
        }
    }

    /// Results whose page is just their table.
    pub(super) fn of_table(table: Table) -> Self {
        let mut page = Page::default();
        page.table(table.clone());
        Self::new(table, page)
    }

    /// Says first of all that they are outdated, if they are.
    pub(super) fn outdated_if(mut self, is_outdated: bool) -> Self {
        self.is_outdated = is_outdated;
        if is_outdated {
            let mut page = Page::default();
            page.line(OUTDATED);
            page.blank();
            page.blocks.append(&mut self.page.blocks);
            self.page = page;
            self.remarks.insert(0, OUTDATED.to_owned());
        }
        self
    }

    /// The rows with all their columns, as `--format json` prints them.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// What the page says that the rows do not, such as the notes on the data.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }

    /// Whether the data has changed since these results were worked out.
    pub fn is_outdated(&self) -> bool {
        self.is_outdated
    }

    /// Whether `fail_on_new` was asked for and something is new, or a check found damage.
    pub fn is_alert(&self) -> bool {
        self.is_alert
    }

    /// The page as a piece of HTML with its own style and no script. It has charts where
    /// [`Store::draw_charts`](crate::Store::draw_charts) asked for them.
    pub fn html(&self) -> String {
        match &self.charts {
            Some(charts) => web::embeddable(charts),
            None => web::embeddable(&web::page_markup(&self.page).into_string()),
        }
    }

    /// The same without the type of the rows, so that results of several kinds can be handled alike.
    pub fn untyped(self) -> Results {
        Results {
            table: self.table,
            page: self.page,
            remarks: self.remarks,
            is_outdated: self.is_outdated,
            is_alert: self.is_alert,
            charts: self.charts,
            row: PhantomData,
        }
    }
}

impl<T: FromRecord> Results<T> {
    /// The rows, with the columns that programs need most.
    pub fn rows(&self) -> Vec<T> {
        self.table.records().map(T::from_record).collect()
    }
}

impl From<Table> for Results {
    fn from(table: Table) -> Self {
        Self::of_table(table)
    }
}

impl<T> fmt::Display for Results<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.page.fmt(out)
    }
}

/// A type that is made of one row of a result.
pub trait FromRecord {
    /// Takes each field from the column of its name.
    fn from_record(record: Record<'_>) -> Self;
}

/// The type of a field of a row.
pub(super) trait FromColumn {
    fn from_column(record: Record<'_>, column: &str) -> Self;
}

impl FromColumn for String {
    fn from_column(record: Record<'_>, column: &str) -> Self {
        record.text(column).to_owned()
    }
}

impl FromColumn for f64 {
    fn from_column(record: Record<'_>, column: &str) -> Self {
        record.number(column).unwrap_or(Self::NAN)
    }
}

impl FromColumn for u64 {
    fn from_column(record: Record<'_>, column: &str) -> Self {
        record.number(column).unwrap_or(0.0) as Self
    }
}

impl FromColumn for u32 {
    fn from_column(record: Record<'_>, column: &str) -> Self {
        record.number(column).unwrap_or(0.0) as Self
    }
}

impl FromColumn for bool {
    fn from_column(record: Record<'_>, column: &str) -> Self {
        record.number(column).is_some_and(|number| number != 0.0)
    }
}

impl<T: FromColumn> FromColumn for Option<T> {
    fn from_column(record: Record<'_>, column: &str) -> Self {
        let value = record.get(column).filter(|value| **value != Value::Null);
        value.map(|_| T::from_column(record, column))
    }
}

/// A struct whose fields are the columns of their names.
macro_rules! record {
    ($(#[$doc:meta])* pub struct $name:ident { $($(#[$field_doc:meta])* pub $field:ident: $type:ty,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$field_doc])* pub $field: $type,)+
        }

        impl $crate::api::FromRecord for $name {
            fn from_record(record: $crate::store::Record<'_>) -> Self {
                Self {
                    $($field: $crate::api::results::FromColumn::from_column(record, stringify!($field)),)+
                }
            }
        }
    };
}
pub(super) use record;
