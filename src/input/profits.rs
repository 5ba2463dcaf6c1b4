//! A table of unit profits: an item, and what one unit of it earns.

use std::collections::BTreeMap;
use std::path::Path;

use super::Source;
use super::numbers::parse_number;
use super::sheet::{Form, Hints, Row};
use crate::model::{Decimal, Layout, fold};
use crate::support::error::{Error, Result};
use crate::support::words;

/// By folded item name.
pub fn read_profits(path: &Path) -> Result<BTreeMap<String, f64>> {
    read_table(path).map_err(|error| error.in_file(path.display()))
}

fn read_table(path: &Path) -> Result<BTreeMap<String, f64>> {
    let (mut lines, mut row) = (Vec::new(), Row::default());
    for source in Source::all(&[path.to_owned()])? {
        let mut sheet = source.open(&Hints {
            layout: Some(Layout::Table),
            ..Hints::default()
        })?;
        // A first row of data may have passed for the header.
        if let (true, [item, profit, ..]) = (sheet.has_header, &sheet.header[..])
            && profit.starts_with(|letter: char| letter.is_ascii_digit())
        {
            lines.push((1, item.clone(), profit.clone()));
        }
        while sheet.rows.read(&mut row)? {
            row.fault
                .take()
                .map_or(Ok(()), |fault| Err(fault.at_line(row.line)))?;
            let profit = row.cell(if sheet.form == Form::ValuedBaskets {
                2
            } else {
                1
            });
            lines.push((row.line, row.cell(0).to_owned(), profit.to_owned()));
        }
    }
    let is_number = |text: &str| {
        [Decimal::Point, Decimal::Comma]
            .into_iter()
            .any(|decimal| parse_number(text, decimal).is_some())
    };
    // The profits may come first.
    if lines
        .iter()
        .all(|(_, first, second)| is_number(first) && !is_number(second))
    {
        for (_, first, second) in &mut lines {
            std::mem::swap(first, second);
        }
    }
    let reads_all = |decimal: &Decimal| {
        lines
            .iter()
            .all(|(.., profit)| parse_number(profit, *decimal).is_some())
    };
    let (decimal, mut profits) = (
        [Decimal::Point, Decimal::Comma].into_iter().find(reads_all),
        BTreeMap::new(),
    );
    for (line, item, profit) in &lines {
        let profit = parse_number(profit, decimal.unwrap_or(Decimal::Point)).ok_or_else(|| {
            Error::input(format!("{} is no number", words::quoted(profit)))
                .at_line(*line)
                .fix("put the item in the first column and its unit profit in the second")
        })?;
        if profits
            .insert(fold(item), profit)
            .is_some_and(|earlier| earlier != profit)
        {
            return Err(
                Error::input(format!("{} has two profits", words::quoted(item)))
                    .at_line(*line)
                    .fix("keep one"),
            );
        }
    }
    Ok(profits)
}
