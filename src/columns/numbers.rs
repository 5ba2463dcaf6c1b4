//! A numeric column as fine slices, from which any range can be put together.

use std::sync::Arc;

use super::value::{Value, value_of_item};
use crate::model::{AttributeId, Bins, ItemId, ReadingSettings, TermValue};
use crate::table::{RowSet, Table};

/// A range's edges are found to within about one part in so many of the rows.
const SLICES: usize = 40;

/// The edges are chosen from a sample of so many numbers.
const SAMPLED: usize = 20_000;

/// An edge may lie this part of a slice away from its quantile, if a rounder number is there.
const LEEWAY: f64 = 0.4;

/// A column of a few numbers is a quantity from so many values on, unless they count up from one
/// as codes do.
const FEWEST_STEPS: usize = 5;

/// A histogram with one hump climbs its height once and comes down once, which makes two heights.
/// The rest allows for noise; more would let the uneven counts of codes pass.
const MOST_CLIMBING: f64 = 2.6;

/// So many digits tell any two floating-point numbers apart.
const MOST_DIGITS: usize = 17;

/// The number above `low` and up to `high` that has the fewest digits.
fn roundest(low: f64, high: f64) -> f64 {
    if low < 0.0 && high >= 0.0 {
        return 0.0;
    }
    let middle = low / 2.0 + high / 2.0;
    for digits in 0..MOST_DIGITS {
        if let Ok(rounded) = format!("{middle:.digits$e}").parse::<f64>()
            && rounded > low
            && rounded <= high
        {
            return rounded;
        }
    }
    high
}

/// An edge from which `number` is the first: itself, unless it is too long to be read.
fn edge_at(number: f64, next_lower: f64) -> f64 {
    const MOST_LETTERS: usize = 7;
    if number.fract() != 0.0 && number.to_string().len() > MOST_LETTERS {
        roundest(next_lower, number)
    } else {
        number
    }
}

/// Ascending edges for these ascending numbers.
fn edges(sorted: &[f64]) -> Vec<f64> {
    let mut distinct = sorted.to_vec();
    distinct.dedup();
    if distinct.len() <= SLICES {
        return distinct
            .windows(2)
            .map(|pair| edge_at(pair[1], pair[0]))
            .collect();
    }
    let are_whole = distinct.iter().all(|number| number.fract() == 0.0);
    let at = |slices: f64| sorted[(slices / SLICES as f64 * sorted.len() as f64) as usize];
    let mut edges = Vec::new();
    for slice in 1..SLICES {
        let low = at(slice as f64 - LEEWAY);
        let high = at(slice as f64 + LEEWAY);
        let edge = if low < high {
            roundest(low, high)
        } else {
            let below = distinct.partition_point(|&number| number < high);
            below
                .checked_sub(1)
                .map_or(high, |below| edge_at(high, distinct[below]))
        };
        edges.push(if are_whole { edge.ceil() } else { edge });
    }
    edges.retain(|&edge| edge > sorted[0]);
    edges.dedup();
    edges
}

/// `numbers` is by row, and NaN where there is none. `bins` are the column's values as items.
pub fn slices(table: &Table<'_>, numbers: &[f64], bins: &[Value]) -> Vec<Value> {
    let sample = table
        .sample(table.all(), SAMPLED)
        .into_iter()
        .map(|row| numbers[row]);
    let mut sorted: Vec<f64> = sample.filter(|number| !number.is_nan()).collect();
    sorted.sort_by(f64::total_cmp);
    let edges = Bins(edges(&sorted));

    let mut rows = vec![table.all().emptied(); edges.0.len() + 1];
    let mut extremes = vec![(f64::INFINITY, f64::NEG_INFINITY); rows.len()];
    table.all().for_each(|row| {
        let number = numbers[row];
        if !number.is_nan() {
            let slice = edges.position(number);
            rows[slice].insert(row);
            let (lowest, highest) = &mut extremes[slice];
            *lowest = lowest.min(number);
            *highest = highest.max(number);
        }
    });
    let slice = |(position, rows): (usize, RowSet)| {
        let nearest = bins
            .iter()
            .max_by_key(|bin| table.size_of_both(&bin.rows, &rows))?;
        let (lowest, highest) = extremes[position];
        Some(Value {
            terms: vec![edges.range(position)],
            only_number: (lowest == highest).then_some(lowest),
            ..Value::new(table, nearest.item, Arc::new(rows))
        })
    };
    rows.into_iter().enumerate().filter_map(slice).collect()
}

/// By row, the number that its value is named by. None unless every value is named by one.
pub fn of_named_values(
    table: &Table<'_>,
    attribute: AttributeId,
    values: &[(ItemId, u64)],
) -> Option<Vec<f64>> {
    let mut by_item = foldhash::HashMap::default();
    for &(item, _) in values {
        let number: f64 = table
            .items
            .value(item)
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())?;
        by_item.insert(item, number);
    }
    if let Some(items) = table.items_by_row(attribute) {
        return Some(
            items
                .iter()
                .map(|&item| by_item.get(&ItemId(item)).copied().unwrap_or(f64::NAN))
                .collect(),
        );
    }
    let mut numbers = vec![f64::NAN; table.row_bound()];
    for (item, number) in by_item {
        table.rows_with(item)?.for_each(|row| numbers[row] = number);
    }
    Some(numbers)
}

/// The median of the numbers in these rows of these periods.
pub fn median(table: &Table<'_>, numbers: &[f64], rows: &RowSet, periods: &[usize]) -> Option<f64> {
    let mut known = Vec::new();
    for &period in periods {
        table.for_each_row_in(period, rows, |row| known.push(row));
    }
    known.retain(|&row| !numbers[row].is_nan() && table.mass(row) > 0.0);
    if !table.is_plain() {
        return weighted_median(
            known
                .into_iter()
                .map(|row| (numbers[row], table.mass(row)))
                .collect(),
        );
    }
    let mut own: Vec<f64> = known.into_iter().map(|row| numbers[row]).collect();
    let count = own.len();
    let mut ranked = |rank: usize| *own.select_nth_unstable_by(rank, f64::total_cmp).1;
    (count > 0).then(|| ranked((count - 1) / 2).midpoint(ranked(count / 2)))
}

/// Of numbers with their masses. With whole masses, that of the numbers written out.
fn weighted_median(mut numbers: Vec<(f64, f64)>) -> Option<f64> {
    numbers.sort_by(|a, b| a.0.total_cmp(&b.0));
    let half = numbers.iter().map(|&(_, mass)| mass).sum::<f64>() / 2.0;
    let mut passed = 0.0;
    let middle = numbers.iter().position(|&(_, mass)| {
        passed += mass;
        passed >= half
    })?;
    let next = numbers
        .get(middle + 1)
        .filter(|_| passed == half)
        .unwrap_or(&numbers[middle]);
    Some(numbers[middle].0.midpoint(next.0))
}

/// Whether a few numbers are steps on a scale: they start at zero or have fractions, and their
/// counts rise and fall once, or nearly so.
pub fn look_like_steps(table: &Table<'_>, values: &[(ItemId, u64)]) -> bool {
    let numbered = values
        .iter()
        .map(|&(item, count)| Some((table.items.value(item).parse::<f64>().ok()?, count as f64)));
    let Some(mut counts) = numbered.collect::<Option<Vec<(f64, f64)>>>() else {
        return false;
    };
    counts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let is_scale = counts
        .iter()
        .any(|&(number, _)| number <= 0.0 || number.fract() != 0.0);
    let highest = counts.iter().map(|&(_, count)| count).fold(0.0, f64::max);
    let ends = counts
        .first()
        .into_iter()
        .chain(counts.last())
        .map(|&(_, count)| count);
    let climbed: f64 = counts
        .windows(2)
        .map(|pair| (pair[0].1 - pair[1].1).abs())
        .chain(ends)
        .sum();
    counts.len() >= FEWEST_STEPS && is_scale && climbed <= MOST_CLIMBING * highest
}

/// The bins among a column's values, ascending. A word among numbers, such as "refused", lies in no
/// range.
pub fn ordered_bins(table: &Table<'_>, reading: &ReadingSettings, values: &[Value]) -> Vec<Value> {
    let mut bins = Vec::new();
    for value in values {
        if let TermValue::Range { low, .. } = value_of_item(table.items, reading, value.item) {
            bins.push((low.unwrap_or(f64::NEG_INFINITY), value.clone()));
        }
    }
    bins.sort_by(|a, b| a.0.total_cmp(&b.0));
    bins.into_iter().map(|(_, value)| value).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_are_round_and_cut_near_the_quantiles() {
        assert_eq!(
            [
                roundest(14.62, 15.31),
                roundest(1234.0, 1261.0),
                roundest(-0.3, 0.2)
            ],
            [15.0, 1250.0, 0.0]
        );
        assert_eq!(edges(&[1.0, 1.0, 2.5, 7.0]), [2.5, 7.0]);
        assert_eq!(edges(&[0.0, 0.022_123_893_722_891_8, 1.0]), [0.01, 1.0]);
        let sorted: Vec<f64> = (0..4000)
            .map(|rank| (f64::from(rank) / 700.0).exp())
            .collect();
        for (edge, slice) in edges(&sorted).into_iter().zip(1..) {
            let rank = sorted.partition_point(|&number| number < edge);
            assert!(
                rank.abs_diff(100 * slice) <= 41 && edge.to_string().len() <= 4,
                "{edge}"
            );
        }
    }
}
