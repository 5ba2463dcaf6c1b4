//! The stored rows as the tree takes them: some columns, each cell as the number of its value.

use super::PreferenceJob;
use crate::jobs::{columns, judge_columns, weights};
use crate::model::{AttributeId, ItemId, Items, Kept, Period, TimeAxis};
use crate::preferences::{BLANK, Survey};
use crate::store::Store;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

/// A split into more branches than this is no use to a reader.
const MOST_VALUES: usize = 100;

/// The tree takes each transaction by itself, so counted rows are written out, up to so many.
const MOST_WRITTEN_OUT: usize = 50_000_000;

/// An error lists so many of the columns.
const NAMED_COLUMNS: usize = 40;

/// The class is the first of the attributes.
pub const CLASS: usize = 0;

pub struct Attribute {
    pub id: AttributeId,
    /// In the order of their codes.
    pub values: Vec<ItemId>,
}

fn find_column(items: &Items, name: &str) -> Result<AttributeId> {
    items.find_attribute(name).ok_or_else(|| {
        let names: Vec<&str> = items.attributes().map(|(_, name)| name).collect();
        if names.is_empty() {
            return Error::usage("preferences need a table, and this store holds baskets")
                .fix("ingest a table with one column an attribute");
        }
        Error::usage(format!("the store has no column {}", words::quoted(name))).fix(format!(
            "its columns are {}",
            words::list(&names, NAMED_COLUMNS)
        ))
    })
}

impl PreferenceJob {
    /// The columns that are not to be split by: those that the user named, and those that repeat others.
    fn left_out(
        &self,
        store: &Store,
        items: &Items,
        class: AttributeId,
        progress: &dyn Progress,
    ) -> Result<Vec<AttributeId>> {
        let ignored = self.ignore.iter().map(|name| find_column(items, name));
        let mut left_out = ignored.collect::<Result<Vec<_>>>()?;
        let mut verdicts = judge_columns::of_store(store)?;
        // Where the class is itself the twin, the column that it repeats would give it away.
        columns::swap_twin(&mut verdicts, items.attribute_name(class));
        verdicts.retain(|column| {
            items
                .find_attribute(&column.name)
                .is_some_and(|id| id != class && !left_out.contains(&id))
        });
        let redundant = columns::leave_out(verdicts, progress);
        left_out.extend(
            redundant
                .iter()
                .filter_map(|column| items.find_attribute(&column.name)),
        );
        Ok(left_out)
    }

    pub(super) fn attributes(
        &self,
        store: &Store,
        items: &Items,
        progress: &dyn Progress,
    ) -> Result<Vec<Attribute>> {
        let reading = store.reading()?;
        let attribute = |id| Attribute {
            id,
            values: columns::ordered_values(items, &reading, id),
        };
        let has_usable_values =
            |attribute: &Attribute| (1..=MOST_VALUES).contains(&attribute.values.len());

        let class = attribute(find_column(items, &self.class)?);
        let name = items.attribute_name(class.id);
        if reading.is_set(name) {
            return Err(
                Error::usage(format!("a row may have several values of {name}"))
                    .fix("choose a class with one value a row"),
            );
        }
        if !has_usable_values(&class) {
            return Err(
                Error::usage(format!("{name} has {} values", class.values.len()))
                    .fix(format!("choose a class with 2 to {MOST_VALUES}")),
            );
        }
        let mut left_out = self.left_out(store, items, class.id, progress)?;
        left_out.push(class.id);
        let mut attributes = vec![class];
        for (id, name) in items.attributes().filter(|(id, _)| !left_out.contains(id)) {
            let other = attribute(id);
            if reading.is_set(name) {
                progress.notice(&format!(
                    "Left out {name}, of which a row may have several values."
                ));
            } else if has_usable_values(&other) {
                attributes.push(other);
            } else {
                progress.notice(&format!(
                    "Left out {name}, which has {} values.",
                    other.values.len()
                ));
            }
        }
        Ok(attributes)
    }

    pub(super) fn survey(
        &self,
        store: &Store,
        periods: &[Period],
        items: &Items,
        attributes: &[Attribute],
    ) -> Result<Survey> {
        if let Some(period) = periods.iter().find(|period| period.kept == Kept::None) {
            return Err(Error::store(format!(
                "the store has not kept the rows of {}",
                period.span
            ))
            .fix("choose other periods with --from and --to"));
        }
        if weights::has_weights(store)? {
            return Err(Error::store("`preferences` cannot allow for the store's weights")
                .fix("for an unweighted tree, ingest the file into another store with --ignore in the place of --weight"));
        }
        let mut codes = vec![None; items.bound()];
        for (column, attribute) in attributes.iter().enumerate() {
            for (value, code) in attribute.values.iter().zip(0..) {
                codes[value.index()] = Some((column, code));
            }
        }
        let mut survey = Survey {
            axis: TimeAxis::of(periods, self.season),
            periods: Vec::new(),
            columns: vec![Vec::new(); attributes.len()],
            sizes: attributes
                .iter()
                .map(|attribute| attribute.values.len())
                .collect(),
            class: CLASS,
        };
        for (period, index) in periods.iter().zip(0..) {
            let rows = store.transactions(period.id)?;
            let has_counts = rows.size() > rows.len() as u64;
            if has_counts && survey.periods.len() + rows.size() as usize > MOST_WRITTEN_OUT {
                return Err(Error::store(format!(
                    "`preferences` has to write counted rows out, and these are more than {}",
                    words::number(MOST_WRITTEN_OUT)
                ))
                .fix("choose fewer periods with --last"));
            }
            for row in rows.iter() {
                let start = survey.periods.len();
                let end = start + row.facts.count as usize;
                survey.periods.resize(end, index);
                for column in &mut survey.columns {
                    column.resize(end, BLANK);
                }
                for (column, code) in row.items.iter().filter_map(|item| codes[item.index()]) {
                    survey.columns[column][start..].fill(code);
                }
            }
        }
        Ok(survey)
    }
}
