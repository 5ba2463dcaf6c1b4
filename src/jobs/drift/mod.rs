//! `rcm drift`: one pass over a file or a pipe, or on from where the last job left the stored transactions.

mod methods;
mod rows;

pub use methods::{Method, Rare, Utility};
pub use rows::{EVENT_COLUMNS, ITEMSET_COLUMNS};

use serde::{Deserialize, Serialize};

use crate::drift::{Event, utility::Checkpoint};
use crate::input::Stream;
use crate::model::{Items, Kept, Period, Transaction};
use crate::store::{Digest, Job, Location, NewEvent, Pass, Store, Value, WriteOptions, digest_of};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

/// The source of events from the stored transactions.
const STORED: &str = "the store";
/// The most useful itemsets of a checkpoint that are stored.
const ITEMSETS_STORED: usize = 100;
/// Rows that may wait to be stored.
const PENDING: usize = 2000;

/// What one transaction set off.
#[derive(Default)]
pub struct Step {
    events: Vec<Event>,
    checkpoint: Option<Checkpoint>,
}

/// Hears of results as they happen.
pub trait Listener {
    /// Values for [`EVENT_COLUMNS`].
    fn event(&mut self, row: &[Value]) -> Result<()>;
    /// Rows for [`ITEMSET_COLUMNS`].
    fn itemsets(&mut self, rows: &mut dyn Iterator<Item = [Value; 5]>) -> Result<()>;
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DriftSummary {
    pub source: String,
    /// The transactions that earlier jobs had read.
    pub resumed_after: u64,
    pub transactions: u64,
    pub events: u64,
    pub new_events: u64,
}

impl DriftSummary {
    pub fn describe(&self) -> String {
        let found = match (self.events, self.new_events) {
            (0, _) => "No drift".to_owned(),
            (all, new) if all == new => words::counted(all, "drift event"),
            (all, new) => format!(
                "{}, {} of them new,",
                words::counted(all, "drift event"),
                words::number(new)
            ),
        };
        let resumed = (self.resumed_after > 0)
            .then(|| format!(", after {} read before", words::number(self.resumed_after)));
        format!(
            "{found} in {}{}.",
            words::counted(self.transactions, "transaction"),
            resumed.unwrap_or_default()
        )
    }
}

/// Results on their way to the listener and the store.
struct Recorder<'a> {
    job: Job,
    listener: &'a mut dyn Listener,
    summary: DriftSummary,
    pass: Option<Pass>,
    events: Vec<NewEvent>,
    checkpoints: Vec<[Value; 8]>,
    itemsets: Vec<[Value; 6]>,
}

impl<'a> Recorder<'a> {
    fn new(job: Job, source: String, resumed_after: u64, listener: &'a mut dyn Listener) -> Self {
        let summary = DriftSummary {
            source,
            resumed_after,
            ..DriftSummary::default()
        };
        Self {
            job,
            listener,
            summary,
            pass: None,
            events: Vec::new(),
            checkpoints: Vec::new(),
            itemsets: Vec::new(),
        }
    }

    fn feed(
        &mut self,
        method: &mut impl Method,
        transaction: Transaction<'_>,
        items: &Items,
    ) -> Result<()> {
        self.summary.transactions += 1;
        let Step { events, checkpoint } = method.push(transaction, items)?;
        let time = || transaction.time.and_then(rows::time);
        if let Some(found) = checkpoint {
            let (source, position) = (
                Value::from(self.summary.source.as_str()),
                Value::from(found.position as i64),
            );
            let rows = || {
                (1u32..)
                    .zip(&found.itemsets)
                    .map(|(rank, (itemset, distance))| {
                        [
                            position.clone(),
                            rank.into(),
                            items.label(&itemset.items).into(),
                            itemset.utility.into(),
                            (*distance).into(),
                        ]
                    })
            };
            self.listener.itemsets(&mut rows())?;
            self.itemsets.extend(
                rows()
                    .take(ITEMSETS_STORED)
                    .map(|[a, b, c, d, e]| [source.clone(), a, b, c, d, e]),
            );
            let [utility, least, distance] =
                [found.utility, found.min_utility, found.distance].map(Value::from);
            self.checkpoints.push([
                source,
                position,
                time().into(),
                utility,
                least,
                found.max_items.into(),
                found.itemsets.len().into(),
                distance,
            ]);
        }
        for event in &events {
            let event = rows::state(event, time(), items);
            // Kept first, so that it is stored even if nobody listens any more.
            let values = event.values.clone();
            self.events.push(event);
            self.listener.event(&values)?;
        }
        Ok(())
    }

    fn pending(&self) -> usize {
        self.events.len() + self.checkpoints.len() + self.itemsets.len()
    }

    fn save(&mut self, store: &Store) -> Result<&Pass> {
        let begin = || {
            store.begin_pass(
                self.job,
                &self.summary.source,
                self.summary.resumed_after > 0,
            )
        };
        let pass = self.pass.take().map_or_else(begin, Ok)?;
        for event in self.events.drain(..) {
            self.summary.events += 1;
            self.summary.new_events += u64::from(store.add_event(&pass, &event)?);
        }
        store.add_checkpoint_rows("drift_checkpoint", std::mem::take(&mut self.checkpoints))?;
        store.add_checkpoint_rows("drift_itemset", std::mem::take(&mut self.itemsets))?;
        Ok(self.pass.insert(pass))
    }
}

/// The store is only held while results are written, so that an endless pipe blocks no other writer.
pub fn over_stream<M: Method>(
    mut method: M,
    stream: &Stream,
    location: &Location,
    options: WriteOptions<'_>,
    listener: &mut dyn Listener,
) -> Result<DriftSummary> {
    let progress = options.progress;
    let (run, is_pipe) = (M::JOB.start(), stream.is_pipe());
    let write = |work: &mut dyn FnMut(&Store) -> Result<()>| {
        let store = location.write(options)?;
        store.transaction(|| work(&store))?;
        store.publish().map(drop)
    };
    // A wrong --db should not show only hours into a stream.
    location
        .exists()
        .then(|| write(&mut |_| Ok(())))
        .transpose()?;
    let mut recorder = Recorder::new(M::JOB, stream.name(), 0, listener);
    let read = stream.read(progress, |transaction, items| {
        recorder.feed(&mut method, transaction, items)?;
        let is_due = recorder.pending() >= PENDING || is_pipe && !recorder.events.is_empty();
        is_due
            .then(|| write(&mut |store| recorder.save(store).map(drop)))
            .transpose()
            .map(drop)
    });
    if let Err(error) = read {
        // What was printed before a bad row is kept.
        (!recorder.events.is_empty())
            .then(|| write(&mut |store| recorder.save(store).map(drop)))
            .transpose()?;
        return Err(error);
    }
    write(&mut |store| {
        let pass = recorder.save(store)?;
        // Each pipe is another stream, whose events replace none.
        (!is_pipe)
            .then(|| store.drop_stale_events(pass))
            .transpose()?;
        store.record_run(&run, &method.settings(), &recorder.summary)
    })?;
    method
        .remarks()
        .iter()
        .for_each(|remark| progress.notice(remark));
    Ok(recorder.summary)
}

/// Where a job over the stored transactions stopped.
#[derive(Serialize, Deserialize)]
struct Bookmark<M> {
    method: M,
    position: u64,
    /// The periods that were read: their ids, and the number and digest of their transactions.
    periods: Vec<(u32, usize, String)>,
}

fn digest(digests: impl Iterator<Item = Digest>) -> String {
    format!("{:x}", digests.sum::<Digest>().0)
}

impl<M> Bookmark<M> {
    /// The first period with something unread, and what was read of it. None where the past has changed.
    fn unread(&self, store: &Store, periods: &[Period]) -> Result<Option<(usize, usize)>> {
        // Periods that were forgotten since do no harm.
        let read: Vec<_> = self
            .periods
            .iter()
            .skip_while(|(id, ..)| periods.iter().all(|period| period.id.0 != *id))
            .collect();
        for (at, (id, count, sum)) in read.iter().enumerate() {
            let Some(period) = periods.get(at).filter(|period| period.id.0 == *id) else {
                return Ok(None);
            };
            if digest(store.batches(period.id)?.iter().map(|batch| batch.digest)) != *sum {
                let has_grown = at + 1 == read.len()
                    && digest(digest_of(&store.transactions(period.id)?).take(*count)) == *sum;
                return Ok(has_grown.then_some((at, *count)));
            }
        }
        Ok((!read.is_empty()).then_some((read.len(), 0)))
    }
}

pub fn over_store<M: Method>(
    method: M,
    store: &Store,
    restarts: bool,
    listener: &mut dyn Listener,
    progress: &dyn Progress,
) -> Result<DriftSummary> {
    let (run, items, periods) = (M::JOB.start(), store.items()?, store.periods()?);
    if periods.is_empty() || periods.iter().any(|period| period.kept != Kept::All) {
        return Err(
            Error::store("the store has not kept all its transactions, or has none")
                .fix("name a file, or - for standard input"),
        );
    }
    method.check(store, &items)?;
    let saved: Option<Bookmark<M>> = store.drift_state(M::JOB)?.filter(|_| !restarts);
    let unread = saved
        .as_ref()
        .filter(|saved| saved.method.settings() == method.settings())
        .map(|saved| saved.unread(store, &periods))
        .transpose()?
        .flatten();
    if saved.is_some() && unread.is_none() {
        progress.notice("The settings or the earlier transactions have changed, so this starts from the first period.");
    }
    let (mut mark, (first, mut skipped)) = saved.zip(unread).unwrap_or((
        Bookmark {
            method,
            position: 0,
            periods: Vec::new(),
        },
        (0, 0),
    ));
    let roles = store
        .settings()?
        .map(|settings| settings.reading.roles)
        .unwrap_or_default();
    if roles.count.is_some() || roles.weight.is_some() {
        return Err(Error::store("`drift` follows single transactions, and cannot allow for the store's counts or weights")
            .fix("give it a file with one row for each transaction"));
    }
    mark.method.restore();
    let mut recorder = Recorder::new(M::JOB, STORED.to_owned(), mark.position, listener);
    store.transaction(|| {
        for period in &periods[first..] {
            let transactions = store.transactions(period.id)?;
            transactions
                .iter()
                .skip(std::mem::take(&mut skipped))
                .try_for_each(|transaction| recorder.feed(&mut mark.method, transaction, &items))?;
            recorder.save(store)?;
            mark.periods.retain(|(id, ..)| *id != period.id.0);
            mark.periods.push((
                period.id.0,
                transactions.len(),
                digest(store.batches(period.id)?.iter().map(|batch| batch.digest)),
            ));
        }
        let pass = recorder.save(store)?;
        (mark.position == 0)
            .then(|| store.drop_stale_events(pass))
            .transpose()?;
        mark.position += recorder.summary.transactions;
        store.save_drift_state(M::JOB, &mark)?;
        store.record_run(&run, &mark.method.settings(), &recorder.summary)
    })?;
    mark.method
        .remarks()
        .iter()
        .for_each(|remark| progress.notice(remark));
    Ok(recorder.summary)
}
