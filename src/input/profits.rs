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

/// A row of the table, as it is written.
struct Entry {
    line: u64,
    item: String,
    profit: String,
}

fn read_entries(path: &Path) -> Result<Vec<Entry>> {
    let hints = Hints {
        layout: Some(Layout::Table),
        ..Hints::default()
    };
    let mut entries = Vec::new();
    let mut row = Row::default();
    for source in Source::all(&[path.to_owned()])? {
        let mut sheet = source.open(&hints)?;
        // A first row of data may have passed for the header.
        if sheet.has_header
            && let [item, profit, ..] = &sheet.header[..]
            && profit.starts_with(|letter: char| letter.is_ascii_digit())
        {
            entries.push(Entry {
                line: 1,
                item: item.clone(),
                profit: profit.clone(),
            });
        }
        // In valued baskets, a cell for a utility follows each of the file's own.
        let profit_column = if sheet.form == Form::ValuedBaskets {
            2
        } else {
            1
        };
        while sheet.rows.read(&mut row)? {
            if let Some(fault) = row.fault.take() {
                return Err(fault.at_line(row.line));
            }
            entries.push(Entry {
                line: row.line,
                item: row.cell(0).to_owned(),
                profit: row.cell(profit_column).to_owned(),
            });
        }
    }
    Ok(entries)
}

fn read_table(path: &Path) -> Result<BTreeMap<String, f64>> {
    const DECIMALS: [Decimal; 2] = [Decimal::Point, Decimal::Comma];
    let mut entries = read_entries(path)?;
    let is_number = |text: &str| {
        DECIMALS
            .into_iter()
            .any(|decimal| parse_number(text, decimal).is_some())
    };
    // The profits may come first.
    if entries
        .iter()
        .all(|entry| is_number(&entry.item) && !is_number(&entry.profit))
    {
        for entry in &mut entries {
            std::mem::swap(&mut entry.item, &mut entry.profit);
        }
    }
    let reads_all = |&decimal: &Decimal| {
        entries
            .iter()
            .all(|entry| parse_number(&entry.profit, decimal).is_some())
    };
    let decimal = DECIMALS
        .into_iter()
        .find(reads_all)
        .unwrap_or(Decimal::Point);
    let mut profits = BTreeMap::new();
    for Entry { line, item, profit } in entries {
        let Some(profit) = parse_number(&profit, decimal) else {
            return Err(
                Error::input(format!("{} is no number", words::quoted(&profit)))
                    .at_line(line)
                    .fix("put the item in the first column and its unit profit in the second"),
            );
        };
        let earlier = profits.insert(fold(&item), profit);
        if earlier.is_some_and(|earlier| earlier != profit) {
            let cause = format!("{} has two profits", words::quoted(&item));
            return Err(Error::input(cause).at_line(line).fix("keep one"));
        }
    }
    Ok(profits)
}
