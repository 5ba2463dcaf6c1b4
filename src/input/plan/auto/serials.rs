//! Columns that name single vehicles, devices or people. That those come and go is no news.

use super::evidence::Evidence;
use super::moments::{NEARLY_ALL, share};
use crate::model::Treatment;

/// With fewer values, each is large enough to be a segment worth naming.
const FEWEST_SERIALS: usize = 30;

/// By their cells, serial numbers are like postcodes or codes of faults. These words tip that.
const BEARERS: &str = "vehicle bike bus car cab taxi truck scooter aircraft tail tailnum vin plate \
    device sensor machine meter serial user customer caller driver employee staff officer badge \
    technician assignee";
const NUMBER_WORDS: [&str; 6] = ["id", "no", "nr", "num", "number", "#"];

pub fn are_serials(evidence: &Evidence<'_>, column: usize) -> bool {
    let words = evidence.words(column);
    let bearers: Vec<&str> = BEARERS.split(' ').collect();
    let is_of_bearer =
        words.ends_in_any(&bearers) || words.ends_in_any(&NUMBER_WORDS) && words.has_any(&bearers);
    // As in `opened_by` and `assigned_to`.
    let is_of_doer =
        words.ends_in_any(&["by"]) || words.has_any(&["assigned"]) && words.last() == "to";
    if !is_of_bearer && !is_of_doer {
        return false;
    }
    let cells: foldhash::HashSet<&str> = evidence.cells(column).flatten().collect();
    let is_tag = |cell: &&str| cell.contains(|letter: char| letter.is_ascii_digit());
    let are_names = match evidence.treatment(column) {
        Some(Treatment::Code) => true,
        Some(Treatment::Text) => is_of_doer || share(cells.iter(), is_tag) >= NEARLY_ALL,
        // A quantity thins out towards its ends. Staff numbers have a few busy ones anywhere.
        Some(Treatment::Binned(_)) => is_of_doer && !is_thickest_at_bottom(evidence, column),
        _ => false,
    };
    let mut profiles = evidence.profiles(column).flatten();
    let are_many =
        cells.len() >= FEWEST_SERIALS || profiles.any(|own| own.sample.len() >= FEWEST_SERIALS);
    are_names && are_many
}

/// As `delayed_by` is: most of its numbers lie in the lowest tenth of their range, or have fractions.
fn is_thickest_at_bottom(evidence: &Evidence<'_>, column: usize) -> bool {
    const LOWEST: f64 = 0.1;
    let numbers: Vec<f64> = evidence.numbers(column).flatten().collect();
    let highest = numbers.iter().copied().fold(0.0, f64::max);
    let is_low = |&number: &f64| number <= LOWEST * highest || number.fract() != 0.0;
    share(numbers.iter(), is_low) > 0.5
}
