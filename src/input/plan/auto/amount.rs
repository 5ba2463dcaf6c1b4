//! The table's main amount: what an analyst would add up.

use super::evidence::Evidence;
use super::moments::share;
use crate::model::{Metric, Treatment};

const QUANTITY_WORDS: [&str; 4] = ["quantity", "qty", "units", "menge"];
const PRICE_WORDS: [&str; 4] = ["price", "unitprice", "priceeach", "preis"];
/// The surest first.
const AMOUNT_WORDS: [&str; 8] = [
    "revenue", "sales", "turnover", "umsatz", "amount", "amt", "total", "spend",
];
/// In a table of totals, these name its measure too.
const MEASURE_WORDS: [&str; 7] = ["count", "cases", "n", "number", "volume", "units", "value"];
/// With one of these, a column is a rate, a level or a length of time, whatever else its name says.
const NO_AMOUNT_WORDS: &str = "rate ratio percent percentage pct share per avg average mean median \
    min max index score rank age time duration seconds minutes hours days weeks months years \
    temp temperature cumulative cum ytd stock discount tax";
/// An amount is above zero in this part of the rows. A rare one would be a few rows' story.
const LEAST_POSITIVE: f64 = 0.5;
/// A table with more quantities than this describes things, and does not book them.
const MOST_QUANTITIES: usize = 8;

fn sum_of(names: &[&str]) -> Option<Metric> {
    let metric: Metric = format!("sum({})", names.join("*")).parse().ok()?;
    // A name may hold a star itself.
    (metric.is_sum() && metric.columns().len() == names.len()).then_some(metric)
}

/// `is_grid` says that each row is the total of one cell at one time.
pub fn choose(evidence: &Evidence<'_>, is_grid: bool) -> Option<Metric> {
    let settings = &evidence.plan.settings;
    let mut numeric = evidence.candidates();
    numeric.retain(|&column| {
        let name = evidence.name(column);
        settings.is_numeric(name) && settings.duration_unit(name).is_none()
    });
    let is_binned = |&own: &usize| matches!(evidence.treatment(own), Some(Treatment::Binned(_)));
    let no_amount: Vec<&str> = NO_AMOUNT_WORDS.split(' ').collect();
    let could_be = |&column: &usize| {
        let is_positive = |number: Option<f64>| number.is_some_and(|own| own > 0.0);
        !evidence.words(column).has_any(&no_amount)
            && share(evidence.numbers(column), is_positive) >= LEAST_POSITIVE
    };
    // Of `sales` and `sales_abroad`, the shorter name is that of the whole.
    let named = |columns: &[usize], words: &[&str]| {
        let named = columns.iter().copied();
        let named = named.filter(|&column| evidence.words(column).has_any(words));
        let fitting = named.filter(could_be);
        fitting.min_by_key(|&column| evidence.name(column).len())
    };
    let mut per_unit = numeric.clone();
    per_unit.retain(|&column| !evidence.words(column).has_any(&["total", "extended"]));
    if let Some(quantity) = named(&numeric, &QUANTITY_WORDS)
        && let Some(price) = named(&per_unit, &PRICE_WORDS).filter(|&price| price != quantity)
    {
        return sum_of(&[evidence.name(quantity), evidence.name(price)]);
    }
    let quantities: Vec<usize> = numeric.iter().copied().filter(is_binned).collect();
    let is_price = |&column: &usize| {
        per_unit.contains(&column) && evidence.words(column).has_any(&PRICE_WORDS)
    };
    // Among many measurements, a `total_area` is just one more.
    let is_measurement = |&column: &usize| {
        let words = evidence.words(column);
        quantities.len() > MOST_QUANTITIES
            && words.has_any(&["total"])
            && !words.ends_in_any(&AMOUNT_WORDS)
            && !words.ends_in_any(&PRICE_WORDS)
    };
    let amounts = quantities
        .iter()
        .copied()
        .filter(|own| !is_price(own) && !is_measurement(own));
    let amounts: Vec<usize> = amounts.collect();
    let first_named = |words: &[&str]| words.iter().find_map(|word| named(&amounts, &[word]));
    // Whole numbers count something, where fractions may as well be a level.
    let is_counted = |&column: &usize| {
        let mut numbers = evidence.numbers(column).flatten();
        could_be(&column) && numbers.all(|number| number >= 0.0 && number.fract() == 0.0)
    };
    let measure = || {
        let mut counted = amounts.iter().copied().filter(is_counted);
        let only = counted.next().filter(|_| quantities.len() == 1);
        first_named(&MEASURE_WORDS).or(only)
    };
    let column = first_named(&AMOUNT_WORDS).or_else(|| is_grid.then(measure)?)?;
    sum_of(&[evidence.name(column)])
}
