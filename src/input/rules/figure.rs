//! A printed number, and how far the true one may lie from it.

use crate::input::numbers::{Missing, parse_number};
use crate::model::Decimal;
use crate::support::error::{Error, Result};
use crate::support::words;

/// No double has more places than this, and counting no further keeps the sums from overflowing.
const MOST_PLACES: usize = 400;

/// A miner that prints so many digits has computed in single precision.
const DIGITS_OF_SINGLE: std::ops::RangeInclusive<i32> = 8..=9;
/// The relative error that a miner's own arithmetic is allowed, in single and in double precision.
/// Less would refuse sound files, and more would leave counts of large periods inexact.
const ERROR_OF_SINGLE: f64 = 2e-7;
const ERROR_OF_DOUBLE: f64 = 1e-13;
/// The relative error of a quotient of two counts that rcm computes itself.
const ERROR_OF_QUOTIENT: f64 = 1e-14;
/// Widens half a unit a little, so that a value which was rounded from a tie still lies inside.
const ROOM_FOR_TIES: f64 = 1.0 + 1e-9;

#[derive(Clone, Copy, Debug)]
pub struct Figure {
    pub value: f64,
    /// Half a unit of the last place that the file's writer kept.
    pub tolerance: f64,
    /// The places after the point, and the significant digits, that it was printed with.
    decimals: i32,
    digits: i32,
}

impl Figure {
    /// None for a cell that stands for no value. A comma is a decimal mark.
    pub fn parse(text: &str, name: &str) -> Result<Option<Self>> {
        let text = text.trim();
        if Missing(None).covers(text) || text.eq_ignore_ascii_case("inf") {
            return Ok(None);
        }
        let (number, shift) = text
            .strip_suffix('%')
            .map_or((text, 0), |number| (number.trim(), 2));
        let number = number.replace(',', ".");
        let value = number
            .parse::<f64>()
            .ok()
            .filter(|value| value.is_finite() && *value >= 0.0);
        let value = value.ok_or_else(|| {
            Error::input(format!("{} is no {name}", words::quoted(text))).fix("mend it")
        })?;
        let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((&number, "0"));
        // Spreadsheets pad with zeros that were never measured.
        let mantissa = if mantissa.contains('.') {
            mantissa.trim_end_matches('0')
        } else {
            mantissa
        };
        let (_, fraction) = mantissa.split_once('.').unwrap_or_default();
        let exponent: i16 = exponent.parse().unwrap_or(0);
        let significant = mantissa.trim_start_matches(['0', '.']);
        let digits = significant.bytes().filter(u8::is_ascii_digit).count();
        let figure = Self {
            value,
            tolerance: 0.0,
            decimals: fraction.len().min(MOST_PLACES) as i32 - i32::from(exponent),
            digits: digits.min(MOST_PLACES) as i32,
        };
        Ok(Some(figure.scaled(shift)))
    }

    pub fn exact(value: f64) -> Self {
        Self {
            value,
            tolerance: value * ERROR_OF_QUOTIENT,
            decimals: 0,
            digits: 0,
        }
    }

    /// Divided by ten to this power.
    pub fn scaled(self, power: i32) -> Self {
        Self {
            value: self.value / 10f64.powi(power),
            decimals: self.decimals + power,
            ..self
        }
    }

    pub fn low(self) -> f64 {
        (self.value - self.tolerance).max(0.0)
    }

    pub fn high(self) -> f64 {
        self.value + self.tolerance
    }

    /// The quotient. None where `other` may be zero.
    pub fn over(self, other: Self) -> Option<Self> {
        let value = self.value / other.value;
        (other.low() > 0.0).then(|| Self {
            value,
            tolerance: self.high() / other.low() - value,
            ..self
        })
    }
}

pub fn parse_count(text: &str, name: &str) -> Result<Option<u32>> {
    let is_count =
        |number: &f64| number.fract() == 0.0 && (0.0..f64::from(u32::MAX)).contains(number);
    let count = [Decimal::Point, Decimal::Comma]
        .into_iter()
        .filter_map(|mark| parse_number(text.trim(), mark))
        .find(is_count);
    match count {
        Some(number) => Ok(Some(number as u32)),
        None if Missing(None).covers(text.trim()) => Ok(None),
        None => Err(
            Error::input(format!("{} is no {name}", words::quoted(text)))
                .fix("a count is a whole number below 4,294,967,295"),
        ),
    }
}

/// A column's longest figures show how it was rounded, whether to decimals or to significant
/// digits.
pub fn settle_precision(figures: Vec<&mut Figure>) {
    let decimals = figures
        .iter()
        .map(|figure| figure.decimals)
        .max()
        .unwrap_or(0);
    let digits = figures
        .iter()
        .map(|figure| figure.digits)
        .max()
        .unwrap_or(0);
    // Beyond the rounding of the print lies that of the arithmetic.
    let relative_error = if DIGITS_OF_SINGLE.contains(&digits) {
        ERROR_OF_SINGLE
    } else {
        ERROR_OF_DOUBLE
    };
    for figure in figures {
        let by_digits = if figure.value > 0.0 {
            figure.value.log10().floor() as i32 + 1 - digits
        } else {
            -decimals
        };
        let last_place = 10f64.powi(by_digits.max(-decimals));
        figure.tolerance = 0.5 * last_place * ROOM_FOR_TIES + figure.value * relative_error;
    }
}
