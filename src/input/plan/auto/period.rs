//! The longest period of which the rows fill enough to tell a change from noise.

use super::moments::{Moments, UNEVENNESS, median};
use crate::model::{DAY_SECONDS, Every, HOUR_SECONDS, Unit, month_number};

const ENOUGH_PERIODS: i64 = 20;
/// The usual days of each unit, the longest first.
const LENGTHS: [(Unit, f64); 4] = [
    (Unit::Year, 365.0),
    (Unit::Quarter, 91.0),
    (Unit::Month, 30.0),
    (Unit::Week, 7.0),
];

/// None where the time leaves no choice: it names no days, or only one moment.
pub fn choose(time: &Moments) -> Option<Every> {
    let (first, last) = time.bulk().filter(|_| time.finest == Unit::Day)?;
    let (first, last) = (first.date(), last.date());
    let weeks = (Unit::Week.floor(last) - Unit::Week.floor(first)).num_weeks() + 1;
    let unit = if i64::from(month_number(last) - month_number(first)) + 1 >= ENOUGH_PERIODS {
        Unit::Month
    } else if weeks >= ENOUGH_PERIODS {
        Unit::Week
    } else {
        Unit::Day
    };
    // Monthly figures are often dated to a day, and most weeks would then be empty.
    let step = median(time.gaps())? as f64 / DAY_SECONDS as f64;
    let is_step = |&&(_, days): &&(Unit, f64)| step * UNEVENNESS >= days;
    if let Some(&(rhythm, _)) = LENGTHS.iter().find(is_step) {
        return Some(Every::Calendar(1, unit.max(rhythm)));
    }
    let has_few_days = (last - first).num_days() + 1 < ENOUGH_PERIODS;
    let has_many_a_day = time.date.has_hours && step * UNEVENNESS < 1.0;
    Some(if has_few_days && has_many_a_day {
        Every::Clock(HOUR_SECONDS)
    } else {
        Every::Calendar(1, unit)
    })
}
