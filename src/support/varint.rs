//! Whole numbers in as few bytes as they need: seven bits a byte, low bits first.

pub fn put(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// None at the end of the bytes.
#[inline]
pub fn take(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let (&byte, rest) = bytes.split_first()?;
        *bytes = rest;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

/// Writes 0 for no time, and otherwise 1 plus the zigzag-coded step from `previous`.
pub fn put_time(out: &mut Vec<u8>, time: Option<i64>, previous: &mut i64) {
    let Some(time) = time else {
        return put(out, 0);
    };
    put(out, zigzag(time - *previous) + 1);
    *previous = time;
}

/// Reads what [`put_time`] wrote. None at the end of the bytes, and `Some(None)` for no time.
pub fn take_time(bytes: &mut &[u8], previous: &mut i64) -> Option<Option<i64>> {
    let coded = take(bytes)?;
    if coded == 0 {
        return Some(None);
    }
    *previous = previous.wrapping_add(unzigzag(coded - 1));
    Some(Some(*previous))
}

/// Numbers 0, -1, 1, -2 and so on from 0 upwards, so that a small step back takes few bytes too.
fn zigzag(step: i64) -> u64 {
    ((step << 1) ^ (step >> 63)) as u64
}

fn unzigzag(coded: u64) -> i64 {
    (coded >> 1) as i64 ^ -((coded & 1) as i64)
}

pub fn take_f64(bytes: &mut &[u8]) -> Option<f64> {
    let (value, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(f64::from_le_bytes(*value))
}
