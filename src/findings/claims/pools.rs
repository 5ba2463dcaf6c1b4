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

/// Unless they are this part of all the rows that there are.
const ENOUGH_OF_ROWS: f64 = 0.1;

/// Nor are two days of 365 a level. It takes this part of a history's periods, or else so many.
const ENOUGH_OF_PERIODS: f64 = 0.02;
const ENOUGH_PERIODS: usize = 7;

/// A season that swings by less than this part of a change need not be allowed for.
const SLIGHT_SEASON: f64 = 1.0 / 3.0;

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

    /// Keeps the points nearest to the anchor.
    fn shorten_to(&mut self, length: usize) {
        while self.points.len() > length.max(1) {
            self.drop_end(self.is_far_at_start());
        }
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
    /// The fit without its season and its episodes, at each point.
    pub levels: Vec<f64>,
    in_episode: Vec<bool>,
    /// From the season's lowest point to its highest.
    swing: f64,
    noise: Noise,
}

/// The fit prefers no wobble to a small one, which a margin has to allow for all the same. Periods
/// without the outcome cannot wobble, and would make those with it look calm.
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
    Noise {
        wobble: present.rough_wobble().max(fit.noise.wobble),
        ..fit.noise
    }
}

impl<'a> Pools<'a> {
    pub fn new(telling: &'a Telling<'a>) -> Self {
        let mut levels = telling.fit.fitted.clone();
        let mut in_episode = vec![false; levels.len()];
        let mut swing = 0.0;
        for event in &telling.fit.events {
            match event.form {
                Form::Shift { .. } | Form::Ramp { .. } => continue,
                Form::Episode { from, to } => in_episode[from..=to].fill(true),
                Form::Wave { .. } | Form::Stretch { .. } => {
                    let part = || event.part.iter().copied();
                    swing = part().fold(f64::MIN, f64::max) - part().fold(f64::MAX, f64::min);
                }
            }
            for (level, part) in levels.iter_mut().zip(&event.part) {
                *level -= part;
            }
        }
        Self {
            telling,
            tally: &telling.observed.tally,
            levels,
            in_episode,
            swing,
            noise: noise_where_present(telling),
        }
    }

    /// Episodes and partly covered periods are unlike the usual ones, and count only without them.
    pub fn usual(&self, points: impl Iterator<Item = usize> + Clone) -> Vec<usize> {
        let oddness = |point: usize| (self.is_partial(point), self.in_episode[point]);
        let least = points.clone().map(oddness).min();
        let mut alike: Vec<usize> = points.filter(|&own| Some(oddness(own)) == least).collect();
        alike.sort_unstable();
        alike.dedup();
        alike
    }

    fn periods_of(&self, points: &[usize]) -> Vec<usize> {
        let periods = &self.telling.fit.history.periods;
        points.iter().map(|&point| periods[point]).collect()
    }

    fn periods(&self, points: &Range<usize>) -> Vec<usize> {
        self.periods_of(&self.usual(points.clone()))
    }

    fn is_partial(&self, point: usize) -> bool {
        let period = self.telling.fit.history.periods[point];
        self.telling.observed.is_partial(period)
    }

    fn is_thin(&self, points: &Range<usize>) -> bool {
        self.tally.is_thin(&self.sums(points), FEWEST_ROWS)
    }

    /// Whether these points have the rows and the periods to be a level. A part of one period is
    /// none, unless there is hardly another.
    pub fn is_enough(&self, points: &Range<usize>) -> bool {
        let has_periods = points.len() >= ENOUGH_PERIODS
            || points.len() as f64 >= ENOUGH_OF_PERIODS * self.levels.len() as f64;
        let has_rows = !self.is_thin(points)
            || self.sums(points).rows >= ENOUGH_OF_ROWS * self.tally.total().rows;
        let is_whole =
            self.levels.len() < ENOUGH_PERIODS || !points.clone().all(|own| self.is_partial(own));
        has_periods && has_rows && is_whole
    }

    pub fn sums(&self, points: &Range<usize>) -> Sums {
        self.tally.pooled(&self.periods(points))
    }

    pub fn claim(&self, points: &Range<usize>) -> Claim {
        Claim::new(self.periods(points), self.sums(points).estimate())
    }

    /// Whether a point should not stand for the level around it.
    fn is_odd(&self, point: usize) -> bool {
        self.in_episode[point] || self.is_partial(point)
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
        while points != seed.room && self.is_thin(&points) {
            points.start = points.start.saturating_sub(1).max(seed.room.start);
            points.end = (points.end + 1).min(seed.room.end);
        }
        Pool::new(points, seed.anchor)
    }

    /// The levels at two points, if the rows show that they differ as the fit says.
    pub fn compare_levels(&self, before: &Seed, after: &Seed) -> Option<Comparison> {
        let fitted_change = self.levels[after.anchor] - self.levels[before.anchor];
        self.compare_seeds(before, after, fitted_change)
    }

    /// The same for any change that the fit has between them.
    pub fn compare_seeds(&self, before: &Seed, after: &Seed, change: f64) -> Option<Comparison> {
        let is_seasonal = self.swing > SLIGHT_SEASON * change.abs();
        let cycle = self.telling.fit.cycle.filter(|_| is_seasonal);
        let grown =
            |tolerance: f64| [before, after].map(|own| self.grow(own, tolerance * change.abs()));
        let of_long_pools = TOLERANCES.iter().find_map(|&tolerance| {
            let [earlier, later] = grown(tolerance);
            let in_season = cycle.and_then(|cycle| {
                self.compare_whole_cycles([&earlier, &later], cycle, change)
                    .or_else(|| self.compare_same_season(before, &later, cycle, change))
            });
            in_season.or_else(|| self.compare(earlier, later, change))
        });
        of_long_pools.or_else(|| self.compare_closely(grown(NEAR), change))
    }

    /// Noise that lingers drifts far over long pools, and little across a jump. So the pools are
    /// halved until the change stands out.
    fn compare_closely(&self, mut pools: [Pool; 2], change: f64) -> Option<Comparison> {
        let longest = pools[0].points.len().max(pools[1].points.len());
        let halves = std::iter::successors(Some(longest / 2), |length| Some(length / 2));
        for length in halves.take_while(|&length| length > 0) {
            pools.iter_mut().for_each(|pool| pool.shorten_to(length));
            if pools.iter().any(|pool| self.is_thin(&pool.points)) {
                break;
            }
            if let Some(found) = self.compare(pools[0].clone(), pools[1].clone(), change) {
                return Some(found);
            }
        }
        None
    }

    /// Where there is a season and the change outweighs it: as many whole cycles as each pool has.
    fn compare_whole_cycles(
        &self,
        pools: [&Pool; 2],
        Cycle(cycle): Cycle,
        change: f64,
    ) -> Option<Comparison> {
        let [earlier, later] = pools.map(|pool| {
            let cycles = (pool.points.len() as f64 / cycle).floor();
            let mut whole = pool.clone();
            whole.shorten_to((cycles * cycle).round() as usize);
            (cycles >= 1.0).then_some(whole)
        });
        let (earlier, later) = earlier.zip(later)?;
        if self.least_alike(&earlier, &later).is_some() {
            return None;
        }
        self.compare(earlier, later, change)
    }

    /// Where there is a season: the later pool against the same time of an earlier cycle.
    fn compare_same_season(
        &self,
        before: &Seed,
        later: &Pool,
        Cycle(cycle): Cycle,
        fitted_change: f64,
    ) -> Option<Comparison> {
        let times = &self.telling.fit.history.times;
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
            if earlier.points.clone().all(|point| self.in_episode[point]) {
                continue;
            }
            return self.compare(earlier, later, fitted_change);
        }
        None
    }

    /// How misleading one figure would be for these periods. Sums add up, so their mean never is.
    fn unlikeness(&self, periods: &[usize]) -> f64 {
        if self.tally.outcome.is_sum() {
            0.0
        } else {
            spread(self.tally, periods)
        }
    }

    /// Which of two pools, 0 or 1, most mixes periods that differ; None if both are fine.
    fn least_alike(&self, before: &Pool, after: &Pool) -> Option<usize> {
        let change = self.sums(&after.points).estimate() - self.sums(&before.points).estimate();
        let spreads = [before, after].map(|pool| self.unlikeness(&self.periods(&pool.points)));
        let worse = usize::from(spreads[1] > spreads[0]);
        (spreads[worse] > MOST_SPREAD * change.abs()).then_some(worse)
    }

    /// Shortens a pool until it is alike, given the size of the change that it stands beside.
    pub fn alike(&self, mut pool: Pool, change: f64) -> Claim {
        while self.unlikeness(&self.periods(&pool.points)) > MOST_SPREAD * change.abs() {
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
        self.beyond_margin(before, after, fitted_change)
    }

    /// The same for points that need not be adjacent, and so cannot be shortened.
    pub fn compare_points(
        &self,
        before: &[usize],
        after: &[usize],
        fitted_change: f64,
    ) -> Option<Comparison> {
        let [before, after] = [before, after].map(|points| {
            let periods = self.periods_of(points);
            let value = self.tally.pooled(&periods).estimate();
            Claim::new(periods, value)
        });
        let most = MOST_SPREAD * (after.value - before.value).abs();
        let is_alike = |claim: &Claim| self.unlikeness(&claim.periods) <= most;
        if !is_alike(&before) || !is_alike(&after) {
            return None;
        }
        self.beyond_margin(before, after, fitted_change)
    }

    fn beyond_margin(&self, before: Claim, after: Claim, fitted_change: f64) -> Option<Comparison> {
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
