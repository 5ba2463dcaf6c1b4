//! What is usual among a grid's first rows.

use crate::input::dates::looks_like_date;
use crate::input::sheet::Row;

/// The larger of two that are equally common, and 0 where there is none.
pub fn commonest(sizes: impl Iterator<Item = usize>) -> usize {
    let mut sizes: Vec<usize> = sizes.collect();
    sizes.sort_unstable();
    sizes
        .chunk_by(|a, b| a == b)
        .map(|same| (same.len(), same[0]))
        .max()
        .map_or(0, |(_, size)| size)
}

/// Whether the row looks like those below it, and so is no header.
pub fn is_data(row: &Row, below: &[Row]) -> bool {
    let column = |index: usize| below.iter().map(move |row| row.cell(index));
    let mostly = |index: usize, test: &dyn Fn(&str) -> bool| {
        column(index).filter(|cell| test(cell)).count() * 2 > below.len()
    };
    let cells = || {
        (0..row.cells.len())
            .map(|index| (index, row.cell(index)))
            .filter(|(_, cell)| !cell.is_empty())
    };
    let is_number = |cell: &str| cell.parse::<f64>().is_ok_and(f64::is_finite);
    // A header that stands again further down, in files that were joined, proves nothing.
    let recurs = |&(index, cell): &(usize, &str)| {
        below
            .iter()
            .any(|other| other.cell(index) == cell && other.cells != row.cells)
    };
    let is_date_above_dates =
        |(index, cell): (usize, &str)| looks_like_date(cell) && mostly(index, &looks_like_date);
    // Above single digits, such as the 0 and 1 of a matrix, a number may be an item's name.
    let is_number_above_numbers = |(index, cell): (usize, &str)| {
        is_number(cell) && mostly(index, &is_number) && !mostly(index, &|cell| cell.len() == 1)
    };
    // A column of ticks may be named by the option that it holds, so its recurring proves nothing.
    let is_tick = |&(index, cell): &(usize, &str)| {
        column(index).all(|own| own.is_empty() || own == cell)
            && column(index).any(str::is_empty)
            && cell.chars().count() > 1
    };
    let telling: Vec<_> = cells()
        .filter(|cell| !recurs(cell) || !is_tick(cell))
        .collect();
    cells().any(is_date_above_dates)
        || telling.iter().filter(|cell| recurs(cell)).count() * 2 >= telling.len()
        || cells().all(is_number_above_numbers)
}
