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
    bodies: Vec<NewBody>,
    rules: Vec<NewRule>,
}

#[derive(Debug)]
struct NewBody {
    id: BodyId,
    items: Vec<ItemId>,
}

#[derive(Debug)]
struct NewRule {
    id: RuleId,
    body: BodyId,
    head: ItemId,
}

/// The column `body.item_ids`, by which a body is found.
fn body_key(items: &[ItemId]) -> String {
    items
        .iter()
        .map(ItemId::to_string)
        .collect::<Vec<_>>()
        .join(",")
}

impl Catalog {
    /// The id of the body with these ascending items. `stored` is None where no rule is stored
    /// yet.
    pub fn body(&mut self, stored: Option<&Store>, items: &[ItemId]) -> Result<BodyId> {
        if let Some(&id) = self.bodies.get(items) {
            return Ok(id);
        }
        let found = match stored {
            Some(store) => self.load_body(store, items)?,
            None => None,
        };
        let id = found.unwrap_or_else(|| self.add_body(items));
        self.bodies.insert(items.to_vec(), id);
        Ok(id)
    }

    /// Finds a stored body, and learns the ids of all its rules.
    fn load_body(&mut self, store: &Store, items: &[ItemId]) -> Result<Option<BodyId>> {
        let Some(id) = store.find_body(items)? else {
            return Ok(None);
        };
        store.each(job_sql!("rules_of_body"), [id], |row| {
            self.rules.insert((id, row.get(0)?), row.get(1)?);
            Ok(())
        })?;
        Ok(Some(id))
    }

    fn add_body(&mut self, items: &[ItemId]) -> BodyId {
        // Every store has the empty body from the start.
        if items.is_empty() {
            return BodyId(0);
        }
        let id = BodyId(self.next_body);
        self.next_body += 1;
        self.new.bodies.push(NewBody {
            id,
            items: items.to_vec(),
        });
        id
    }

    /// The rule's id, where `body` comes from [`Self::body`].
    pub fn rule(&mut self, body: BodyId, head: ItemId) -> RuleId {
        *self.rules.entry((body, head)).or_insert_with(|| {
            let id = RuleId(self.next_rule);
            self.next_rule += 1;
            self.new.rules.push(NewRule { id, body, head });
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
        Ok(Catalog {
            bodies: HashMap::default(),
            rules: HashMap::default(),
            next_body: self.next_id("body")?,
            next_rule: self.next_id("RINV")?,
            new: NewRules::default(),
        })
    }

    pub fn add_rules(&self, new: &NewRules, items: &Items) -> Result<()> {
        self.add_bodies(&new.bodies, items)?;
        let rows = new
            .rules
            .iter()
            .map(|rule| [rule.id.0, rule.body.0, rule.head.0].map(integer));
        self.insert_all("RINV (rule_id, rbody_id, rhead_id)", rows)
    }

    fn add_bodies(&self, bodies: &[NewBody], items: &Items) -> Result<()> {
        // Made first, because the rows only borrow their texts.
        let texts: Vec<(String, String)> = bodies
            .iter()
            .map(|body| (body_key(&body.items), items.label(&body.items)))
            .collect();
        let rows = bodies.iter().zip(&texts).map(|(body, (key, label))| {
            let size = body.items.len() as u32;
            [integer(body.id.0), text(key), integer(size), text(label)]
        });
        self.insert_all("body (rbody_id, item_ids, size, label)", rows)?;
        let members = bodies.iter().flat_map(|body| {
            body.items
                .iter()
                .map(|item| [body.id.0, item.0].map(integer))
        });
        self.insert_all("RBODY (rbody_id, item_id)", members)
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
        let sql = "SELECT rhead_id, item_id FROM RINV LEFT JOIN RBODY USING (rbody_id)
                   WHERE rule_id = ? ORDER BY item_id";
        let rows: Vec<(ItemId, Option<ItemId>)> =
            self.all(sql, [id], |row| Ok((row.get(0)?, row.get(1)?)))?;
        let Some(&(head, _)) = rows.first() else {
            return Ok(None);
        };
        let body = rows.iter().filter_map(|&(_, item)| item).collect();
        Ok(Some((body, head)))
    }
}
