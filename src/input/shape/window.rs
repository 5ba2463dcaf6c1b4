//! A table's first rows, read ahead so that they can be judged together.

use std::collections::VecDeque;

use crate::input::sheet::{Row, Rows};
use crate::support::error::{Error, Result};

/// So many cells hold most reports whole, and take only milliseconds to judge.
const MOST_CELLS: usize = 100_000;
/// Bounds the memory where cells are long.
const MOST_BYTES: usize = 4 << 20;

pub struct Window {
    pub first: VecDeque<Row>,
    /// Whether the first rows are all that there are.
    pub is_whole: bool,
    /// Kept until its turn, so that a fault in an earlier row is told first.
    failure: Option<Error>,
    rest: Box<dyn Rows>,
}

impl Window {
    pub fn read(rest: Box<dyn Rows>) -> Self {
        let mut window = Self {
            first: VecDeque::new(),
            is_whole: false,
            failure: None,
            rest,
        };
        let mut row = Row::default();
        let (mut cells, mut bytes) = (0, 0);
        while cells < MOST_CELLS && bytes < MOST_BYTES {
            match window.rest.read(&mut row) {
                Ok(true) => window.first.push_back(row.clone()),
                ended => {
                    window.is_whole = ended.is_ok();
                    window.failure = ended.err();
                    break;
                }
            }
            cells += row.cells.len().max(1);
            bytes += row.cells.as_slice().len();
        }
        window
    }
}

impl Rows for Window {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        if let Some(first) = self.first.pop_front() {
            *row = first;
            return Ok(true);
        }
        match self.failure.take() {
            Some(failure) => Err(failure),
            None => Ok(!self.is_whole && self.rest.read(row)?),
        }
    }

    fn describe(&self) -> String {
        self.rest.describe()
    }

    fn remarks(&self) -> Vec<String> {
        self.rest.remarks()
    }
}
