//! Rule ids: finding those that exist, and giving out new ones.

use foldhash::HashMap;
use rusqlite::OptionalExtension;

use super::Store;
use super::bulk::{integer, text};
use crate::model::{BodyId, ItemId, Items, RuleId};
use crate::support::error::Result;

/// Reads the store one body at a time, so its cost follows the period and not the store's age.
pub struct Catalog {
    bodies: HashMap<Vec<ItemId>, BodyId>,
    rules: HashMap<(BodyId, ItemId), RuleId>,
    next_body: u32,
    next_rule: u32,
    new: NewRules,
}

/// Bodies and rules that have ids but are not stored yet.
#[derive(Debug, Default)]
pub struct NewRules {
    bodies: Vec<(BodyId, Vec<ItemId>)>,
    rules: Vec<(RuleId, BodyId, ItemId)>,
}

fn body_key(items: &[ItemId]) -> String {
    items
        .iter()
        .map(ItemId::to_string)
        .collect::<Vec<_>>()
        .join(",")
}

impl Catalog {
    /// The id of the body with these ascending items. `stored` is None where no rule is stored yet.
    pub fn body(&mut self, stored: Option<&Store>, items: &[ItemId]) -> Result<BodyId> {
        if let Some(&id) = self.bodies.get(items) {
            return Ok(id);
        }
        let found = stored
            .map(|store| store.find_body(items))
            .transpose()?
            .flatten();
        let id = match (stored, found) {
            (Some(store), Some(id)) => {
                store.each(job_sql!("rules_of_body"), [id], |row| {
                    self.rules.insert((id, row.get(0)?), row.get(1)?);
                    Ok(())
                })?;
                id
            }
            _ if items.is_empty() => BodyId(0),
            _ => {
                self.next_body += 1;
                self.new
                    .bodies
                    .push((BodyId(self.next_body - 1), items.to_vec()));
                BodyId(self.next_body - 1)
            }
        };
        self.bodies.insert(items.to_vec(), id);
        Ok(id)
    }

    /// The rule's id, where `body` comes from [`Self::body`].
    pub fn rule(&mut self, body: BodyId, head: ItemId) -> RuleId {
        *self.rules.entry((body, head)).or_insert_with(|| {
            let id = RuleId(self.next_rule);
            self.next_rule += 1;
            self.new.rules.push((id, body, head));
            id
        })
    }

    pub fn known_rule(&self, body: BodyId, head: ItemId) -> Option<RuleId> {
        self.rules.get(&(body, head)).copied()
    }

    pub fn take_new(&mut self) -> NewRules {
        std::mem::take(&mut self.new)
    }
}

impl Store {
    pub fn catalog(&self) -> Result<Catalog> {
        let (next_body, next_rule) = (self.next_id("body")?, self.next_id("RINV")?);
        Ok(Catalog {
            bodies: HashMap::default(),
            rules: HashMap::default(),
            next_body,
            next_rule,
            new: NewRules::default(),
        })
    }

    pub fn add_rules(&self, new: &NewRules, items: &Items) -> Result<()> {
        let texts: Vec<(String, String)> = new
            .bodies
            .iter()
            .map(|(_, body)| (body_key(body), items.label(body)))
            .collect();
        let bodies = new
            .bodies
            .iter()
            .zip(&texts)
            .map(|((id, body), (key, label))| {
                [
                    integer(id.0),
                    text(key),
                    integer(body.len() as u32),
                    text(label),
                ]
            });
        self.insert_all("body (rbody_id, item_ids, size, label)", bodies)?;
        let members = new
            .bodies
            .iter()
            .flat_map(|(id, body)| body.iter().map(|item| [id.0, item.0].map(integer)));
        self.insert_all("RBODY (rbody_id, item_id)", members)?;
        self.insert_all(
            "RINV (rule_id, rbody_id, rhead_id)",
            new.rules
                .iter()
                .map(|(id, body, head)| [id.0, body.0, head.0].map(integer)),
        )
    }

    fn find_body(&self, items: &[ItemId]) -> Result<Option<BodyId>> {
        let mut statement = self
            .connection
            .prepare_cached("SELECT rbody_id FROM body WHERE item_ids = ?")?;
        Ok(statement
            .query_row([body_key(items)], |row| row.get(0))
            .optional()?)
    }

    pub fn find_rule(&self, body: &[ItemId], head: ItemId) -> Result<Option<RuleId>> {
        let Some(body) = self.find_body(body)? else {
            return Ok(None);
        };
        self.one(
            "SELECT (SELECT rule_id FROM RINV WHERE rbody_id = ? AND rhead_id = ?)",
            (body, head),
        )
    }

    /// The rule's body, ascending, and its head.
    pub fn rule_items(&self, id: RuleId) -> Result<Option<(Vec<ItemId>, ItemId)>> {
        let sql = "SELECT rhead_id, item_id FROM RINV LEFT JOIN RBODY USING (rbody_id) WHERE rule_id = ? ORDER BY item_id";
        let rows: Vec<(ItemId, Option<ItemId>)> =
            self.all(sql, [id], |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok(rows
            .first()
            .map(|&(head, _)| (rows.iter().filter_map(|row| row.1).collect(), head)))
    }
}
