//! `rcm drift`: one pass over a file or a pipe, or on from where the last job left the stored transactions.

mod bookmark;
mod clock;
mod methods;
mod recorder;
mod rows;
mod sieve;
mod stored;

pub use methods::{Method, Rare, Utility};
pub use rows::{EVENT_COLUMNS, ITEMSET_COLUMNS};
pub use stored::stored_causes;

use super::{columns, judge_columns};
use crate::drift::{Event, utility::Checkpoint};
use crate::input::Stream;
use crate::model::{DriftSummary, Items, Kept};
use crate::store::{Location, Store, Value, WriteOptions};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;
use bookmark::Bookmark;
use clock::Clock;
use recorder::Recorder;
use sieve::Sieve;

/// The source of events from the stored transactions.
const STORED: &str = "the store";
/// Rows that may wait to be stored.
const MOST_WAITING: usize = 2000;
/// So many transactions of one time are enough for their order in the file to raise an event.
const LONG_TIE: u64 = 1000;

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
    /// Whether the events are also kept to the end, which an endless stream has no room for.
    fn wants_all_events(&self) -> bool;
}

/// A job that has ended.
pub struct Watched {
    pub summary: DriftSummary,
    /// Empty unless the listener wanted them.
    pub events: Vec<Event>,
    pub items: Items,
    pub clock: Clock,
}

fn announce(method: &impl Method, watched: &Watched, progress: &dyn Progress) {
    for remark in method.remarks() {
        progress.notice(&remark);
    }
    if watched.summary.events > 0 && watched.clock.longest_tie >= LONG_TIE {
        progress.notice(&format!(
            "Up to {} transactions have the same time, and were taken in the order of the file. \
             If that puts alike rows together, an event may show only that. `rcm findings` compares whole periods.",
            words::number(watched.clock.longest_tie)
        ));
    }
}

/// The store is only held while results are written, so that an endless pipe blocks no other writer.
pub fn over_stream<M: Method>(
    mut method: M,
    stream: &Stream,
    location: &Location,
    options: WriteOptions<'_>,
    listener: &mut dyn Listener,
) -> Result<Watched> {
    let progress = options.progress;
    let run = M::JOB.start();
    let is_pipe = stream.is_pipe();
    let write = |work: &mut dyn FnMut(&Store) -> Result<()>| {
        let store = location.write(options)?;
        store.transaction(|| work(&store))?;
        store.publish().map(drop)
    };
    // A wrong --db should not show only hours into a stream.
    if location.exists() {
        write(&mut |_| Ok(()))?;
    }
    let mut recorder = Recorder::new(M::JOB, stream.name(), 0, listener);
    let read = stream.read(progress, |transaction, items| {
        let is_first = recorder.summary.transactions == 0;
        if is_first && items.attributes().next().is_some() {
            recorder.sieve = Sieve::new(&columns::leave_out(
                judge_columns::of_stream(stream),
                progress,
            ));
        }
        recorder.feed(&mut method, transaction, items)?;
        if recorder.waiting_rows() >= MOST_WAITING || is_pipe && recorder.has_waiting_events() {
            write(&mut |store| recorder.save(store).map(drop))?;
        }
        Ok(())
    });
    // The events before a bad row are kept.
    if read.is_err() && recorder.has_waiting_events() {
        write(&mut |store| recorder.save(store).map(drop))?;
    }
    let items = read?;
    write(&mut |store| {
        let pass = recorder.save(store)?;
        // Each pipe is another stream, whose events replace none.
        if !is_pipe {
            store.drop_stale_events(pass)?;
        }
        store.record_run(&run, &method.settings(), &recorder.summary)
    })?;
    let watched = recorder.finish(items);
    announce(&method, &watched, progress);
    Ok(watched)
}

pub fn over_store<M: Method>(
    method: M,
    store: &Store,
    restarts: bool,
    listener: &mut dyn Listener,
    progress: &dyn Progress,
) -> Result<Watched> {
    let run = M::JOB.start();
    let items = store.items()?;
    let periods = store.periods()?;
    if periods.is_empty() || periods.iter().any(|period| period.kept != Kept::All) {
        return Err(
            Error::store("the store has not kept all its transactions, or has none")
                .fix("name a file, or - for standard input"),
        );
    }
    method.check(store, &items)?;
    let roles = store.reading()?.roles;
    if roles.count.is_some() || roles.weight.is_some() {
        return Err(Error::store("`drift` follows single transactions, and cannot allow for the store's counts or weights")
            .fix("give it a file with one row for each transaction"));
    }
    let saved = if restarts {
        None
    } else {
        store.drift_state(M::JOB)?
    };
    let (mut mark, unread) = Bookmark::resume(saved, method, store, &periods, progress)?;
    mark.method.restore(&items);

    let mut recorder = Recorder::new(M::JOB, STORED.to_owned(), mark.position, listener);
    recorder.sieve = Sieve::new(&columns::leave_out(
        judge_columns::of_store(store)?,
        progress,
    ));
    store.transaction(|| {
        let mut skipped = unread.transaction;
        for period in &periods[unread.period..] {
            progress.check()?;
            let transactions = store.transactions(period.id)?;
            for transaction in transactions.iter().skip(skipped) {
                recorder.feed(&mut mark.method, transaction, &items)?;
            }
            skipped = 0;
            recorder.save(store)?;
            mark.note_read(store, period, transactions.len())?;
        }
        let pass = recorder.save(store)?;
        if mark.position == 0 {
            store.drop_stale_events(pass)?;
        }
        mark.position += recorder.summary.transactions;
        store.save_drift_state(M::JOB, &mark)?;
        store.record_run(&run, &mark.method.settings(), &recorder.summary)
    })?;
    let watched = recorder.finish(items);
    announce(&mark.method, &watched, progress);
    Ok(watched)
}
