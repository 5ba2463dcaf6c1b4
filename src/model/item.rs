//! The dictionary of items, and patterns over their names.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use wildmatch::WildMatch;

use super::{AttributeId, ItemId, fold, tidy};

fn attribute_key(attribute: &str, value: &str) -> String {
    format!("{}={}", fold(attribute), fold(value))
}

#[derive(Clone, Debug, Default)]
pub struct Item {
    /// The spelling that is shown.
    pub name: String,
    /// The folded name, by which it is found. Empty for an id that is not in use.
    pub key: String,
    /// The column that the item is a value of, in a table.
    pub attribute: Option<AttributeId>,
}

/// Every item and attribute of a store. Ids start at 1, and a forgotten one leaves a hole.
#[derive(Clone, Debug)]
pub struct Items {
    items: Vec<Item>,
    by_key: HashMap<String, ItemId>,
    attributes: Vec<String>,
    attributes_by_key: HashMap<String, AttributeId>,
}

impl Default for Items {
    fn default() -> Self {
        Self {
            items: vec![Item::default()],
            by_key: HashMap::default(),
            attributes: vec![String::new()],
            attributes_by_key: HashMap::default(),
        }
    }
}

impl Items {
    /// One more than the highest id, and so the length of a table indexed by item.
    pub fn bound(&self) -> usize {
        self.items.len()
    }

    /// Keeps the ids below `bound` from being given out.
    pub fn reserve_ids(&mut self, bound: usize) {
        if self.items.len() < bound {
            self.items.resize(bound, Item::default());
        }
    }

    pub fn restore(&mut self, id: ItemId, item: Item) {
        self.reserve_ids(id.index() + 1);
        self.by_key.insert(item.key.clone(), id);
        self.items[id.index()] = item;
    }

    pub fn restore_attribute(&mut self, id: AttributeId, name: String) {
        let index = usize::from(id);
        self.attributes
            .resize(self.attributes.len().max(index + 1), String::new());
        self.attributes_by_key.insert(fold(&name), id);
        self.attributes[index] = name;
    }

    pub fn intern_attribute(&mut self, name: &str) -> AttributeId {
        self.find_attribute(name).unwrap_or_else(|| {
            let id = AttributeId(self.attributes.len() as u32);
            self.restore_attribute(id, tidy(name));
            id
        })
    }

    pub fn find_attribute(&self, name: &str) -> Option<AttributeId> {
        self.attributes_by_key.get(&fold(name)).copied()
    }

    /// The item for `value`, alone or as a value of `attribute`, whether or not it is known.
    pub fn spell(&self, attribute: Option<AttributeId>, value: &str) -> Item {
        match attribute.map(|id| self.attribute_name(id)) {
            Some(column) => Item {
                name: format!("{column}={}", tidy(value)),
                key: attribute_key(column, value),
                attribute,
            },
            None => Item {
                name: tidy(value),
                key: fold(value),
                attribute,
            },
        }
    }

    /// The item's id. The first spelling of a name is the one that is kept.
    pub fn intern(&mut self, item: Item) -> ItemId {
        if let Some(&id) = self.by_key.get(&item.key) {
            // An imported rule names `column=value` without knowing of the column.
            let known = &mut self.items[id.index()].attribute;
            *known = known.or(item.attribute);
            return id;
        }
        let id = ItemId(self.items.len() as u32);
        self.restore(id, item);
        id
    }

    /// Looks up a name as a user would type it.
    pub fn find(&self, name: &str) -> Option<ItemId> {
        let as_value = || {
            name.split_once('=')
                .and_then(|(column, value)| self.by_key.get(&attribute_key(column, value)))
        };
        self.by_key.get(&fold(name)).or_else(as_value).copied()
    }

    pub fn get(&self, id: ItemId) -> &Item {
        &self.items[id.index()]
    }

    /// An id beyond the dictionary, for counting the rows that answered a column as if that were
    /// an item. It is never stored.
    pub fn answer_mark(&self, attribute: AttributeId) -> ItemId {
        ItemId(self.bound() as u32 + attribute.0)
    }

    /// The column that an id is the [`Self::answer_mark`] of.
    pub fn marked_column(&self, id: ItemId) -> Option<AttributeId> {
        id.0.checked_sub(self.bound() as u32).map(AttributeId)
    }

    pub fn name(&self, id: ItemId) -> &str {
        &self.get(id).name
    }

    /// The name without its `column=`.
    pub fn value(&self, id: ItemId) -> &str {
        let item = self.get(id);
        item.attribute
            .and_then(|column| item.name.get(self.attribute_name(column).len() + 1..))
            .unwrap_or(&item.name)
    }

    pub fn attribute_name(&self, id: AttributeId) -> &str {
        &self.attributes[usize::from(id)]
    }

    pub fn iter(&self) -> impl Iterator<Item = (ItemId, &Item)> {
        self.iter_from(0)
    }

    pub fn iter_from(&self, first: usize) -> impl Iterator<Item = (ItemId, &Item)> {
        (first as u32..)
            .map(ItemId)
            .zip(&self.items[first..])
            .filter(|(_, item)| !item.key.is_empty())
    }

    pub fn attributes(&self) -> impl Iterator<Item = (AttributeId, &str)> {
        (0..)
            .map(AttributeId)
            .zip(self.attributes.iter().map(String::as_str))
            .filter(|(_, name)| !name.is_empty())
    }

    pub fn values_of(&self, attribute: AttributeId) -> impl Iterator<Item = ItemId> {
        self.iter()
            .filter(move |(_, item)| item.attribute == Some(attribute))
            .map(|(id, _)| id)
    }

    /// The names in alphabetical order, which does not depend on the order of ingests.
    pub fn names(&self, set: &[ItemId]) -> Vec<&str> {
        let mut items: Vec<&Item> = set.iter().map(|&id| self.get(id)).collect();
        items.sort_by_key(|item| &item.key);
        items.into_iter().map(|item| item.name.as_str()).collect()
    }

    pub fn label(&self, set: &[ItemId]) -> String {
        self.names(set).join(", ")
    }

    pub fn rule_text(&self, body: &[ItemId], head: ItemId) -> String {
        let body = if body.is_empty() {
            "{}".to_owned()
        } else {
            self.label(body)
        };
        format!("{body} => {}", self.name(head))
    }
}

/// Patterns such as `region=*` or `*cake*`. A bare column name stands for all its values.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ItemPatterns(pub Vec<String>);

impl ItemPatterns {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn matcher(&self) -> impl Fn(&Item) -> bool + use<> {
        // A pattern is tried whole, since names may hold commas, and also as a list.
        let spellings = self
            .0
            .iter()
            .flat_map(|pattern| std::iter::once(pattern.as_str()).chain(pattern.split(',')));
        let mut patterns = Vec::new();
        for spelling in spellings {
            patterns.push(WildMatch::new(&fold(spelling)));
            if let Some((column, value)) = spelling.split_once('=') {
                patterns.push(WildMatch::new(&attribute_key(column, value)));
            }
        }
        move |item| {
            let column = item
                .attribute
                .and_then(|_| item.key.split_once('='))
                .map(|(column, _)| column);
            patterns.iter().any(|pattern| {
                pattern.matches(&item.key) || column.is_some_and(|name| pattern.matches(name))
            })
        }
    }

    /// By item id, whether the item matches. No patterns allow everything.
    pub fn allowed(&self, items: &Items) -> Vec<bool> {
        let matches = self.matcher();
        items
            .items
            .iter()
            .map(|item| self.is_empty() || (!item.key.is_empty() && matches(item)))
            .collect()
    }

    /// The same patterns in a form that can be compared.
    pub fn canonical(&self) -> Self {
        let mut patterns: Vec<String> = self.0.iter().map(|pattern| fold(pattern)).collect();
        patterns.sort();
        Self(patterns)
    }
}

impl std::fmt::Display for ItemPatterns {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.is_empty() {
            out.write_str("(none)")
        } else {
            write!(out, "'{}'", self.0.join(","))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_spelling_is_kept_and_patterns_ignore_case() {
        let mut items = Items::default();
        let region = Some(items.intern_attribute("Region"));
        let north = items.intern(items.spell(region, " North"));
        assert_eq!(items.intern(items.spell(region, "NORTH")), north);
        assert_eq!(
            (items.name(north), items.value(north)),
            ("Region=North", "North")
        );
        assert_eq!(items.find("region = north"), Some(north));
        let matches =
            |pattern: &str| ItemPatterns(vec![pattern.into()]).allowed(&items)[north.index()];
        assert!(matches("region") && matches("REGION=n*") && matches("x,region=north"));
        assert!(!matches("north") && !matches("region=south"));
    }
}
