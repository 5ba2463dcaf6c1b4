//! Feeds transactions to a method, and takes its results to the listener and the store.

use super::clock::Clock;
use super::sieve::Sieve;
use super::{Listener, Method, Step, Watched, rows};
use crate::drift::{Event, utility::Checkpoint};
use crate::model::{DriftSummary, Items, Transaction};
use crate::store::{Job, NewEvent, Pass, Store, Value};
use crate::support::error::Result;

/// The most useful itemsets of a checkpoint that are stored.
const ITEMSETS_STORED: usize = 100;

pub struct Recorder<'a> {
    job: Job,
    listener: &'a mut dyn Listener,
    pub summary: DriftSummary,
    pub sieve: Sieve,
    clock: Clock,
    /// All the events so far, if the listener wants them at the end.
    kept: Vec<Event>,
    /// None until something is stored.
    pass: Option<Pass>,
    // Rows that wait to be stored.
    events: Vec<NewEvent>,
    checkpoints: Vec<[Value; 8]>,
    itemsets: Vec<[Value; 6]>,
}

impl<'a> Recorder<'a> {
    pub fn new(
        job: Job,
        source: String,
        resumed_after: u64,
        listener: &'a mut dyn Listener,
    ) -> Self {
        Self {
            job,
            listener,
            summary: DriftSummary {
                source,
                resumed_after,
                ..DriftSummary::default()
            },
            sieve: Sieve::default(),
            clock: Clock::default(),
            kept: Vec::new(),
            pass: None,
            events: Vec::new(),
            checkpoints: Vec::new(),
            itemsets: Vec::new(),
        }
    }

    pub fn feed(
        &mut self,
        method: &mut impl Method,
        transaction: Transaction<'_>,
        items: &Items,
    ) -> Result<()> {
        self.summary.transactions += 1;
        let position = self.summary.resumed_after + self.summary.transactions;
        self.clock.advance(position, transaction.time);
        let transaction = self
            .sieve
            .sift(transaction, items, |item| method.names(item));
        let Step { events, checkpoint } = method.push(transaction, items)?;
        if let Some(checkpoint) = checkpoint {
            self.add_checkpoint(&checkpoint, items)?;
        }
        for event in events {
            let row = rows::state(&event, self.clock.now(), items);
            let values = row.values.clone();
            // Kept first, so that it is stored even if nobody listens any more.
            self.events.push(row);
            self.listener.event(&values)?;
            if self.listener.wants_all_events() {
                self.clock.mark(event.since);
                self.clock.mark(event.position);
                self.kept.push(event);
            }
        }
        Ok(())
    }

    fn add_checkpoint(&mut self, checkpoint: &Checkpoint, items: &Items) -> Result<()> {
        let source = Value::from(self.summary.source.as_str());
        let position = Value::from(checkpoint.position as i64);
        let ranked = (1u32..).zip(&checkpoint.itemsets);
        let rows = ranked.map(|(rank, (itemset, distance))| {
            [
                position.clone(),
                rank.into(),
                items.label(&itemset.items).into(),
                itemset.utility.into(),
                (*distance).into(),
            ]
        });
        self.listener.itemsets(&mut rows.clone())?;
        for [position, rank, itemset, utility, distance] in rows.take(ITEMSETS_STORED) {
            self.itemsets
                .push([source.clone(), position, rank, itemset, utility, distance]);
        }
        self.checkpoints.push([
            source,
            position,
            self.clock.now().into(),
            checkpoint.utility.into(),
            checkpoint.min_utility.into(),
            checkpoint.max_items.into(),
            checkpoint.itemsets.len().into(),
            checkpoint.distance.into(),
        ]);
        Ok(())
    }

    pub fn waiting_rows(&self) -> usize {
        self.events.len() + self.checkpoints.len() + self.itemsets.len()
    }

    pub fn has_waiting_events(&self) -> bool {
        !self.events.is_empty()
    }

    /// Stores what is waiting. Belongs in a transaction.
    pub fn save(&mut self, store: &Store) -> Result<&Pass> {
        let pass = match self.pass.take() {
            Some(pass) => pass,
            None => store.begin_pass(
                self.job,
                &self.summary.source,
                self.summary.resumed_after > 0,
            )?,
        };
        for event in self.events.drain(..) {
            self.summary.events += 1;
            self.summary.new_events += u64::from(store.add_event(&pass, &event)?);
        }
        store.add_checkpoints(
            &std::mem::take(&mut self.checkpoints),
            &std::mem::take(&mut self.itemsets),
        )?;
        Ok(self.pass.insert(pass))
    }

    pub fn finish(self, items: Items) -> Watched {
        Watched {
            summary: self.summary,
            events: self.kept,
            items,
            clock: self.clock,
        }
    }
}
