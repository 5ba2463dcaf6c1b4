//! Taking values out of everything that names them, once the transactions have lost them.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::Store;
use super::bulk::integer;
use crate::model::{Item, ItemId, Items, fold};
use crate::support::error::Result;

/// What is erased, as results name it. All names are folded.
struct Erased {
    keys: HashSet<String>,
    /// The columns that have no value left. Their ranges of numbers go too, which are no items.
    columns: HashSet<String>,
    /// The values, without their column, that no other item has.
    values: HashSet<String>,
}

impl Erased {
    fn new(items: &Items, ids: &BTreeSet<ItemId>) -> Self {
        let column_of = |item: &Item| item.attribute.map(|id| fold(items.attribute_name(id)));
        let erased = || ids.iter().map(|&id| items.get(id));
        let mut columns: HashSet<String> = erased().filter_map(column_of).collect();
        let mut values: HashSet<String> = ids.iter().map(|&id| fold(items.value(id))).collect();
        for (id, item) in items.iter().filter(|(id, _)| !ids.contains(id)) {
            values.remove(&fold(items.value(id)));
            if let Some(column) = column_of(item) {
                columns.remove(&column);
            }
        }
        Self {
            keys: erased().map(|item| item.key.clone()).collect(),
            columns,
            values,
        }
    }

    fn has(&self, column: Option<&str>, value: &str) -> bool {
        match column.map(fold) {
            Some(column) => {
                self.columns.contains(&column)
                    || self.keys.contains(&format!("{column}={}", fold(value)))
            }
            None => self.keys.contains(&fold(value)),
        }
    }

    /// Whether a list such as `a=1, b=2` has any. A name may itself hold the list's separator.
    fn is_in(&self, list: &str) -> bool {
        let pieces: Vec<&str> = list.split(", ").collect();
        let is_erased = |name: String| {
            let as_value = name.split_once('=');
            self.has(None, &name)
                || as_value.is_some_and(|(column, value)| self.has(Some(column), value))
        };
        (1..=pieces.len()).any(|length| {
            let mut names = pieces.windows(length).map(|run| run.join(", "));
            names.any(is_erased)
        })
    }
}

impl Store {
    /// The items that some period's transactions or imported rules have.
    pub fn items_in_use(&self) -> Result<BTreeSet<ItemId>> {
        let ids = self.all(job_sql!("items_in_use"), [], |row| row.get(0))?;
        Ok(ids.into_iter().collect())
    }

    /// Deletes the items, and every rule, finding, alert and event that names one. The results of
    /// the last jobs go whole. The bytes stay in the file until [`Self::rewrite`].
    pub fn erase_items(&self, ids: &BTreeSet<ItemId>) -> Result<()> {
        if ids.is_empty() {
            return Ok(());
        }
        let items = self.items()?;
        let erased = Erased::new(&items, ids);
        self.clear_results()?;
        self.erase_from_settings(&erased, &items, ids)?;

        self.connection.execute_batch(job_sql!("begin_erasing"))?;
        self.insert_all("erased_item (id)", ids.iter().map(|id| [integer(id.0)]))?;
        self.mark_by_terms(&erased, "finding")?;
        self.mark_by_terms(&erased, "alert")?;
        self.mark_drifts(&erased)?;
        Ok(self.connection.execute_batch(job_sql!("erase"))?)
    }

    /// A finding's rule only stands for it, and may lack values that its sentence names.
    fn mark_by_terms(&self, erased: &Erased, table: &str) -> Result<()> {
        let terms = format!("SELECT {table}_id, attribute, value FROM {table}_term");
        let mark = format!("INSERT OR IGNORE INTO erased_{table} VALUES (?)");
        self.each(&terms, [], |row| {
            let (id, column, value): (i64, Option<String>, String) = row.try_into()?;
            if erased.has(column.as_deref(), &value) {
                self.execute(&mark, [id])?;
            }
            Ok(())
        })
    }

    /// Drift jobs store names and no ids, since a stream's items need not be in the store.
    fn mark_drifts(&self, erased: &Erased) -> Result<()> {
        let lists = "SELECT item FROM drift_event WHERE item IS NOT NULL
                     UNION SELECT itemset FROM drift_move
                     UNION SELECT itemset FROM drift_itemset";
        self.each(lists, [], |row| {
            let list: String = row.get(0)?;
            if erased.is_in(&list) {
                self.execute("INSERT INTO erased_itemset VALUES (?)", [list])?;
            }
            Ok(())
        })
    }

    /// Only what rcm noted by itself. The user's own patterns are still needed for the next file.
    fn erase_from_settings(
        &self,
        erased: &Erased,
        items: &Items,
        ids: &BTreeSet<ItemId>,
    ) -> Result<()> {
        let Some(mut settings) = self.settings()? else {
            return Ok(());
        };
        // An excluded option must still be read whole, or its parts would escape the pattern.
        let is_excluded = settings.reading.exclude.matcher();
        let excluded: HashSet<String> = ids
            .iter()
            .filter(|&&id| is_excluded(items.get(id)))
            .map(|&id| fold(items.value(id)))
            .collect();
        let options = &mut settings.reading.whole_options;
        options.retain(|option| !erased.values.contains(option) || excluded.contains(option));
        let common = &mut settings.mining.common_items;
        common.retain(|key| !erased.keys.contains(key));
        self.save_settings(&settings)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_searched_for_whole_names() {
        let mut items = Items::default();
        let [drink, mail] = ["Drink", "Mail"].map(|name| Some(items.intern_attribute(name)));
        let mut add = |column, value| items.intern(items.spell(column, value));
        add(drink, "Tea");
        let ids = BTreeSet::from([add(drink, "Tea, green"), add(mail, "a@b"), add(None, "7")]);
        let erased = Erased::new(&items, &ids);

        for list in ["Drink=Tea, green, x=1", "x=1, Mail=never stored", "17, 7"] {
            assert!(erased.is_in(list), "{list}");
        }
        for list in ["Drink=Tea, x=1", "Drink=Tea, greenish", "17, 71", "x=7"] {
            assert!(!erased.is_in(list), "{list}");
        }
    }
}
