//! A printed number, and how far the true one may lie from it.

use crate::support::error::{Error, Result};
use crate::support::words;

#[derive(Clone, Copy, Debug)]
pub struct Figure {
    pub value: f64,
    /// Half a unit of the last place that the file's writer kept.
    pub tolerance: f64,
    decimals: i32,
    digits: i32,
}

impl Figure {
    /// None for a cell that stands for no value. A comma is a decimal mark.
    pub fn parse(text: &str, name: &str) -> Result<Option<Self>> {
        let text = text.trim();
        if crate::input::numbers::Missing(None).covers(text) || text.eq_ignore_ascii_case("inf") {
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
        let decimals = mantissa
            .split_once('.')
            .map_or(0, |(_, fraction)| fraction.len().min(400) as i32)
            - i32::from(exponent.parse::<i16>().unwrap_or(0));
        let digits = mantissa
            .trim_start_matches(['0', '.'])
            .bytes()
            .filter(u8::is_ascii_digit)
            .count()
            .min(400) as i32;
        Ok(Some(
            Self {
                value,
                tolerance: 0.0,
                decimals,
                digits,
            }
            .scaled(shift),
        ))
    }

    pub fn exact(value: f64) -> Self {
        Self {
            value,
            tolerance: value * 1e-14,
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
    let number = [crate::model::Decimal::Point, crate::model::Decimal::Comma]
        .into_iter()
        .filter_map(|mark| crate::input::numbers::parse_number(text.trim(), mark));
    match number
        .into_iter()
        .find(|number| number.fract() == 0.0 && (0.0..f64::from(u32::MAX)).contains(number))
    {
        Some(number) => Ok(Some(number as u32)),
        None if crate::input::numbers::Missing(None).covers(text.trim()) => Ok(None),
        None => Err(
            Error::input(format!("{} is no {name}", words::quoted(text)))
                .fix("a count is a whole number below 4,294,967,295"),
        ),
    }
}

/// A column's longest figures show how it was rounded, whether to decimals or to significant digits.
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
    for figure in figures {
        let by_digits = if figure.value > 0.0 {
            figure.value.log10().floor() as i32 + 1 - digits
        } else {
            -decimals
        };
        // Beyond the rounding of the print lies that of the arithmetic, in single or double precision.
        let arithmetic = figure.value
            * if (8..=9).contains(&digits) {
                2e-7
            } else {
                1e-13
            };
        figure.tolerance = 0.5 * 10f64.powi(by_digits.max(-decimals)) * (1.0 + 1e-9) + arithmetic;
    }
}
