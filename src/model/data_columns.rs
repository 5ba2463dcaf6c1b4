//! The columns of the table `data`, as which SQL sees the stored rows.

use foldhash::HashSet;

use super::{AttributeId, Items, Layout, ReadingSettings, fold};

/// SQLite allows 2,000 columns, of which rcm's own need a few.
const MOST_COLUMNS: usize = 1990;

/// Goes before a name of rcm's own that the user has taken for something else.
const OWN_PREFIX: &str = "rcm_";

/// What a column holds of each transaction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Period,
    Time,
    Count,
    Weight,
    Unit,
    /// The items that have no column, as those of a basket.
    Items,
    Utilities,
    /// The options that were ticked.
    Set(AttributeId),
    /// The exact number at this position if the row has it, and else its value of the attribute.
    Cell {
        number: Option<u32>,
        attribute: Option<AttributeId>,
    },
}

#[derive(Clone, Debug)]
pub struct DataColumn {
    pub name: String,
    pub content: Content,
}

/// The user's columns in the order of the first file, and then rcm's own.
#[derive(Clone, Debug)]
pub struct DataColumns(pub Vec<DataColumn>);

impl DataColumns {
    pub fn new(reading: &ReadingSettings, items: &Items) -> Self {
        let header = reading.header.iter().map(String::as_str);
        let attributes = items.attributes().map(|(_, name)| name);
        let numbers = reading.numbers.iter().map(String::as_str);
        let mut seen = HashSet::default();
        let mut columns: Vec<DataColumn> = (header.chain(attributes).chain(numbers))
            .filter(|name| seen.insert(fold(name)))
            .filter_map(|name| user_column(name, reading, items))
            .collect();
        let has_items = reading.layout != Some(Layout::Table) || columns.len() > MOST_COLUMNS;
        let has_utilities = reading.roles.quantity.is_some() || reading.roles.price.is_some();
        columns.truncate(MOST_COLUMNS);
        let mut all = Self(columns);
        all.add("period", Content::Period);
        all.add("time", Content::Time);
        all.add("count", Content::Count);
        all.add("weight", Content::Weight);
        if has_items {
            all.add("items", Content::Items);
        }
        if has_utilities {
            all.add("utilities", Content::Utilities);
        }
        all
    }

    fn add(&mut self, name: &str, content: Content) {
        let mut name = name.to_owned();
        while let Some(namesake) = self.find(&name) {
            if namesake.content == content {
                return;
            }
            name.insert_str(0, OWN_PREFIX);
        }
        self.0.push(DataColumn { name, content });
    }

    /// Looks up a name as a user would type it.
    pub fn find(&self, name: &str) -> Option<&DataColumn> {
        let key = fold(name);
        self.0.iter().find(|column| fold(&column.name) == key)
    }

    /// The name of the first column with this content. Empty where there is none.
    pub fn name_of(&self, content: Content) -> &str {
        let column = self.0.iter().find(|column| column.content == content);
        column.map_or("", |column| &column.name)
    }
}

/// None for a column of which nothing is stored.
fn user_column(name: &str, reading: &ReadingSettings, items: &Items) -> Option<DataColumn> {
    let roles = &reading.roles;
    let attribute = items.find_attribute(name);
    let number = reading.number_column(name);
    let content = match attribute {
        Some(attribute) if reading.is_set(name) => Content::Set(attribute),
        None if number.is_none() => {
            let by_role = [
                (&roles.time, Content::Time),
                (&roles.count, Content::Count),
                (&roles.weight, Content::Weight),
                (&roles.unit, Content::Unit),
                (&roles.items, Content::Items),
            ];
            let is_it = |role: &Option<String>| role.as_deref().map(fold) == Some(fold(name));
            by_role.into_iter().find(|(role, _)| is_it(role))?.1
        }
        _ => Content::Cell { number, attribute },
    };
    let name = attribute.map_or(name, |attribute| items.attribute_name(attribute));
    Some(DataColumn {
        // A NUL would end the SQL that declares the table.
        name: name.replace('\0', " "),
        content,
    })
}
