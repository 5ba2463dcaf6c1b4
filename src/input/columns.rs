//! What a table's column is: categories, numbers to bin, or nothing to mine.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::profile::{ColumnProfile, LIST_SEPARATORS};
use crate::model::{Bins, Decimal, Treatment, fold};

/// A numeric column with more values than a 0-to-10 scale and a code for "don't know" is binned.
const MOST_CODES: usize = 12;
const BINS: usize = 4;
/// Below this many cells, that all of them differ says little.
const ENOUGH_CELLS: u64 = 20;

fn sounds_like_id(name: &str) -> bool {
    let last_word = fold(name)
        .rsplit([' ', '_', '.', '-'])
        .next()
        .unwrap_or_default()
        .to_owned();
    let is_camel_case = ["ID", "Id", "No"].iter().any(|end| {
        name.strip_suffix(end)
            .is_some_and(|rest| rest.ends_with(char::is_lowercase))
    });
    is_camel_case
        || [
            "id", "uuid", "key", "no", "nr", "code", "zip", "postcode", "sku", "index", "row",
            "rownames", "rowid", "#",
        ]
        .contains(&last_word.as_str())
}

/// From the column's profile in each file that has it. None while it is blank throughout.
pub fn treatment(
    name: &str,
    parts: &[(&ColumnProfile, Decimal)],
    is_chosen: bool,
) -> Option<Treatment> {
    let total = |count: &dyn Fn(&ColumnProfile, usize) -> u64| {
        parts
            .iter()
            .map(|&(part, mark)| count(part, mark as usize))
            .sum::<u64>()
    };
    let filled = Some(total(&|part, _| part.filled)).filter(|&filled| filled > 0)?;
    let distinct = parts
        .iter()
        .flat_map(|(part, _)| &part.sample)
        .map(|cell| fold(cell))
        .collect::<HashSet<_>>()
        .len() as u64;
    let sampled = total(&|part, _| part.sampled);
    let mut histogram: BTreeMap<u64, u64> = BTreeMap::new();
    for (&bits, count) in parts
        .iter()
        .flat_map(|&(part, mark)| &part.numbers[mark as usize].histogram)
    {
        *histogram.entry(bits).or_default() += count;
    }
    let mut histogram: Vec<(f64, u64)> = histogram
        .into_iter()
        .map(|(bits, count)| (f64::from_bits(bits), count))
        .collect();
    histogram.sort_by(|a, b| a.0.total_cmp(&b.0));

    let is_numeric = total(&|part, mark| part.numbers[mark].cells) * 10 >= filled * 8
        && total(&|part, _| part.zero_padded) == 0;
    let (mostly_distinct, all_distinct) = (
        sampled >= ENOUGH_CELLS && distinct * 2 > sampled,
        distinct == sampled && filled > 2,
    );
    let range = histogram
        .last()
        .zip(histogram.first())
        .map_or(0.0, |(last, first)| last.0 - first.0);
    let counts_rows = is_numeric
        && all_distinct
        && sampled >= ENOUGH_CELLS
        && total(&|part, mark| part.numbers[mark].fractions) == 0
        && range <= 3.0 * filled as f64;
    let is_code = sounds_like_id(name);
    let reason = if parts.iter().all(|(part, _)| holds_lists(part)) {
        Some("lists, which --items reads")
    } else if parts.iter().any(|(part, _)| {
        part.dates.holds_written_dates() || part.dates.holds_dates(name) && distinct > 200
    }) {
        Some("dates")
    } else if counts_rows || is_code && (mostly_distinct || all_distinct || distinct > 1000) {
        Some("an id")
    } else if is_numeric {
        None
    } else if total(&|part, _| part.words) >= 4 * filled
        && (mostly_distinct || distinct > 100 && distinct * 10 > sampled)
    {
        Some("free text")
    } else {
        mostly_distinct.then_some("nearly every value differs")
    };
    Some(match reason.filter(|_| !is_chosen) {
        Some(reason) => Treatment::LeftOut(reason.to_owned()),
        None if !is_numeric || is_code => Treatment::Text,
        None if histogram.len() > MOST_CODES => {
            Treatment::Binned(Bins::equal_frequency(&histogram, BINS))
        }
        None => Treatment::Number,
    })
}

/// Whether each cell is a list as JSON or Python write them. `[18,30]` may be a label, and is none.
pub fn holds_lists(column: &ColumnProfile) -> bool {
    let is_list = |cell: &String| cell == "[]" || cell.starts_with("[\"") || cell.starts_with("['");
    !column.sample.is_empty() && column.sample.iter().all(is_list)
}

/// Whether a one-hot cell marks presence.
pub fn presence(cell: &str) -> Option<bool> {
    match fold(cell).as_str() {
        "1" | "1,0" | "true" | "t" | "yes" | "y" | "x" | "wahr" | "vrai" => Some(true),
        "0" | "0,0" | "false" | "f" | "no" | "n" | "falsch" | "faux" => Some(false),
        _ => None,
    }
}

/// Whether every column only marks presence. A blank beside a 0 is an unanswered question instead.
pub fn are_one_hot<'a>(columns: impl Iterator<Item = &'a ColumnProfile> + Clone) -> bool {
    let is_flag = |cell: &String| {
        ["0", "1", "0,0", "1,0", "true", "false", "wahr", "falsch"].contains(&fold(cell).as_str())
    };
    let marks_presence = |column: &ColumnProfile| {
        column.sample.iter().all(is_flag)
            && (column.blank == 0
                || column
                    .sample
                    .iter()
                    .all(|cell| presence(cell) == Some(true)))
    };
    columns.clone().filter(|column| column.filled > 0).count() >= 2
        && columns.into_iter().all(marks_presence)
}

/// What separates the items of a list. A rarer mark wins over the comma, which names may hold.
pub fn list_separator<'a>(
    parts: impl Iterator<Item = &'a ColumnProfile> + Clone,
) -> Option<&'static str> {
    let cells =
        [0, 1, 2, 3, 4].map(|mark| parts.clone().map(|part| part.separated[mark]).sum::<u64>());
    let most = cells.iter().max().copied().unwrap_or(0);
    let is_numbers = |cell: &String| {
        cell.bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b' ')
    };
    let marked = LIST_SEPARATORS
        .into_iter()
        .zip(cells)
        .find(|&(_, count)| count > 0 && count * 4 >= most)
        .map(|(mark, _)| mark);
    marked.or_else(|| {
        parts
            .flat_map(|part| &part.sample)
            .all(is_numbers)
            .then_some(" ")
    })
}
