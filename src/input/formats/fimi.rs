//! FIMI and SPMF text: one basket a line, as numbers, or as `items:total:utilities`.

use foldhash::HashMap;

use super::text::Text;
use crate::input::sheet::{Form, Row, Rows, Sheet};
use crate::model::trim;
use crate::support::error::{Error, Result};
use crate::support::words;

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
    let lines = || {
        head.lines()
            .map(trim)
            .filter(|line| !is_remark(line))
            .skip_while(|line| split(line).is_none())
    };
    let (fitting, titles) = (
        lines().filter(|line| split(line).is_some()).count(),
        head.lines()
            .map(trim)
            .filter(|line| !is_remark(line))
            .count()
            - lines().count(),
    );
    // A header over single numbers is a table of one column.
    let is_column = titles > 0 && !lines().any(|line| line.contains([' ', ':']));
    head.starts_with("@CONVERTED_FROM")
        || head.starts_with("@ITEM=")
        || fitting > 0 && titles <= 5 && !is_column && fitting * 3 >= lines().count() * 2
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
    has_begun: bool,
    /// From SPMF's `@ITEM=1=bread`.
    names: HashMap<String, String>,
}

impl Rows for Fimi {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        while self.text.next_line(&mut self.line, &mut self.number)? {
            let line = trim(&self.line);
            self.names.extend(
                line.strip_prefix("@ITEM=")
                    .and_then(|named| named.split_once('='))
                    .map(|(id, name)| (id.to_owned(), name.to_owned())),
            );
            let parts = split(line);
            if is_remark(line)
                || line == "\u{1a}"
                || parts.is_none()
                    && !self.has_begun
                    && !line.starts_with(|letter: char| letter.is_ascii_digit())
            {
                continue;
            }
            self.has_begun = true;
            row.start(self.number);
            let Some((items, utilities)) = parts else {
                row.fault = Some(
                    Error::input(format!("{} is no basket", words::quoted(line)))
                        .fix("a line holds item numbers, or items:total:utilities with one utility for each item"),
                );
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
