//! Rows sorted into periods through a temporary file, so that memory follows the largest period.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::Mutex;

use foldhash::HashMap;

use super::rows::Line;
use crate::model::{Basket, Facts, ItemId, Transaction, Transactions, extras};
use crate::support::error::{Error, Result};
use crate::support::varint;

/// So much is held in memory before it is written out. More would mean fewer, longer writes.
const HELD_BYTES: usize = 32 << 20;

/// The encoded lines of one period.
#[derive(Default)]
struct Slot {
    held: Vec<u8>,
    /// The start and the length of each stretch of the file that holds its earlier bytes.
    spilled: Vec<(u64, usize)>,
    last_time: i64,
}

pub struct Spool {
    slots: Vec<Slot>,
    held: usize,
    limit: usize,
    file: Option<Mutex<File>>,
}

impl Default for Spool {
    fn default() -> Self {
        Self {
            slots: Vec::new(),
            held: 0,
            limit: HELD_BYTES,
            file: None,
        }
    }
}

fn in_temporary_folder(error: std::io::Error) -> Error {
    Error::from(error)
        .in_file(std::env::temp_dir().display())
        .fix("large files are sorted through this folder; free space there, or set TMPDIR")
}

impl Spool {
    /// Lines of one slot with the same `basket` form one transaction; an empty one stands alone.
    pub fn push(&mut self, slot: usize, basket: &str, line: &Line) -> Result<()> {
        self.slots
            .resize_with(self.slots.len().max(slot + 1), Slot::default);
        let Slot {
            held, last_time, ..
        } = &mut self.slots[slot];
        let before = held.len();
        varint::put_time(held, line.seconds(), last_time);
        varint::put(held, basket.len() as u64);
        held.extend(basket.as_bytes());
        varint::put(held, line.items.len() as u64);
        for (item, utility) in &line.items {
            // The lowest bit says whether a utility follows.
            varint::put(held, u64::from(item.0) << 1 | u64::from(utility.is_some()));
            if let Some(utility) = utility {
                held.extend(utility.to_le_bytes());
            }
        }
        extras::put(held, &line.numbers, line.facts);
        self.held += held.len() - before;
        if self.held > self.limit {
            self.spill().map_err(in_temporary_folder)
        } else {
            Ok(())
        }
    }

    fn spill(&mut self) -> std::io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(Mutex::new(tempfile::tempfile()?)),
        };
        let file = file
            .get_mut()
            .unwrap_or_else(|poisoned| poisoned.into_inner());
        for slot in self.slots.iter_mut().filter(|slot| !slot.held.is_empty()) {
            slot.spilled
                .push((file.stream_position()?, slot.held.len()));
            file.write_all(&std::mem::take(&mut slot.held))?;
        }
        self.held = 0;
        Ok(())
    }

    /// The slot's transactions in time order, and within one time in the order of their first
    /// lines.
    pub fn load(&self, slot: usize) -> Result<Transactions> {
        let slot = &self.slots[slot];
        let mut bytes = Vec::new();
        if let Some(file) = &self.file {
            let mut file = file.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
            for &(start, length) in &slot.spilled {
                file.seek(SeekFrom::Start(start))
                    .and_then(|_| (&mut *file).take(length as u64).read_to_end(&mut bytes))
                    .map_err(in_temporary_folder)?;
            }
        }
        bytes.extend(&slot.held);
        group(&bytes).ok_or_else(|| in_temporary_folder(std::io::ErrorKind::InvalidData.into()))
    }
}

/// A line as it lies in the spool.
struct SpooledLine<'a> {
    /// Transactions are numbered in the order of their first lines.
    transaction: u32,
    /// From its number of items on.
    bytes: &'a [u8],
}

/// Gathers one slot's lines into transactions. None where the bytes are damaged.
fn group(mut bytes: &[u8]) -> Option<Transactions> {
    let mut by_basket: HashMap<&[u8], u32> = HashMap::default();
    // Each transaction's earliest time.
    let mut times: Vec<Option<i64>> = Vec::new();
    let mut numbers = Vec::new();
    let mut lines = Vec::new();
    let mut last_time = 0;
    let mut last_basket = None;
    while !bytes.is_empty() {
        let time = varint::take_time(&mut bytes, &mut last_time)?;
        let length = varint::take(&mut bytes)?;
        let (basket, rest) = bytes.split_at_checked(length as usize)?;
        let next = times.len() as u32;
        let transaction = match last_basket {
            _ if basket.is_empty() => next,
            Some((last, transaction)) if last == basket => transaction,
            _ => *by_basket.entry(basket).or_insert(next),
        };
        last_basket = Some((basket, transaction));
        match times.get_mut(transaction as usize) {
            Some(earliest) => *earliest = time.min(*earliest),
            None => times.push(time),
        }
        lines.push(SpooledLine {
            transaction,
            bytes: rest,
        });
        bytes = take_items(rest, |_, _| {})?;
        extras::take(&mut bytes, &mut numbers)?;
    }
    lines.sort_by_key(|line| (times[line.transaction as usize], line.transaction));
    let mut transactions = Transactions::default();
    let mut basket = Basket::default();
    for lines in lines.chunk_by(|a, b| a.transaction == b.transaction) {
        let mut facts = Facts::default();
        // Backwards, so that a basket has the numbers and facts of its first line.
        for line in lines.iter().rev() {
            let mut rest = take_items(line.bytes, |item, utility| basket.add(item, utility))?;
            facts = extras::take(&mut rest, &mut numbers)?;
        }
        let time = times[lines[0].transaction as usize];
        transactions.push(Transaction {
            numbers: &numbers,
            facts,
            ..basket.finish(time)
        });
    }
    Some(transactions)
}

/// Returns the bytes after the items.
fn take_items(mut bytes: &[u8], mut visit: impl FnMut(ItemId, Option<f64>)) -> Option<&[u8]> {
    for _ in 0..varint::take(&mut bytes)? {
        let coded = varint::take(&mut bytes)?;
        let has_utility = coded & 1 == 1;
        let utility = if has_utility {
            Some(varint::take_f64(&mut bytes)?)
        } else {
            None
        };
        visit(ItemId((coded >> 1) as u32), utility);
    }
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    #[test]
    fn scattered_lines_form_their_baskets_whether_or_not_they_spill() {
        for limit in [0, 100, HELD_BYTES] {
            let mut rng = fastrand::Rng::with_seed(8);
            let mut spool = Spool {
                limit,
                ..Spool::default()
            };
            let mut expected = vec![BTreeMap::<u32, BTreeSet<ItemId>>::new(); 3];
            for _ in 0..600 {
                let slot = rng.usize(..3);
                let basket = rng.u32(..40);
                let item = ItemId(rng.u32(1..300));
                let time = chrono::DateTime::from_timestamp(basket.into(), 0)
                    .map(|time| (time.naive_utc(), crate::model::Unit::Day));
                spool
                    .push(
                        slot,
                        &basket.to_string(),
                        &Line {
                            time,
                            items: vec![(item, Some(1.5))],
                            ..Line::default()
                        },
                    )
                    .unwrap();
                expected[slot].entry(basket).or_default().insert(item);
            }
            for (slot, baskets) in expected.into_iter().enumerate() {
                let loaded: Vec<BTreeSet<ItemId>> = spool
                    .load(slot)
                    .unwrap()
                    .iter()
                    .map(|row| row.items.iter().copied().collect())
                    .collect();
                assert_eq!(loaded, baskets.into_values().collect::<Vec<_>>());
            }
        }
    }
}
