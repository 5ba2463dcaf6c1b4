//! A transaction's numbers and facts as bytes, for the store and for temporary files.
//!
//! A varint holds the count of numbers and a bit for each fact that is present. The facts follow,
//! and then each number's column and value. A whole value is a varint, and any other a double.

use super::{Facts, Number};
use crate::support::varint;

const HAS_UNIT: u64 = 1;
const HAS_COUNT: u64 = 2;
const HAS_WEIGHT: u64 = 4;
const FACT_BITS: u32 = 3;

/// Beyond this, a double no longer holds every whole number.
const LARGEST_WHOLE: f64 = 9e15;

pub fn put(out: &mut Vec<u8>, numbers: &[Number], facts: Facts) {
    let bit = |is_present: bool, bit: u64| if is_present { bit } else { 0 };
    let present = bit(facts.unit.is_some(), HAS_UNIT)
        | bit(facts.count != 1, HAS_COUNT)
        | bit(facts.weight != 1.0, HAS_WEIGHT);
    varint::put(out, (numbers.len() as u64) << FACT_BITS | present);
    if let Some(unit) = facts.unit {
        out.extend(unit.to_le_bytes());
    }
    if present & HAS_COUNT != 0 {
        varint::put(out, facts.count.into());
    }
    if present & HAS_WEIGHT != 0 {
        out.extend(facts.weight.to_le_bytes());
    }
    for number in numbers {
        let is_whole = (0.0..LARGEST_WHOLE).contains(&number.value) && number.value.fract() == 0.0;
        varint::put(out, u64::from(number.column) << 1 | u64::from(is_whole));
        if is_whole {
            varint::put(out, number.value as u64);
        } else {
            out.extend(number.value.to_le_bytes());
        }
    }
}

/// Replaces `numbers`, and returns the facts. None where the bytes end too soon.
pub fn take(bytes: &mut &[u8], numbers: &mut Vec<Number>) -> Option<Facts> {
    let head = varint::take(bytes)?;
    let mut facts = Facts::default();
    if head & HAS_UNIT != 0 {
        // Eight plain bytes, which reading them as a double leaves as they are.
        facts.unit = Some(varint::take_f64(bytes)?.to_bits());
    }
    if head & HAS_COUNT != 0 {
        facts.count = u32::try_from(varint::take(bytes)?)
            .ok()
            .filter(|&count| count > 0)?;
    }
    if head & HAS_WEIGHT != 0 {
        facts.weight = varint::take_f64(bytes)?;
    }
    numbers.clear();
    for _ in 0..head >> FACT_BITS {
        let tag = varint::take(bytes)?;
        let value = if tag & 1 == 1 {
            varint::take(bytes)? as f64
        } else {
            varint::take_f64(bytes)?
        };
        numbers.push(Number {
            column: u32::try_from(tag >> 1).ok()?,
            value,
        });
    }
    Some(facts)
}
