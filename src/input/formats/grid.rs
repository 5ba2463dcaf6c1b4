//! The rows below a header: checked against its width, and without a closing total.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::END_OF_FILE_MARK;
use crate::input::sheet::{Row, Rows};
use crate::model::fold;
use crate::support::error::{Error, Result};
use crate::support::words;

const TOTALS: [&str; 14] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "gesamtergebnis",
    "ergebnis",
    "total général",
    "total general",
    "totale",
    "totale complessivo",
    "totaal",
    "eindtotaal",
];

pub struct Grid {
    /// Rows that were read ahead.
    sample: VecDeque<Row>,
    rows: Box<dyn Rows>,
    pub header: Option<Row>,
    /// The rows above the header.
    pub titles: usize,
    /// The numbers of cells that a row may have: from the header's last name to its last cell.
    /// None for baskets, which may have any.
    pub width: Option<RangeInclusive<usize>>,
    pub remarks: Vec<String>,
    /// Whether a row that looks like a total has had rows below it, and so was data.
    has_totals_within: bool,
    repeated_headers: u64,
}

fn looks_like_total(row: &Row) -> bool {
    /// Spares folding nearly every row's first cell.
    const INITIALS: [char; 8] = ['T', 't', 'G', 'g', 'S', 's', 'E', 'e'];
    let Some(label) = row
        .filled()
        .next()
        .filter(|label| label.starts_with(INITIALS))
    else {
        return false;
    };
    let has_blanks = row.filled().count() < row.cells.len();
    let is_all_sums = || {
        row.filled()
            .skip(1)
            .all(|cell| !cell.contains(char::is_alphabetic))
    };
    (has_blanks || is_all_sums()) && TOTALS.contains(&fold(label).trim_end_matches(':'))
}

/// Blank cells beyond the header's are no fault.
fn fault_in_width(row: &Row, width: &RangeInclusive<usize>) -> Option<Error> {
    let cells = row.cells.len();
    let remedy = if cells < *width.start() {
        "mend it, or check whether the file was cut short"
    } else if (*width.end()..cells).any(|index| !row.cell(index).is_empty()) {
        "put quotes around values that hold the separator"
    } else {
        return None;
    };
    let cause = format!(
        "this row has {}, where the header has {}",
        words::counted(cells, "cell"),
        width.end()
    );
    Some(Error::input(cause).fix(remedy))
}

impl Grid {
    pub fn new(sample: Vec<Row>, rows: Box<dyn Rows>) -> Self {
        Self {
            sample: sample.into(),
            rows,
            header: None,
            titles: 0,
            width: None,
            remarks: Vec::new(),
            has_totals_within: false,
            repeated_headers: 0,
        }
    }

    fn next_with_data(&mut self, row: &mut Row) -> Result<bool> {
        loop {
            if let Some(sampled) = self.sample.pop_front() {
                *row = sampled;
            } else if !self.rows.read(row)? {
                return Ok(false);
            }
            let repeats = |header: &Row| {
                (0..header.cells.len()).all(|index| row.cell(index) == header.cell(index))
            };
            if self.header.as_ref().is_some_and(repeats) {
                self.repeated_headers += 1;
            } else if !row.is_blank() && row.cell(0) != END_OF_FILE_MARK {
                return Ok(true);
            }
        }
    }

    fn is_closing_total(&mut self, row: &Row) -> Result<bool> {
        if self.width.is_none() || self.has_totals_within || !looks_like_total(row) {
            return Ok(false);
        }
        let mut next = Row::default();
        self.has_totals_within = self.next_with_data(&mut next)?;
        if self.has_totals_within {
            self.sample.push_front(next);
        } else {
            self.remarks
                .push(format!("Left out the total on line {}.", row.line));
        }
        Ok(!self.has_totals_within)
    }
}

impl Rows for Grid {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        if !self.next_with_data(row)? || self.is_closing_total(row)? {
            return Ok(false);
        }
        if row.fault.is_none()
            && let Some(width) = &self.width
        {
            row.fault = fault_in_width(row, width);
        }
        Ok(true)
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = [self.rows.remarks(), self.remarks.clone()].concat();
        if self.titles > 0 {
            remarks.push(format!(
                "Left out {} above the table.",
                words::counted(self.titles, "line")
            ));
        }
        if self.repeated_headers > 0 {
            remarks.push(format!(
                "Left out {} of the header.",
                words::counted(self.repeated_headers, "repeat")
            ));
        }
        remarks
    }

    fn describe(&self) -> String {
        match (&self.header, &self.width) {
            (Some(header), _) if self.titles > 0 => {
                format!("{}, header on line {}", self.rows.describe(), header.line)
            }
            (None, Some(_)) => format!("{}, no header", self.rows.describe()),
            _ => self.rows.describe(),
        }
    }
}
