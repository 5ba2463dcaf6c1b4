//! Where periods lie in true time, so that gaps and uneven spacing count.

use chrono::{Datelike, Days};

use super::{DAY_SECONDS, Period, Span, month_number};

#[derive(Clone, Debug, Default)]
pub struct TimeAxis {
    /// The middle of each period, in period lengths from the first.
    pub times: Vec<f64>,
    /// Periods in a natural cycle: a year, or a week for daily periods.
    pub season: Option<f64>,
    /// The days in one period length, unless periods are whole months.
    pub days_a_step: Option<u64>,
    /// The same in seconds, where periods go by the clock.
    pub seconds_a_step: Option<i64>,
}

/// A day of shorter periods has more phases than a season could be fitted to.
const MOST_PHASES_A_DAY: f64 = 288.0;
/// With fewer periods to a cycle, they all fall on the same phase of it.
const FEWEST_PHASES: f64 = 2.0;
/// The gaps that [`TimeAxis::stride`] looks at. Fewer would take a missed wave for a new rhythm,
/// and more would be slow to notice one.
const RECENT_GAPS: usize = 3;

const MONTHS_A_YEAR: f64 = 12.0;
const DAYS_A_WEEK: f64 = 7.0;
const DAYS_A_YEAR: f64 = 365.25;

impl TimeAxis {
    pub fn new<'a>(spans: impl IntoIterator<Item = &'a Span>) -> Self {
        let spans: Vec<&Span> = spans.into_iter().collect();
        if spans.iter().any(|span| span.hours.is_some()) {
            Self::by_the_clock(&spans)
        } else {
            Self::by_the_calendar(&spans)
        }
    }

    /// The natural cycle is a year, or a week for daily periods.
    fn by_the_calendar(spans: &[&Span]) -> Self {
        let dated = spans.iter().all(|span| span.dated);
        // Counting in months keeps monthly periods evenly spaced.
        let monthly = dated
            && spans
                .iter()
                .all(|span| span.start.day() == 1 && (span.end + Days::new(1)).day() == 1);
        let tick = |date: chrono::NaiveDate| {
            f64::from(if monthly {
                month_number(date)
            } else {
                date.num_days_from_ce()
            })
        };
        let middles: Vec<f64> = spans
            .iter()
            .map(|span| (tick(span.start) + tick(span.end)) / 2.0)
            .collect();
        let mut lengths: Vec<f64> = spans
            .iter()
            .map(|span| tick(span.end) - tick(span.start) + 1.0)
            .collect();
        if !monthly && spans.len() > 1 && lengths.iter().all(|&days| days == 1.0) {
            // Single days may stand for waves that are weeks apart.
            lengths = middles.windows(2).map(|pair| pair[1] - pair[0]).collect();
        }
        lengths.sort_by(f64::total_cmp);
        let length = lengths
            .get(lengths.len().saturating_sub(1) / 2)
            .copied()
            .unwrap_or(1.0);
        let cycle = if monthly {
            MONTHS_A_YEAR
        } else if length == 1.0 {
            DAYS_A_WEEK
        } else {
            DAYS_A_YEAR
        };
        let phases = cycle / length;
        Self {
            times: middles
                .iter()
                .map(|middle| (middle - middles[0]) / length)
                .collect(),
            season: (dated && phases >= FEWEST_PHASES).then_some(phases),
            days_a_step: (!monthly).then_some(length as u64),
            seconds_a_step: None,
        }
    }

    /// The natural cycle is a day.
    fn by_the_clock(spans: &[&Span]) -> Self {
        let starts: Vec<i64> = spans.iter().map(|span| span.first_second()).collect();
        let mut lengths: Vec<i64> = spans.iter().map(|span| span.seconds()).collect();
        if spans.len() > 1 && lengths.iter().all(|&seconds| seconds == 1) {
            // Single moments stand for the time up to the next.
            lengths = starts.windows(2).map(|pair| pair[1] - pair[0]).collect();
        }
        lengths.sort_unstable();
        let length = lengths[(lengths.len() - 1) / 2];
        let phases = DAY_SECONDS as f64 / length as f64;
        Self {
            times: starts
                .iter()
                .map(|start| (start - starts[0]) as f64 / length as f64)
                .collect(),
            season: (FEWEST_PHASES..=MOST_PHASES_A_DAY)
                .contains(&phases)
                .then_some(phases),
            days_a_step: None,
            seconds_a_step: Some(length),
        }
    }

    /// `season` overrides the calendar's.
    pub fn of(periods: &[Period], season: Option<u32>) -> Self {
        let axis = Self::new(periods.iter().map(|period| &period.span));
        Self {
            season: season.map(f64::from).or(axis.season),
            ..axis
        }
    }

    /// Period lengths from one period to the next, lately: 2 for a survey that has become
    /// biennial.
    pub fn stride(&self) -> usize {
        self.times
            .windows(2)
            .rev()
            .take(RECENT_GAPS)
            .map(|pair| (pair[1] - pair[0]).round() as usize)
            .min()
            .unwrap_or(1)
            .max(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn axis(labels: &[&str]) -> TimeAxis {
        TimeAxis::new(
            &labels
                .iter()
                .map(|label| label.parse().unwrap())
                .collect::<Vec<Span>>(),
        )
    }

    #[test]
    fn missing_periods_keep_their_room() {
        let months = axis(&["2024-01", "2024-02", "2024-03", "2024-06"]);
        assert_eq!(
            (months.times, months.season),
            (vec![0.0, 1.0, 2.0, 5.0], Some(12.0))
        );
        let years = axis(&["1994", "1996", "1998"]);
        assert_eq!((years.times, years.season), (vec![0.0, 2.0, 4.0], None));
        assert_eq!(axis(&["2024-W52", "2025-W02"]).times, [0.0, 2.0]);
        assert_eq!(
            axis(&["2024-03-01", "2024-03-02", "2024-03-04"]).season,
            Some(7.0)
        );
    }
}
