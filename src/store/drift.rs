//! Drift events and checkpoints, and where a job over the stored transactions stopped.

use std::collections::HashMap;

use serde::{Serialize, de::DeserializeOwned};

use super::convert::{from_json, to_json};
use super::{Job, Store, Value};
use crate::drift::{Event, Move};
use crate::model::ItemId;
use crate::support::error::Result;

/// One pass of one method over one source.
pub struct Pass {
    pub job: Job,
    pub source: String,
    /// Marks the events that this pass has raised.
    pub number: i64,
}

pub struct NewEvent {
    /// In the order of `add_drift_event.sql`.
    pub values: [Value; 13],
    /// Each partner or itemset, with its value before and after.
    pub moves: Vec<(String, f64, f64)>,
}

#[derive(Clone)]
pub struct StoredDrift {
    id: i64,
    pub job: Job,
    pub source: String,
    pub time: Option<String>,
    pub summary: String,
    /// Enough of it to find its cause. A stream's items need not be in the store, so the id in a
    /// move only tells its itemset from those of the other events that were read with it.
    pub event: Event,
}

impl StoredDrift {
    fn read(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        Ok(Self {
            id: row.get("event_id")?,
            job: row.get("job")?,
            source: row.get("source")?,
            time: row.get("time")?,
            summary: row.get("summary")?,
            event: Event {
                kind: row.get("kind")?,
                position: row.get::<_, i64>("position")? as u64,
                since: row.get::<_, i64>("since")? as u64,
                item: None,
                direction: row.get("direction")?,
                totals: None,
                p_value: row.get("p_value")?,
                moves: Vec::new(),
            },
        })
    }
}

fn bound<'a>(values: impl Iterator<Item = &'a Value>) -> impl rusqlite::Params {
    rusqlite::params_from_iter(
        values.map(|value| rusqlite::types::ToSqlOutput::Borrowed(value.as_ref())),
    )
}

impl Store {
    /// Events of earlier passes over the source are no longer new. `is_resumed` keeps their
    /// checkpoints.
    pub fn begin_pass(&self, job: Job, source: &str, is_resumed: bool) -> Result<Pass> {
        self.execute(
            "UPDATE drift_event SET is_new = 0 WHERE job = ? AND source = ?",
            (job, source),
        )?;
        if job == Job::DriftUtility && !is_resumed {
            self.execute("DELETE FROM drift_itemset WHERE source = ?", [source])?;
            self.execute("DELETE FROM drift_checkpoint WHERE source = ?", [source])?;
        }
        Ok(Pass {
            job,
            source: source.to_owned(),
            number: self.one("SELECT coalesce(max(pass), 0) + 1 FROM drift_event", [])?,
        })
    }

    /// Returns whether the event is new.
    pub fn add_event(&self, pass: &Pass, event: &NewEvent) -> Result<bool> {
        let own: [Value; 4] = [
            pass.job.to_string().into(),
            pass.source.as_str().into(),
            pass.number.into(),
            super::now().into(),
        ];
        let mut statement = self
            .connection
            .prepare_cached(job_sql!("add_drift_event"))?;
        let (id, is_new): (i64, bool) =
            statement.query_row(bound(own.iter().chain(&event.values)), |row| row.try_into())?;
        for ((items, before, after), rank) in event.moves.iter().zip(1u32..) {
            self.execute(
                "INSERT OR REPLACE INTO drift_move VALUES (?, ?, ?, ?, ?)",
                (id, rank, items, before, after),
            )?;
        }
        Ok(is_new)
    }

    /// Two runs on a pipe may reach the same position, so these tables replace a row on conflict.
    /// A bulk insert's OR FAIL would override that, which is why this goes row by row.
    pub fn add_checkpoints(
        &self,
        checkpoints: &[[Value; 8]],
        itemsets: &[[Value; 6]],
    ) -> Result<()> {
        for row in checkpoints {
            self.execute(
                "INSERT INTO drift_checkpoint VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                bound(row.iter()),
            )?;
        }
        for row in itemsets {
            self.execute(
                "INSERT INTO drift_itemset VALUES (?, ?, ?, ?, ?, ?)",
                bound(row.iter()),
            )?;
        }
        Ok(())
    }

    /// Drops the source's events that a pass from its start did not raise again.
    pub fn drop_stale_events(&self, pass: &Pass) -> Result<()> {
        let stale = "FROM drift_event WHERE job = ? AND source = ? AND pass <> ?";
        let values = (pass.job, &pass.source, pass.number);
        self.execute(
            &format!("DELETE FROM drift_move WHERE event_id IN (SELECT event_id {stale})"),
            values,
        )?;
        self.execute(&format!("DELETE {stale}"), values).map(drop)
    }

    /// Those with the strongest evidence first, and then the latest.
    pub fn strongest_drifts(&self, limit: u32) -> Result<Vec<StoredDrift>> {
        let mut events = self.all(
            "SELECT event_id, job, source, time, summary, kind, position, since, direction, p_value
             FROM drift_event
             ORDER BY p_value IS NULL, p_value, event_id DESC
             LIMIT ?",
            [limit],
            StoredDrift::read,
        )?;
        let mut ids: HashMap<String, ItemId> = HashMap::new();
        for stored in &mut events {
            stored.event.moves = self.all(
                "SELECT itemset, value_before, value_after FROM drift_move WHERE event_id = ? ORDER BY rank",
                [stored.id],
                |row| {
                    let unused = ItemId(ids.len() as u32);
                    Ok(Move {
                        items: vec![*ids.entry(row.get(0)?).or_insert(unused)],
                        before: row.get(1)?,
                        after: row.get(2)?,
                    })
                },
            )?;
        }
        Ok(events)
    }

    /// None also where the state is of another version: it only saves time, and the job can start
    /// over.
    pub fn drift_state<T: DeserializeOwned>(&self, job: Job) -> Result<Option<T>> {
        let saved: Vec<String> = self.all(
            "SELECT state FROM drift_state WHERE job = ?",
            [job],
            |row| row.get(0),
        )?;
        Ok(saved.first().and_then(|state| from_json(state).ok()))
    }

    /// The states hold the latest transactions as they were read.
    pub fn drop_drift_states(&self) -> Result<()> {
        self.execute("DELETE FROM drift_state", []).map(drop)
    }

    pub fn save_drift_state(&self, job: Job, state: &impl Serialize) -> Result<()> {
        self.execute(
            "INSERT OR REPLACE INTO drift_state VALUES (?, ?)",
            (job, to_json(state)?),
        )
        .map(drop)
    }
}
