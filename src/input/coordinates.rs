//! Telling latitudes and longitudes from quantities. A place has no median worth telling.

use super::name_words::NameWords;
use super::outline::quantile;

const MOST_DEGREES: f64 = 180.0;

/// The places of one town lie within so many degrees, apart from this part at either end.
const WIDEST_TOWN: f64 = 1.0;
const STRAYS: f64 = 0.02;

/// Nearer to zero, so narrow a range is usual for rates and ratios. Just below a hundred, it is
/// usual for percentages.
const FEWEST_DEGREES: f64 = 20.0;
const NEAR_HUNDRED: std::ops::Range<f64> = 98.0..101.0;

/// So many decimals find a house. Hardly a measurement is written that finely.
const DECIMALS_OF_HOUSE: usize = 5;
/// And so many find a street, which will do beside a word that may mean something else.
const DECIMALS_OF_STREET: usize = 3;

const DEGREE_WORDS: [&str; 5] = ["latitude", "longitude", "lng", "breitengrad", "längengrad"];
/// These also stand for a latency, or for the opposite of short.
const SHORT_WORDS: [&str; 3] = ["lat", "lon", "long"];
/// Of a map's grid, in metres or feet.
const GRID_WORDS: [&str; 4] = ["coordinate", "coord", "easting", "northing"];

/// `sample` has the cells of a column of numbers, each with how often it occurs.
pub fn are_coordinates(name: &str, sample: &[(&str, u64)]) -> bool {
    let name = NameWords::of(name);
    let parse = |&(cell, rows): &(&str, u64)| Some((cell.replace(',', ".").parse().ok()?, rows));
    let mut numbers: Vec<(f64, u64)> = sample.iter().filter_map(parse).collect();
    // An unknown place is often written as zero.
    numbers.retain(|&(number, _)| number != 0.0);
    numbers.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (Some(low), Some(high)) = (quantile(&numbers, STRAYS), quantile(&numbers, 1.0 - STRAYS))
    else {
        return false;
    };
    let most_have = |decimals: usize| {
        let has_them = |(cell, _): &&(&str, u64)| {
            let fraction = cell.split_once(['.', ',']);
            fraction.is_some_and(|(_, digits)| digits.len() >= decimals)
        };
        2 * sample.iter().filter(has_them).count() > numbers.len()
    };
    let are_degrees = low >= -MOST_DEGREES && high <= MOST_DEGREES && most_have(1);
    let are_of_one_town = high - low <= WIDEST_TOWN
        && low.abs() >= FEWEST_DEGREES
        && !NEAR_HUNDRED.contains(&high)
        && most_have(DECIMALS_OF_HOUSE);
    let is_named = name.has_any(&DEGREE_WORDS)
        || name.is_one_of(&SHORT_WORDS)
        || name.ends_in_any(&SHORT_WORDS) && most_have(DECIMALS_OF_STREET);
    are_degrees && (are_of_one_town || is_named) || name.has_any(&GRID_WORDS)
}
