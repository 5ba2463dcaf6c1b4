//! The item dictionary and the remembered settings.

use super::Store;
use super::bulk::{integer, optional, text};
use super::convert::{damaged, from_json, to_json};
use crate::model::{AttributeId, Item, ItemId, Items, ReadingSettings, StoreSettings};
use crate::support::error::Result;

impl Store {
    pub fn items(&self) -> Result<Items> {
        let mut items = Items::default();
        let bound = self.next_id("ITEM")?;
        items.reserve_ids(bound as usize);
        self.each("SELECT attribute_id, name FROM attribute", [], |row| {
            items.restore_attribute(row.get(0)?, row.get(1)?);
            Ok(())
        })?;
        let last_attribute = items.attributes().last().map(|(id, _)| id);
        self.each(
            "SELECT item_id, name, folded_name, attribute_id FROM ITEM",
            [],
            |row| {
                let id: ItemId = row.get(0)?;
                let attribute: Option<AttributeId> = row.get(3)?;
                if id.0 >= bound || attribute > last_attribute {
                    return Err(damaged(format!("item {id} refers to what is not there")));
                }
                items.restore(
                    id,
                    Item {
                        name: row.get(1)?,
                        key: row.get(2)?,
                        attribute,
                    },
                );
                Ok(())
            },
        )?;
        Ok(items)
    }

    /// Stores the items and attributes that were added since they were loaded.
    pub fn save_items(&self, items: &Items) -> Result<()> {
        self.save_items_where(items, |_| true)
    }

    /// The same, once an ingest's periods are written. An export may still have the rows of
    /// forgotten periods, whose values must not come back.
    pub fn save_ingested_items(&self, items: &Items) -> Result<()> {
        if self.forgotten()?.is_empty() {
            return self.save_items(items);
        }
        let in_use = self.items_in_use()?;
        self.save_items_where(items, |id| in_use.contains(&id))
    }

    fn save_items_where(&self, items: &Items, is_wanted: impl Fn(ItemId) -> bool) -> Result<()> {
        let known: u32 = self.one("SELECT coalesce(max(attribute_id), 0) FROM attribute", [])?;
        let attributes = items.attributes().filter(|(id, _)| id.0 > known);
        self.insert_all(
            "attribute (attribute_id, name)",
            attributes.map(|(id, name)| [integer(id.0), text(name)]),
        )?;
        // An item that came with an imported rule may since have turned out to be a column's value.
        let sql = "SELECT item_id FROM ITEM WHERE attribute_id IS NULL AND instr(name, '=')";
        let without_column: Vec<ItemId> = self.all(sql, [], |row| row.get(0))?;
        for id in without_column {
            self.execute(
                "UPDATE ITEM SET attribute_id = ? WHERE item_id = ?",
                (items.get(id).attribute, id),
            )?;
        }
        let first_new = self.next_id("ITEM")?;
        let rows = items
            .iter()
            .filter(|&(id, _)| id.0 >= first_new && is_wanted(id))
            .map(|(id, item)| {
                [
                    integer(id.0),
                    text(&item.name),
                    text(&item.key),
                    optional(item.attribute.map(|attribute| attribute.0)),
                ]
            });
        self.insert_all("ITEM (item_id, name, folded_name, attribute_id)", rows)
    }

    /// How the store reads its files; the defaults before the first ingest.
    pub fn reading(&self) -> Result<ReadingSettings> {
        Ok(self
            .settings()?
            .map(|settings| settings.reading)
            .unwrap_or_default())
    }

    /// None before the first ingest.
    pub fn settings(&self) -> Result<Option<StoreSettings>> {
        let json: Option<String> = self.one("SELECT settings FROM store_info", [])?;
        json.as_deref().map(from_json).transpose()
    }

    pub fn save_settings(&self, settings: &StoreSettings) -> Result<()> {
        self.execute("UPDATE store_info SET settings = ?", [to_json(settings)?])
            .map(drop)
    }
}
