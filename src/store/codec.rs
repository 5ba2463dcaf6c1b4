//! Transactions as the bytes of `batch.data`, and a digest of them.
//!
//! One zstd frame with a checksum. Inside: the format; 1 or 0 for utilities; and for each
//! transaction its time, its number of items, the steps between its item ids, and its utilities as
//! little-endian doubles. In format 2 its numbers and facts follow. Whole numbers are varints.

use std::io::Write;

use super::convert::damaged;
use crate::model::{Facts, ItemId, Transaction, Transactions, extras};
use crate::support::error::Result;
use crate::support::varint;

/// The formats, of which the first byte names one.
const PLAIN: u8 = 1;
const WITH_EXTRAS: u8 = 2;

/// zstd's default. Higher levels make a smaller store and a slower ingest.
const COMPRESSION_LEVEL: i32 = 3;

fn put_transaction(out: &mut Vec<u8>, transaction: Transaction<'_>, previous_time: &mut i64) {
    varint::put_time(out, transaction.time, previous_time);
    varint::put(out, transaction.items.len() as u64);
    let mut previous = 0;
    for item in transaction.items {
        varint::put(out, (item.0 - previous).into());
        previous = item.0;
    }
    for utility in transaction.utilities {
        out.extend(utility.to_le_bytes());
    }
}

pub fn encode(transactions: &Transactions) -> Result<Vec<u8>> {
    let format = if transactions.has_extras() {
        WITH_EXTRAS
    } else {
        PLAIN
    };
    let mut plain = vec![format, transactions.has_utilities().into()];
    let mut time = 0;
    for transaction in transactions.iter() {
        put_transaction(&mut plain, transaction, &mut time);
        if format == WITH_EXTRAS {
            extras::put(&mut plain, transaction.numbers, transaction.facts);
        }
    }
    let mut encoder = zstd::Encoder::new(Vec::new(), COMPRESSION_LEVEL)?;
    encoder.include_checksum(true)?;
    encoder.set_pledged_src_size(Some(plain.len() as u64))?;
    encoder.write_all(&plain)?;
    Ok(encoder.finish()?)
}

/// Calls `visit` with each transaction. Every item id is below `item_bound`.
pub fn decode(data: &[u8], item_bound: usize, visit: impl FnMut(Transaction<'_>)) -> Result<()> {
    let plain = zstd::decode_all(data)
        .map_err(|error| damaged(format!("stored transactions cannot be unpacked ({error})")))?;
    parse(&plain, item_bound, visit).ok_or_else(|| damaged("stored transactions cannot be read"))
}

fn parse(plain: &[u8], item_bound: usize, mut visit: impl FnMut(Transaction<'_>)) -> Option<()> {
    let (&[format, utilities_flag], mut bytes) = plain.split_first_chunk()?;
    if format != PLAIN && format != WITH_EXTRAS {
        return None;
    }
    let has_utilities = utilities_flag == 1;
    let mut previous_time = 0;
    let mut items = Vec::new();
    let mut utilities = Vec::new();
    let mut numbers = Vec::new();
    while !bytes.is_empty() {
        let time = varint::take_time(&mut bytes, &mut previous_time)?;
        let mut item = 0u64;
        items.clear();
        utilities.clear();
        for _ in 0..varint::take(&mut bytes)? {
            let step = varint::take(&mut bytes)?;
            item = item.checked_add(step)?;
            if step == 0 || item >= item_bound as u64 {
                return None;
            }
            items.push(ItemId(item as u32));
        }
        if has_utilities {
            for _ in 0..items.len() {
                utilities.push(varint::take_f64(&mut bytes)?);
            }
        }
        let facts = if format == WITH_EXTRAS {
            extras::take(&mut bytes, &mut numbers)?
        } else {
            Facts::default()
        };
        visit(Transaction {
            items: &items,
            utilities: &utilities,
            time,
            numbers: &numbers,
            facts,
        });
    }
    Some(())
}

/// A fingerprint of a multiset. Digests add up, so neither order nor batching changes one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Digest(pub u128);

impl Digest {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        let hash = blake3::hash(bytes);
        let first_half = hash.as_bytes().first_chunk();
        Self(first_half.map_or(0, |half| u128::from_le_bytes(*half)))
    }

    /// As the store keeps it, since SQLite's integers have only 64 bits.
    pub fn to_hex(self) -> String {
        format!("{:032x}", self.0)
    }

    /// Text that is no digest gives zero, the digest of no transactions.
    pub(super) fn from_hex(text: &str) -> Self {
        Self(u128::from_str_radix(text, 16).unwrap_or(0))
    }
}

impl std::iter::Sum for Digest {
    fn sum<I: Iterator<Item = Self>>(digests: I) -> Self {
        Self(digests.fold(0, |sum, digest| sum.wrapping_add(digest.0)))
    }
}

/// Each transaction's digest, in order.
pub fn digest_of(transactions: &Transactions) -> impl Iterator<Item = Digest> {
    let mut bytes = Vec::new();
    transactions.iter().map(move |transaction| {
        bytes.clear();
        put_transaction(&mut bytes, transaction, &mut 0);
        // A row without extras keeps the digest that it had in format 1.
        let facts = Facts {
            count: 1,
            ..transaction.facts
        };
        if !transaction.numbers.is_empty() || facts != Facts::default() {
            extras::put(&mut bytes, transaction.numbers, facts);
        }
        // A counted row has the digest of its transactions written out.
        let of_one = Digest::of_bytes(&bytes);
        Digest(of_one.0.wrapping_mul(transaction.facts.count.into()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Basket, Number};

    fn random(rng: &mut fastrand::Rng) -> Transactions {
        let mut all = Transactions::default();
        let mut basket = Basket::default();
        let valued = rng.bool();
        for _ in 0..rng.usize(0..30) {
            for _ in 0..rng.usize(0..6) {
                basket.add(ItemId(rng.u32(1..70_000)), valued.then(|| rng.f64()));
            }
            let value = [rng.f64() - 0.5, f64::from(rng.u32(..)), 1e300][rng.usize(..3)];
            let numbers = &[Number {
                column: rng.u32(..300),
                value,
            }][..rng.usize(..2)];
            let facts = Facts {
                unit: rng.bool().then(|| rng.u64(..)),
                count: [1, rng.u32(1..)][rng.usize(..2)],
                weight: [1.0, rng.f64()][rng.usize(..2)],
            };
            let time = rng.bool().then(|| rng.i64(-9_000_000_000..9_000_000_000));
            all.push(Transaction {
                numbers,
                facts,
                ..basket.finish(time)
            });
        }
        all
    }

    #[test]
    fn transactions_come_back_and_their_digest_ignores_order() {
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..200 {
            let original = random(&mut rng);
            let mut decoded = Transactions::default();
            decode(&encode(&original).unwrap(), 70_000, |transaction| {
                decoded.push(transaction)
            })
            .unwrap();
            assert_eq!(decoded, original);
            assert_eq!(
                digest_of(&original).sum::<Digest>(),
                digest_of(&decoded.sorted_by_time()).sum()
            );
        }
    }

    #[test]
    fn damage_and_unknown_items_are_errors() {
        let mut data = encode(&Transactions::of([[1, 2, 9]])).unwrap();
        assert!(decode(&data, 9, |_| {}).is_err());
        let middle = data.len() - 6;
        data[middle] ^= 1;
        assert!(decode(&data, 10, |_| {}).is_err());
    }
}
