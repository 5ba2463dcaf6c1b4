//! The rows below a header: checked against its width, and without the totals and notes
//! that close the table.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::{END_OF_FILE_MARK, margins};
use crate::input::sheet::{Row, Rows};
use crate::input::total_words::Label;
use crate::support::error::{Error, Result};
use crate::support::words;

/// More lines than these below a table are no notes, but rows with a fault.
const MOST_CLOSING_LINES: usize = 40;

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
    /// Whether the first column holds prose, so that a note cannot be told by its wording.
    begins_with_prose: bool,
    /// The line after the last row that was passed on.
    next_line: Option<u64>,
    /// Whether blank lines have stood between rows, and so do not end the table.
    has_gaps_within: bool,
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
        let is_prose = |row: &Row| {
            row.filled().count() * 2 > row.cells.len().max(2)
                && margins::is_worded_as_note(row.cell(0))
        };
        Self {
            begins_with_prose: sample.iter().take(sample.len() / 2).any(is_prose),
            next_line: None,
            has_gaps_within: false,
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

    /// A bare `Total` is a category once it has had rows below it.
    fn is_total(&self, row: &Row) -> bool {
        margins::closing_total(row)
            .is_some_and(|label| matches!(label, Label::BeforeColon(_)) || !self.has_totals_within)
    }

    fn follows_gap(&self, row: &Row) -> bool {
        self.next_line.is_some_and(|line| row.line > line)
    }

    fn may_open_notes(&self, row: &Row, width: usize) -> bool {
        if self.next_line.is_none() {
            return false;
        }
        let is_set_apart = self.follows_gap(row) && !self.has_gaps_within;
        let is_lone =
            || row.cells.len() < width || (1..width).all(|column| row.cell(column).is_empty());
        let is_worded_so = || !self.begins_with_prose && margins::is_worded_as_note(row.cell(0));
        (is_set_apart || is_lone() && (is_worded_so() || margins::is_rule(row)))
            && width > 1
            && margins::may_be_note(row, width)
    }

    /// Whether only totals and notes follow from this row on. If so, they are used up.
    fn closes_table(&mut self, row: &Row) -> Result<bool> {
        let Some(width) = self.width.as_ref().map(|width| *width.start()) else {
            return Ok(false);
        };
        if !self.is_total(row) && !self.may_open_notes(row, width) {
            return Ok(false);
        }
        let mut closing = vec![row.clone()];
        let mut next = Row::default();
        while self.next_with_data(&mut next)? {
            let label = margins::closing_total(&next);
            // Several rows with the same bare label are a category that was sorted to the end.
            let is_category = matches!(label, Some(Label::Alone(_)))
                && closing
                    .iter()
                    .any(|own| margins::closing_total(own) == label);
            let belongs = self.is_total(&next) || margins::may_be_note(&next, width);
            closing.push(std::mem::take(&mut next));
            if is_category || !belongs || closing.len() > MOST_CLOSING_LINES {
                self.has_totals_within |= self.is_total(row);
                for row in closing.drain(1..).rev() {
                    self.sample.push_front(row);
                }
                return Ok(false);
            }
        }
        self.remark_on(&closing);
        Ok(true)
    }

    fn remark_on(&mut self, closing: &[Row]) {
        let (totals, notes): (Vec<&Row>, Vec<&Row>) =
            closing.iter().partition(|row| self.is_total(row));
        match totals[..] {
            [] => {}
            [only] => self
                .remarks
                .push(format!("Left out the total on line {}.", only.line)),
            [first, ..] => self.remarks.push(format!(
                "Left out {} rows of totals, from line {} on.",
                totals.len(),
                first.line
            )),
        }
        if let Some(first) = notes.first() {
            self.remarks.push(format!(
                "Left out {} below the table, from line {} on.",
                words::counted(notes.len(), "line"),
                first.line
            ));
        }
    }
}

impl Rows for Grid {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        if !self.next_with_data(row)? || self.closes_table(row)? {
            return Ok(false);
        }
        self.has_gaps_within |= self.follows_gap(row);
        let breaks = memchr::memchr_iter(b'\n', row.cells.as_slice().as_bytes()).count();
        self.next_line = Some(row.line + 1 + breaks as u64);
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
