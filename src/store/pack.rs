//! `rcm_pack`, an SQL aggregate that hands over many rows as one value.
//!
//! Stepping through millions of rows costs twice as much as finding them.

use rusqlite::Connection;
use rusqlite::functions::{Aggregate, Context, FunctionFlags};

/// The arguments are a rule and its two counts. Each is packed as four bytes.
const FIELDS: usize = 3;

struct Pack;

impl Aggregate<Vec<u8>, Vec<u8>> for Pack {
    fn init(&self, _: &mut Context<'_>) -> rusqlite::Result<Vec<u8>> {
        Ok(Vec::new())
    }

    fn step(&self, row: &mut Context<'_>, bytes: &mut Vec<u8>) -> rusqlite::Result<()> {
        for column in 0..FIELDS {
            let number: u32 = row.get(column)?;
            bytes.extend(number.to_le_bytes());
        }
        Ok(())
    }

    fn finalize(&self, _: &mut Context<'_>, bytes: Option<Vec<u8>>) -> rusqlite::Result<Vec<u8>> {
        Ok(bytes.unwrap_or_default())
    }
}

pub fn install(connection: &Connection) -> rusqlite::Result<()> {
    connection.create_aggregate_function(
        "rcm_pack",
        FIELDS as i32,
        FunctionFlags::SQLITE_DIRECTONLY,
        Pack,
    )
}

pub fn unpack(bytes: &[u8]) -> impl Iterator<Item = [u32; FIELDS]> {
    let (numbers, _) = bytes.as_chunks::<4>();
    let (rows, _) = numbers.as_chunks::<FIELDS>();
    rows.iter().map(|row| row.map(u32::from_le_bytes))
}
