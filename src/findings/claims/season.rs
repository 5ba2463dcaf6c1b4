//! A season's figures: its peaks against the lows before them, over as many cycles as are alike.

use std::ops::{Range, RangeInclusive};

use super::pools::Comparison;
use super::shapes::Narrator;
use crate::history::{FittedEvent, Form};
use crate::model::{Event, Shape};

/// A season's peak and dip are the points beyond this part of its height: of a wave, a quarter each.
const PEAK_PART: f64 = 0.7;

/// Some cycles stand for the season only if they swing by about as much as all do. Otherwise a
/// storm on one Saturday would be quoted as the size of the weekend.
const TYPICAL: RangeInclusive<f64> = 0.6..=1.5;

/// The points of a season's peak, and those of the low before it.
struct Swing {
    low: Range<usize>,
    peak: Range<usize>,
}

impl Narrator<'_> {
    /// For a season that is a short dip, the dips take the place of the peaks.
    pub(super) fn season(&self, fitted: &FittedEvent) -> Option<Event> {
        let highest = fitted.part.iter().copied().fold(f64::MIN, f64::max);
        let lowest = fitted.part.iter().copied().fold(f64::MAX, f64::min);
        let middle = highest.midpoint(lowest);
        let part: Vec<f64> = fitted.part.iter().map(|own| own - middle).collect();
        let is_mostly_high = 2 * part.iter().filter(|&&own| own > 0.0).count() > self.points;
        let is_dip = is_mostly_high && !matches!(fitted.form, Form::Wave { .. });
        let height = if is_dip { lowest } else { highest } - middle;
        let peaks = self.runs(|point| part[point] / height >= PEAK_PART);
        let lows = self.runs(|point| part[point] / height <= -PEAK_PART);
        let swing_to = |peak: &Range<usize>| {
            let low = lows.iter().rfind(|low| low.end <= peak.start)?;
            Some(Swing {
                low: low.clone(),
                peak: peak.clone(),
            })
        };
        let swings: Vec<Swing> = peaks.iter().filter_map(swing_to).collect();

        // All the cycles, then the later half of those and so on, and last each one alone.
        let counts = std::iter::successors(Some(swings.len()), |count| Some(count / 2));
        let latest = counts
            .take_while(|&count| count > 1)
            .map(|count| &swings[swings.len() - count..]);
        let mut choices = latest.chain(swings.rchunks(1));
        let comparison = choices.find_map(|some| self.compare_swings(some, &part))?;
        let latest_peak = peaks.last()?.clone().rev();
        let since =
            latest_peak.max_by(|&a, &b| (part[a] / height).total_cmp(&(part[b] / height)))?;
        Some(self.plain(Shape::Season, since, comparison))
    }

    /// None unless they are typical of the season, whose fit is `part`.
    fn compare_swings(&self, swings: &[Swing], part: &[f64]) -> Option<Comparison> {
        let lows = self
            .pools
            .usual(swings.iter().flat_map(|own| own.low.clone()));
        let peaks = self
            .pools
            .usual(swings.iter().flat_map(|own| own.peak.clone()));
        let history = &self.telling.fit.history;
        let swing_in = |values: &[f64]| {
            let mean = |points: &[usize]| {
                let weight = |point: &usize| history.variances[*point].recip();
                let sum: f64 = points.iter().map(|own| weight(own) * values[*own]).sum();
                sum / points.iter().map(weight).sum::<f64>()
            };
            mean(&peaks) - mean(&lows)
        };
        let fitted = swing_in(part);
        if !TYPICAL.contains(&(swing_in(&history.values) / fitted)) || peaks[0] < lows[0] {
            return None;
        }
        self.pools.compare_points(&lows, &peaks, fitted)
    }

    /// The runs of adjacent points that pass.
    fn runs(&self, passes: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
        let points: Vec<usize> = (0..self.points).filter(|&point| passes(point)).collect();
        points
            .chunk_by(|a, b| a + 1 == *b)
            .map(|run| run[0]..run[0] + run.len())
            .collect()
    }
}
