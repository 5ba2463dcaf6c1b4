//! Thresholds as exact fractions, so that 7 of 25 meets 0.28.

use std::{fmt, str::FromStr};

/// A share is held as a whole number of parts, each one unit of this decimal place.
const DIGITS: usize = 18;
/// The parts in a share of 1.
const WHOLE: u64 = 10u64.pow(DIGITS as u32);
/// Nobody types more than 14 decimals, so the parts of a typed share are a multiple of this.
const TYPED_STEP: u64 = 10_000;
/// The fewest parts of a share that is taken for a printed double. With fewer, too few of a
/// double's 15 or more digits fit into the decimals that are held.
const LEAST_PRINTED: u64 = 10u64.pow(11);

/// A decimal fraction from 0 to 1, without rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Share(u64);

impl Share {
    pub const ZERO: Self = Self(0);

    pub const fn percent(percent: u64) -> Self {
        Self(WHOLE / 100 * percent)
    }

    pub const fn per_mille(thousandths: u64) -> Self {
        Self(WHOLE / 1000 * thousandths)
    }

    /// The least fraction that the share may stand for. So many digits come from a program that
    /// printed a double, and may have rounded it up.
    fn least_meant(self) -> u128 {
        let is_printed = self.0 >= LEAST_PRINTED && !self.0.is_multiple_of(TYPED_STEP);
        if !is_printed {
            return self.0.into();
        }
        // At least the step between neighbouring doubles of this size.
        let rounding = (self.0 >> (f64::MANTISSA_DIGITS - 1)) + 1;
        (self.0 - rounding).into()
    }

    /// The least count that reaches this share of `total`.
    pub fn least_of(self, total: u32) -> u32 {
        (self.least_meant() * u128::from(total)).div_ceil(u128::from(WHOLE)) as u32
    }

    pub fn is_met(self, count: u32, total: u32) -> bool {
        u128::from(count) * u128::from(WHOLE) >= self.least_meant() * u128::from(total)
    }

    pub fn is_exceeded(self, count: u32, total: u32) -> bool {
        u128::from(count) * u128::from(WHOLE) > u128::from(self.0) * u128::from(total)
    }

    pub fn value(self) -> f64 {
        self.0 as f64 / WHOLE as f64
    }
}

/// A number without a sign, worth `digits` times ten to the power of `exponent`.
struct Scientific {
    digits: u128,
    exponent: i64,
}

impl Scientific {
    /// Reads `0.28`, `.28`, `0,28` or `2.8e-1`.
    fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let exponent: i8 = exponent.parse().ok()?;
        let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
        let digits = format!("{whole}{fraction}");
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        Some(Self {
            digits: digits.parse().ok()?,
            exponent: i64::from(exponent) - fraction.len() as i64,
        })
    }
}

impl FromStr for Share {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let percentage = text.strip_suffix('%').map(str::trim_end);
        let Some(Scientific { digits, exponent }) = Scientific::parse(percentage.unwrap_or(text))
        else {
            return Err(format!(
                "`{text}` is no share; write a fraction such as 0.05 or a percentage such as 5%"
            ));
        };
        let shift = if percentage.is_some() { -2 } else { 0 };
        // The power of ten that turns the digits into parts.
        let power = DIGITS as i64 + shift + exponent;
        let scale = 10u128.checked_pow(power.unsigned_abs() as u32);
        // None where there are too many to count.
        let parts = match scale {
            Some(scale) if power >= 0 => digits.checked_mul(scale),
            Some(scale)
                if digits.is_multiple_of(scale) || digits / scale >= LEAST_PRINTED.into() =>
            {
                Some(digits / scale)
            }
            None if power >= 0 => None,
            _ => {
                return Err(format!(
                    "`{text}` has more than {DIGITS} decimals; round it"
                ));
            }
        };
        match parts {
            Some(parts) if parts <= u128::from(WHOLE) => Ok(Self(parts as u64)),
            Some(parts) if percentage.is_none() && parts <= 100 * u128::from(WHOLE) => {
                Err(format!(
                    "a share lies between 0 and 1; for {text} percent write {text}% or {}",
                    Self((parts / 100) as u64)
                ))
            }
            _ => Err(format!(
                "a share lies between 0 and 1 (0% and 100%), and {text} does not"
            )),
        }
    }
}

impl fmt::Display for Share {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = format!("{}.{:0DIGITS$}", self.0 / WHOLE, self.0 % WHOLE);
        out.write_str(text.trim_end_matches('0').trim_end_matches('.'))
    }
}

super::serde_as_text!(Share);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seven_of_25_meets_28_percent_however_it_is_written() {
        for text in ["0.28", "28%", ".28", "2.8e-1", "0,28", " 28 % "] {
            let share: Share = text.parse().unwrap();
            assert_eq!(share.least_of(25), 7, "{text}");
            assert!(share.is_met(7, 25) && !share.is_met(6, 25));
            assert_eq!(share.to_string(), "0.28");
        }
    }

    #[test]
    fn a_bare_ten_is_refused_with_both_spellings() {
        assert!("10".parse::<Share>().unwrap_err().contains("10% or 0.1"));
        for text in [
            "",
            "-0.1",
            "101%",
            "abc",
            "1e99",
            "nan",
            "0.0000000000000000001",
        ] {
            assert!(text.parse::<Share>().is_err(), "{text}");
        }
    }
}
