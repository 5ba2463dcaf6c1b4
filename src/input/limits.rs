//! Bounds on input, far above what real data needs, so that a wrong file is refused quickly.

use crate::support::error::Error;
use crate::support::words::number;

pub const ROW_BYTES: usize = 16 << 20;
/// Those of a store's table over all its ingests, since they are compared with each other.
pub const TABLE_COLUMNS: usize = 5000;
pub const COLUMNS: usize = 100_000;
/// JSON's records each get a cell for every key in the file. They may come to this many cells, or
/// to [`CELLS_PER_VALUE`] for each value that they hold if that is more.
pub const SPARSE_CELLS: usize = 25_000_000;
pub const CELLS_PER_VALUE: usize = 1000;
pub const ITEM_BYTES: usize = 4096;
/// In one ingest, whatever the store has already.
pub const DISTINCT_ITEMS: usize = 2_000_000;
pub const RULE_ITEMS: usize = 16;
pub const NESTING: usize = 64;
/// A JSON file that is one object, and PMML, are parsed whole.
pub const DOCUMENT_BYTES: usize = 64 << 20;
pub const PMML_BYTES: usize = 512 << 20;
pub const PERIODS: usize = 20_000;
/// In one period. Counts are held in 32 bits.
pub const TRANSACTIONS: u64 = 4_000_000_000;
/// A compressed file may unpack to this much, or to [`UNPACK_RATIO`] times its size if that is
/// more.
pub const UNPACKED_BYTES: u64 = 256 << 20;
pub const UNPACK_RATIO: u64 = 200;

pub fn exceeded(what: &str, limit: usize) -> Error {
    Error::input(format!(
        "more than {} {what}, which is rcm's limit",
        number(limit)
    ))
}

pub fn unpacked_limit(packed: u64) -> u64 {
    UNPACKED_BYTES.max(packed.saturating_mul(UNPACK_RATIO))
}

/// The bytes that a compressed file may still unpack to.
#[derive(Clone, Copy)]
pub struct Room(u64);

impl Room {
    pub fn for_file_of(packed: u64) -> Self {
        Self(unpacked_limit(packed))
    }

    pub fn left(self) -> u64 {
        self.0
    }

    pub fn take(&mut self, bytes: u64) -> Result<(), Error> {
        self.0 = self.0.checked_sub(bytes).ok_or_else(unpacks_too_far)?;
        Ok(())
    }
}

pub fn unpacks_too_far() -> Error {
    Error::input(format!(
        "it unpacks to over {} MB and over {UNPACK_RATIO} times its size, which is rcm's limit",
        UNPACKED_BYTES >> 20
    ))
    .fix("if the file is what you expect, unpack it or save it as CSV first")
}

/// A period's number of transactions, unless that is over the limit.
pub fn checked_size(transactions: &crate::model::Transactions) -> Result<u32, Error> {
    let size = transactions.size();
    if size > TRANSACTIONS {
        let cause = format!(
            "a period has {} transactions, and rcm's limit is {}",
            number(size),
            number(TRANSACTIONS)
        );
        return Err(Error::input(cause)
            .fix("choose shorter periods with --every, or give the counts as --weight"));
    }
    Ok(size as u32)
}
