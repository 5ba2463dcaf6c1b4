//! Which periods are pooled for a figure: neighbours that are alike, around a point of the fit.

use std::ops::Range;

use super::Telling;
use crate::history::{Cycle, Departures, Form, Noise};
use crate::model::Claim;
use crate::table::{Sums, Tally};

/// A pool takes in the neighbours whose fitted level is within this part of the change: an eighth
/// of a trend at either end. Where that is too few rows to show the change, it takes a third.
pub const NEAR: f64 = 0.125;
const TOLERANCES: [f64; 2] = [NEAR, 0.34];

/// A figure from fewer rows says little, so its pool grows whatever the fit says.
const FEWEST_ROWS: f64 = 30.0;

/// Periods are alike while their spread beyond sampling, as a standard deviation, stays below this
/// part of the change. "Averaged 49%" is false of 98% and 0%.
const MOST_SPREAD: f64 = 0.45;

/// The share of changes that their margin does not cover.
const MARGIN_LEVEL: f64 = 0.05;

/// Adjacent points of a history.
#[derive(Clone, Debug)]
pub struct Pool {
    pub points: Range<usize>,
    /// The point that it has to keep.
    pub anchor: usize,
}

impl Pool {
    pub fn new(points: Range<usize>, anchor: usize) -> Self {
        Self { points, anchor }
    }

    /// Whether the point farthest from the anchor is the first.
    fn is_far_at_start(&self) -> bool {
        self.anchor - self.points.start > self.points.end - 1 - self.anchor
    }

    fn drop_end(&mut self, at_start: bool) {
        if at_start {
            self.points.start += 1;
        } else {
            self.points.end -= 1;
        }
        self.anchor = self.anchor.clamp(self.points.start, self.points.end - 1);
    }
}

/// Where a pool starts from, and the points that it may take in.
#[derive(Clone, Debug)]
pub struct Seed {
    pub anchor: usize,
    pub room: Range<usize>,
}

/// Two points at the same time of different cycles.
struct Counterparts {
    earlier: usize,
    later: usize,
}

/// Two figures whose difference the rows bear out.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub before: Claim,
    pub after: Claim,
    pub margin: f64,
}

impl Comparison {
    pub fn change(&self) -> f64 {
        self.after.value - self.before.value
    }
}

/// The spread of these periods' values beyond sampling, as a standard deviation.
pub fn spread(tally: &Tally, periods: &[usize]) -> f64 {
    let pooled = tally.pooled(periods);
    let own = || {
        periods
            .iter()
            .map(|&period| &tally.periods[period])
            .filter(|sums| !sums.is_empty())
    };
    let squares: f64 = own()
        .map(|sums| sums.trials * (sums.estimate() - pooled.estimate()).powi(2))
        .sum();
    let sampling = own().count() as f64 * pooled.variance();
    (squares / pooled.trials - sampling).max(0.0).sqrt()
}

pub struct Pools<'a> {
    telling: &'a Telling<'a>,
    /// That of the rows in the segment.
    tally: &'a Tally,
    /// The fit without its season, at each point.
    pub levels: Vec<f64>,
    noise: Noise,
}

/// Periods without the outcome cannot wobble, and would make those with it look calm.
fn noise_where_present(telling: &Telling<'_>) -> Noise {
    let fit = telling.fit;
    let mut present = Departures::default();
    for (point, &period) in fit.history.periods.iter().enumerate() {
        if telling.observed.tally.periods[period].estimate() != 0.0 {
            let residual = fit.history.values[point] - fit.fitted[point];
            present.push(
                period,
                fit.history.times[point],
                residual,
                fit.history.variances[point],
            );
        }
    }
    if present.len() == fit.history.len() {
        return fit.noise;
    }
    Noise {
        wobble: present.rough_wobble().max(fit.noise.wobble),
        ..fit.noise
    }
}

impl<'a> Pools<'a> {
    pub fn new(telling: &'a Telling<'a>) -> Self {
        let mut levels = telling.fit.fitted.clone();
        let events = &telling.fit.events;
        for season in events.iter().filter(|event| event.form.is_seasonal()) {
            for (level, part) in levels.iter_mut().zip(&season.part) {
                *level -= part;
            }
        }
        Self {
            telling,
            tally: &telling.observed.tally,
            levels,
            noise: noise_where_present(telling),
        }
    }

    /// A partly covered period is unlike the whole ones, and counts only where it stands alone.
    fn periods(&self, points: &Range<usize>) -> Vec<usize> {
        let all = &self.telling.fit.history.periods[points.clone()];
        let whole: Vec<usize> = all
            .iter()
            .copied()
            .filter(|&period| !self.telling.observed.is_partial(period))
            .collect();
        if whole.is_empty() {
            all.to_vec()
        } else {
            whole
        }
    }

    pub fn sums(&self, points: &Range<usize>) -> Sums {
        self.tally.pooled(&self.periods(points))
    }

    pub fn claim(&self, points: &Range<usize>) -> Claim {
        Claim::new(self.periods(points), self.sums(points).estimate())
    }

    /// Whether a point should not stand for the level around it.
    pub fn is_odd(&self, point: usize) -> bool {
        let fit = self.telling.fit;
        let in_episode = fit.events.iter().any(|event| match event.form {
            Form::Episode { from, to } => (from..=to).contains(&point),
            _ => false,
        });
        in_episode || self.telling.observed.is_partial(fit.history.periods[point])
    }

    /// The first of these points that is not odd, or else the first.
    pub fn first_usual(&self, mut points: impl Iterator<Item = usize> + Clone) -> Option<usize> {
        points
            .clone()
            .find(|&point| !self.is_odd(point))
            .or_else(|| points.next())
    }

    /// The points around the seed's anchor whose levels are within `reach` of its own.
    pub fn grow(&self, seed: &Seed, reach: f64) -> Pool {
        let is_near = |point: usize| (self.levels[point] - self.levels[seed.anchor]).abs() <= reach;
        let mut points = seed.anchor..seed.anchor + 1;
        while points.start > seed.room.start && is_near(points.start - 1) {
            points.start -= 1;
        }
        while points.end < seed.room.end && is_near(points.end) {
            points.end += 1;
        }
        while points != seed.room && self.tally.is_thin(&self.sums(&points), FEWEST_ROWS) {
            points.start = points.start.saturating_sub(1).max(seed.room.start);
            points.end = (points.end + 1).min(seed.room.end);
        }
        Pool::new(points, seed.anchor)
    }

    /// The levels at two points, if the rows show that they differ as the fit says.
    pub fn compare_levels(&self, before: &Seed, after: &Seed) -> Option<Comparison> {
        let fitted_change = self.levels[after.anchor] - self.levels[before.anchor];
        TOLERANCES.iter().find_map(|tolerance| {
            let reach = tolerance * fitted_change.abs();
            let earlier = self.grow(before, reach);
            let later = self.grow(after, reach);
            let in_season = self.compare_same_season(before, &later, fitted_change);
            in_season.or_else(|| self.compare(earlier, later, fitted_change))
        })
    }

    /// Where there is a season: the later pool against the same time of an earlier cycle.
    fn compare_same_season(
        &self,
        before: &Seed,
        later: &Pool,
        fitted_change: f64,
    ) -> Option<Comparison> {
        let fit = self.telling.fit;
        let has_season = fit.events.iter().any(|event| event.form.is_seasonal());
        let Cycle(cycle) = fit.cycle.filter(|_| has_season)?;
        let times = &fit.history.times;
        let distance = times[later.anchor] - times[before.anchor];
        let near = || {
            later
                .points
                .clone()
                .filter(|&point| (times[point] - times[later.anchor]).abs() < cycle - 0.5)
        };
        for cycles in (1..=(distance / cycle).round().max(1.0) as usize).rev() {
            let counterparts = |point: usize| {
                let is_counterpart = |other: &usize| {
                    (times[point] - times[*other] - cycles as f64 * cycle).abs() <= 0.5
                };
                Some(Counterparts {
                    earlier: before.room.clone().find(is_counterpart)?,
                    later: point,
                })
            };
            let pairs: Vec<Counterparts> = near().filter_map(counterparts).collect();
            let Some((first, last)) = pairs.first().zip(pairs.last()) else {
                continue;
            };
            let mut earlier = Pool::new(first.earlier..last.earlier + 1, first.earlier);
            let anchor = later.anchor.clamp(first.later, last.later);
            let mut later = Pool::new(first.later..last.later + 1, anchor);
            while earlier.points.len().min(later.points.len()) > 1
                && self.least_alike(&earlier, &later).is_some()
            {
                let at_start = later.is_far_at_start();
                earlier.drop_end(at_start);
                later.drop_end(at_start);
            }
            return self.compare(earlier, later, fitted_change);
        }
        None
    }

    /// Which of two pools, 0 or 1, most mixes periods that differ; None if both are fine.
    fn least_alike(&self, before: &Pool, after: &Pool) -> Option<usize> {
        let change = self.sums(&after.points).estimate() - self.sums(&before.points).estimate();
        let spreads = [before, after].map(|pool| spread(self.tally, &self.periods(&pool.points)));
        let worse = usize::from(spreads[1] > spreads[0]);
        (spreads[worse] > MOST_SPREAD * change.abs()).then_some(worse)
    }

    /// Shortens a pool until it is alike, given the size of the change that it stands beside.
    pub fn alike(&self, mut pool: Pool, change: f64) -> Claim {
        while spread(self.tally, &self.periods(&pool.points)) > MOST_SPREAD * change.abs() {
            pool.drop_end(pool.is_far_at_start());
        }
        self.claim(&pool.points)
    }

    /// Shortens the pools until each is alike. None unless they then differ beyond their margin,
    /// and in the direction of `fitted_change`.
    pub fn compare(&self, before: Pool, after: Pool, fitted_change: f64) -> Option<Comparison> {
        let mut pools = [before, after];
        while let Some(worse) = self.least_alike(&pools[0], &pools[1]) {
            pools[worse].drop_end(pools[worse].is_far_at_start());
        }
        let [before, after] = pools.map(|pool| self.claim(&pool.points));
        let margin = self.margin(self.tally, &before.periods, &after.periods);
        let comparison = Comparison {
            before,
            after,
            margin,
        };
        (comparison.change() * fitted_change.signum() > margin).then_some(comparison)
    }

    /// Half the 95% interval of the difference between two pools, from sampling and from wobble.
    pub fn margin(&self, tally: &Tally, before: &[usize], after: &[usize]) -> f64 {
        let scale = tally.scale();
        let design_effect = self.telling.observed.design_effect;
        let history = &self.telling.fit.history;
        let errors = self.telling.fit.certainty.errors_for(MARGIN_LEVEL);
        let is_share = tally.outcome.is_share();
        let mut sampling = 0.0;
        // Each period's time and its weight in the difference.
        let mut terms = Vec::new();
        for (periods, sign) in [(before, -1.0), (after, 1.0)] {
            let pooled = tally.pooled(periods);
            let (variance, slope) = if is_share {
                (
                    scale.cautious_variance(&pooled),
                    scale.slope(pooled.estimate()),
                )
            } else {
                (scale.variance(&pooled), 1.0)
            };
            sampling += variance * design_effect;
            for &period in periods {
                let time = history.times[history.periods.partition_point(|&own| own < period)];
                terms.push((
                    time,
                    sign * slope * tally.periods[period].trials / pooled.trials,
                ));
            }
        }
        terms.sort_by(|a, b| a.0.total_cmp(&b.0));
        let reach = errors * (sampling + self.noise.variance_of_sum(terms)).sqrt();
        if is_share {
            return reach;
        }
        scale.margin(
            tally.pooled(before).estimate(),
            tally.pooled(after).estimate(),
            reach,
        )
    }
}
