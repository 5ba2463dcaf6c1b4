//! A row's count, its weight, and the numbers of its metrics.

use super::limits;
use super::numbers::{Missing, parse_number};
use super::plan::{COUNT, FilePlan, Plan, WEIGHT};
use super::sheet::Row;
use crate::model::Number;
use crate::support::error::{Error, Result};
use crate::support::words;

/// Squares of sums of larger numbers would overflow.
const LARGEST: f64 = 1e50;

pub struct MeasureReader<'a> {
    file: &'a FilePlan,
    /// Each metric's column in the file, and its position among the numbers that are kept.
    kept: Vec<(usize, u32)>,
}

impl<'a> MeasureReader<'a> {
    pub fn new(plan: &Plan, file: &'a FilePlan) -> Self {
        let position =
            |&column: &usize| Some((column, plan.settings.number_column(&file.header[column])?));
        Self {
            file,
            kept: file.measures.iter().filter_map(position).collect(),
        }
    }

    /// None for a blank. `kind` names what the cell has to be, and `fits` tests that.
    fn number(
        &self,
        row: &Row,
        column: usize,
        missing: &Missing,
        kind: &str,
        fits: fn(f64) -> bool,
    ) -> Result<Option<f64>> {
        let cell = row.cell(column);
        if missing.covers(cell) {
            return Ok(None);
        }
        let decimal = self.file.decimals[column];
        let number = parse_number(&row.numeral(column, decimal), decimal)
            .filter(|&number| number.abs() < LARGEST && fits(number));
        let wrong = || {
            Error::input(format!(
                "{} in `{}` is no {kind}",
                words::quoted(cell),
                self.file.header[column]
            ))
            .fix("mend it")
        };
        number.map(Some).ok_or_else(wrong)
    }

    /// One where no column has this role.
    fn required(
        &self,
        row: &Row,
        role: usize,
        missing: &Missing,
        kind: &str,
        fits: fn(f64) -> bool,
    ) -> Result<f64> {
        let Some(column) = self.file.roles[role] else {
            return Ok(1.0);
        };
        let blank = || {
            Error::input(format!(
                "`{}` is blank, so it is unknown how much the row counts",
                self.file.header[column]
            ))
            .fix("fill it in")
        };
        self.number(row, column, missing, kind, fits)?
            .ok_or_else(blank)
    }

    pub fn count(&self, row: &Row, missing: &Missing) -> Result<u32> {
        let fits = |count: f64| {
            (0.0..=limits::TRANSACTIONS as f64).contains(&count) && count.fract() == 0.0
        };
        Ok(self.required(
            row,
            COUNT,
            missing,
            "count: a whole number from 0 to 4 billion",
            fits,
        )? as u32)
    }

    pub fn weight(&self, row: &Row, missing: &Missing) -> Result<f64> {
        self.required(
            row,
            WEIGHT,
            missing,
            "weight: a number from 0 up",
            |weight| weight >= 0.0,
        )
    }

    pub fn add_numbers(
        &self,
        row: &Row,
        missing: &Missing,
        numbers: &mut Vec<Number>,
    ) -> Result<()> {
        for &(column, position) in &self.kept {
            let value = self.number(row, column, missing, "number", |_| true)?;
            numbers.extend(value.map(|value| Number {
                column: position,
                value,
            }));
        }
        Ok(())
    }
}
