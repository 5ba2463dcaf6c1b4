//! Parsing a file on one thread while another makes sense of its rows.

use std::sync::mpsc;

use super::sheet::{Row, Rows};
use crate::support::error::Result;

/// Rows are handed over so many at a time, or fewer once they hold so many bytes.
const BATCH_ROWS: usize = 2048;
const BATCH_BYTES: usize = 1 << 20;
/// So many batches may wait. More would even out the two threads' pace, and hold more memory.
const WAITING: usize = 2;

/// Returns whether more rows may follow. After an error, the batch holds the rows before it.
fn fill(rows: &mut dyn Rows, batch: &mut Vec<Row>) -> Result<bool> {
    let mut bytes = 0;
    for filled in 0..BATCH_ROWS {
        if filled == batch.len() {
            batch.push(Row::default());
        }
        let found = rows.read(&mut batch[filled]);
        if !matches!(found, Ok(true)) {
            batch.truncate(filled);
            return found;
        }
        bytes +=
            batch[filled].cells.as_slice().len() + batch[filled].cells.len() * size_of::<usize>();
        if bytes >= BATCH_BYTES {
            batch.truncate(filled + 1);
            break;
        }
    }
    Ok(true)
}

/// Calls `visit` with each row in turn. An error in parsing comes after the rows before it.
pub fn for_each_row(rows: &mut dyn Rows, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
    let mut batch = Vec::new();
    // A small file is not worth a thread.
    loop {
        let has_more = fill(rows, &mut batch);
        batch.iter().try_for_each(&mut visit)?;
        if !has_more? {
            return Ok(());
        } else if rayon::current_num_threads() > 1 {
            break;
        }
    }
    let (full_sender, full) = mpsc::sync_channel::<Vec<Row>>(WAITING);
    // Batches go back to be filled again, which spares allocating each row.
    let (used_sender, used) = mpsc::channel::<Vec<Row>>();
    std::thread::scope(|scope| {
        let parser = scope.spawn(move || {
            loop {
                let mut batch = used.try_recv().unwrap_or_default();
                let has_more = fill(rows, &mut batch);
                if full_sender.send(batch).is_err() || !has_more? {
                    return Ok(());
                }
            }
        });
        let visited = full.into_iter().try_for_each(|batch| {
            batch.iter().try_for_each(&mut visit)?;
            let _ = used_sender.send(batch);
            Ok(())
        });
        let parsed = parser
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        visited.and(parsed)
    })
}
