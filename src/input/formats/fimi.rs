//! FIMI and SPMF text: one basket a line, as numbers, or as `items:total:utilities`.

use foldhash::HashMap;

use super::END_OF_FILE_MARK;
use super::text::Text;
use crate::input::sheet::{Form, Row, Rows, Sheet};
use crate::model::trim;
use crate::support::error::{Error, Result};
use crate::support::words;

/// The lines that may stand above the first basket. More would let other text pass for baskets.
pub const MOST_TITLES: usize = 5;

fn is_remark(line: &str) -> bool {
    line.is_empty() || line.starts_with(['#', '%', '@'])
}

/// The items, and their utilities where the line has them.
fn split(line: &str) -> Option<(&str, Option<&str>)> {
    let is_ids = |items: &str| {
        items
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b' ')
            && !items.is_empty()
    };
    let mut parts = line.split(':');
    let items = parts.next().filter(|items| is_ids(items))?;
    let Some(total) = parts.next() else {
        return Some((items, None));
    };
    let utilities = parts.next()?;
    let is_number = |number: &str| number.trim().parse::<f64>().is_ok_and(f64::is_finite);
    let is_whole = is_number(total)
        && utilities.split_ascii_whitespace().all(is_number)
        && utilities.split_ascii_whitespace().count() == items.split_ascii_whitespace().count();
    is_whole.then_some((items, Some(utilities)))
}

pub fn is_fimi(head: &str) -> bool {
    if head.starts_with("@CONVERTED_FROM") || head.starts_with("@ITEM=") {
        return true;
    }
    let lines: Vec<&str> = head
        .lines()
        .map(trim)
        .filter(|line| !is_remark(line))
        .collect();
    let is_basket = |line: &str| split(line).is_some();
    let Some(titles) = lines.iter().position(|line| is_basket(line)) else {
        return false;
    };
    let body = &lines[titles..];
    // A header over single numbers is a table of one column.
    let is_column = titles > 0 && !body.iter().any(|line| line.contains([' ', ':']));
    // A file with some broken lines is still read as baskets, so that those lines are reported.
    let baskets = body.iter().filter(|line| is_basket(line)).count();
    let are_two_thirds_baskets = baskets * 3 >= body.len() * 2;
    titles <= MOST_TITLES && !is_column && are_two_thirds_baskets
}

pub fn open(text: Text) -> Sheet {
    Sheet::baskets(
        Form::ValuedBaskets,
        Box::new(Fimi {
            text,
            line: String::new(),
            number: 0,
            has_begun: false,
            names: HashMap::default(),
        }),
    )
}

struct Fimi {
    text: Text,
    line: String,
    number: u64,
    /// Whether the titles are over, so that a line which is no basket is a fault.
    has_begun: bool,
    /// Each item's name by its number, from SPMF's `@ITEM=1=bread`.
    names: HashMap<String, String>,
}

fn no_basket(line: &str) -> Error {
    Error::input(format!("{} is no basket", words::quoted(line)))
        .fix("a line holds item numbers, or items:total:utilities with one utility for each item")
}

impl Rows for Fimi {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        while self.text.next_line(&mut self.line, &mut self.number)? {
            let line = trim(&self.line);
            if let Some(named) = line.strip_prefix("@ITEM=")
                && let Some((id, name)) = named.split_once('=')
            {
                self.names.insert(id.to_owned(), name.to_owned());
            }
            let parts = split(line);
            let is_title = !self.has_begun
                && parts.is_none()
                && !line.starts_with(|letter: char| letter.is_ascii_digit());
            if is_remark(line) || line == END_OF_FILE_MARK || is_title {
                continue;
            }
            self.has_begun = true;
            row.start(self.number);
            let Some((items, utilities)) = parts else {
                row.fault = Some(no_basket(line));
                return Ok(true);
            };
            let mut utilities = utilities.unwrap_or_default().split_ascii_whitespace();
            for item in items.split_ascii_whitespace() {
                row.cells
                    .push_field(self.names.get(item).map_or(item, String::as_str));
                row.cells.push_field(utilities.next().unwrap_or_default());
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn describe(&self) -> String {
        format!("FIMI or SPMF text in {}", self.text.encoding())
    }
}
