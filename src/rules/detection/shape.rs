//! The shape of a rule's history: the one event that it shows, in users' terms.

use std::ops::Range;

use crate::history::{Departures, Form, Lookout, Sighting};
use crate::model::{Direction, Series, Shape};
use crate::stats::tails;
use crate::table::{Scale, Sums};

/// Sampling alone makes a history count as wobbling this rarely.
const WOBBLE_LEVEL: f64 = 0.001;

/// Two moves in one direction are a trend, unless one is so many times as steep as the other.
const STEEPER: f64 = 5.0;

/// A share counts as absent up to this part of its level when present, which forgives miscoded rows.
const ABSENT_PART: f64 = 0.04;

/// An absence is no accident where so many hits were to be expected in it, at the level of the
/// [`NEIGHBOURS`] periods beside it.
const LEAST_MISSING_HITS: f64 = 7.0;
const NEIGHBOURS: usize = 3;

/// Of two equal peaks, the later one is named.
const TIE_BREAK: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub shape: Shape,
    pub direction: Direction,
    /// Among the window's periods: where a level changes or a history turns; a season's latest
    /// peak or dip.
    pub since: usize,
    /// The fitted shares.
    pub before: f64,
    pub after: f64,
}

/// A shape that is significant before the correction for the number of histories.
#[derive(Clone, Debug)]
pub struct Suspect {
    pub change: Change,
    p_if_steady: f64,
    p_if_wobbling: f64,
}

impl Suspect {
    /// Where this share of all histories wobbles.
    pub fn p_value(&self, wobbling: f64) -> f64 {
        (self.p_if_steady + wobbling * self.p_if_wobbling).min(1.0)
    }
}

/// What one history shows.
#[derive(Clone, Debug)]
pub struct Examined {
    pub wobbles: bool,
    pub suspect: Option<Box<Suspect>>,
}

/// The test that all histories of a window get.
pub struct ShapeTest {
    season: Option<f64>,
    alpha: f64,
    /// By degrees of freedom, the most that sampling leaves.
    wobble_limits: Vec<f64>,
}

/// The buffers of one thread.
pub struct Scratch {
    lookout: Lookout,
    history: Departures,
}

impl ShapeTest {
    pub fn new(alpha: f64, periods: usize, season: Option<f64>) -> Self {
        Self {
            season,
            alpha,
            wobble_limits: tails::chi_squared_limits(WOBBLE_LEVEL, periods),
        }
    }

    pub fn scratch(&self) -> Scratch {
        Scratch {
            lookout: Lookout::new(self.season),
            history: Departures::default(),
        }
    }

    /// None where nothing can change: one point, or all 0 or all 1.
    pub fn examine(&self, series: &Series, scratch: &mut Scratch) -> Option<Examined> {
        let share = series.pooled();
        let points = series.len();
        let can_change = points >= 2 && share > 0.0 && share < 1.0;
        if !can_change {
            return None;
        }
        // Plain shares are cheap, but overstate rare counts. So they only say whether to look again.
        let history = &mut scratch.history;
        history.periods.clone_from(&series.periods);
        history.times.clone_from(&series.times);
        history.values.clone_from(&series.values);
        let variance = |trials: &f64| share * (1.0 - share) / trials;
        history.variances.clear();
        history.variances.extend(series.trials.iter().map(variance));
        let rough = scratch.lookout.sight(history);

        // A trend is the business of the trend tests, unless it starts from nothing or ends there.
        let may_be_absent = series.hits[0] == 0.0 || series.hits[points - 1] == 0.0;
        let is_promising = rough.stands_out() && (!rough.is_trend() || may_be_absent);
        Some(Examined {
            wobbles: points > 2 && rough.left > self.wobble_limits[points - 2],
            suspect: is_promising
                .then(|| self.suspect(series, Scale::Angle { share }, scratch))
                .flatten(),
        })
    }

    fn suspect(
        &self,
        series: &Series,
        scale: Scale,
        scratch: &mut Scratch,
    ) -> Option<Box<Suspect>> {
        let history = &mut scratch.history;
        for point in 0..series.len() {
            (history.values[point], history.variances[point]) =
                scale.departure(&sums_at(series, point));
        }
        let sighting = scratch.lookout.sight(history);
        let p_if_steady = sighting.p_if_steady();
        if p_if_steady.is_nan() || p_if_steady > self.alpha {
            return None;
        }
        let reading = Reading {
            series,
            scale,
            fitted: sighting.fitted(history),
        };
        let change = reading.change(&sighting);
        let doubted = match change.shape {
            Shape::Trend => return None,
            // Wobble multiplies a share, and so does not keep it at nothing however long it lingers.
            Shape::Emerged | Shape::Vanished => sighting,
            _ => sighting.if_lingering(history, &reading.fitted),
        };
        Some(Box::new(Suspect {
            change,
            p_if_steady,
            p_if_wobbling: doubted.p_if_wobbling(),
        }))
    }
}

fn sums_at(series: &Series, point: usize) -> Sums {
    Sums::of_share(series.hits[point], series.trials[point])
}

/// A history with its fitted course.
struct Reading<'a> {
    series: &'a Series,
    scale: Scale,
    fitted: Vec<f64>,
}

impl Reading<'_> {
    fn change(&self, sighting: &Sighting) -> Change {
        let last = self.series.len() - 1;
        match sighting.form {
            Form::Shift { at } => {
                let is_spike = at == last && last > 1;
                let shape = if is_spike { Shape::Spike } else { Shape::Shift };
                let change = self.of_levels(shape, at, |point| point >= at);
                self.absence(change, at - 1, at).unwrap_or(change)
            }
            Form::Episode { from, to } => {
                self.of_levels(Shape::Episode, from, |point| (from..=to).contains(&point))
            }
            Form::Ramp { to, .. } if sighting.next.is_some() => self.of_two_moves(to),
            Form::Ramp { from, to } => self.of_move(from, to),
            Form::Wave { .. } => {
                let peak = self.extreme(1.0);
                self.of_course(Shape::Season, peak, self.extreme(-1.0), peak)
            }
            Form::Stretch { .. } => {
                let feature = sighting.form.feature(&self.series.times, sighting.cycle);
                let is_within = |point: &usize| feature[*point] > 0.0;
                let latest = (0..=last).rfind(is_within).unwrap_or(last);
                let start = (0..=latest).rev().take_while(is_within).last();
                let since = start.unwrap_or(latest);
                self.of_levels(Shape::Season, since, |point| is_within(&point))
            }
        }
    }

    fn of_two_moves(&self, knot: usize) -> Change {
        let last = self.series.len() - 1;
        let slope = |from: usize, to: usize| {
            (self.fitted[to] - self.fitted[from])
                / (self.series.times[to] - self.series.times[from])
        };
        let ratio = slope(knot, last) / slope(0, knot);
        if !(0.0..STEEPER).contains(&ratio) {
            self.of_move(knot, last)
        } else if ratio < STEEPER.recip() {
            self.of_move(0, knot)
        } else {
            self.of_move(0, last)
        }
    }

    fn of_move(&self, from: usize, to: usize) -> Change {
        let (shape, since) = match from {
            0 if to == self.series.len() - 1 => (Shape::Trend, from),
            0 => (Shape::Turn, to),
            _ => (Shape::Turn, from),
        };
        let change = self.of_course(shape, since, from, to);
        self.absence(change, from, to).unwrap_or(change)
    }

    /// The change between these points as one that starts from nothing or ends there, if it does.
    /// One period may lie between the two, as after a launch late in it.
    fn absence(&self, change: Change, from: usize, to: usize) -> Option<Change> {
        let shares = &self.series.values;
        let points = shares.len();
        let is_nil = |share: &&f64| **share <= ABSENT_PART * change.before.max(change.after);
        let (shape, at, is_absent) = if change.direction == Direction::Up {
            let at = shares.iter().take_while(is_nil).count();
            let beside = at..(at + NEIGHBOURS).min(points);
            (
                Shape::Emerged,
                at,
                at >= from && self.is_missed(0..at, beside),
            )
        } else {
            let at = points - shares.iter().rev().take_while(is_nil).count();
            let beside = at.saturating_sub(NEIGHBOURS)..at;
            let is_absent = at <= to + 1 && self.is_missed(at..points, beside);
            (Shape::Vanished, at, is_absent)
        };
        is_absent.then(|| self.of_levels(shape, at, |point| point >= at))
    }

    fn is_missed(&self, absent: Range<usize>, beside: Range<usize>) -> bool {
        let trials: f64 = self.series.trials[absent].iter().sum();
        trials * self.pooled(beside) >= LEAST_MISSING_HITS
    }

    fn pooled(&self, points: impl Iterator<Item = usize>) -> f64 {
        let add = |sums, point| sums + sums_at(self.series, point);
        points.fold(Sums::default(), add).estimate()
    }

    fn extreme(&self, sign: f64) -> usize {
        let height = |point: usize| sign * self.fitted[point] + TIE_BREAK * point as f64;
        let highest = (0..self.fitted.len()).max_by(|&a, &b| height(a).total_cmp(&height(b)));
        highest.unwrap_or_default()
    }

    /// From the share in the other points to that in the marked ones.
    fn of_levels(&self, shape: Shape, since: usize, is_marked: impl Fn(usize) -> bool) -> Change {
        let points = || 0..self.series.len();
        let before = self.pooled(points().filter(|&point| !is_marked(point)));
        let after = self.pooled(points().filter(|&point| is_marked(point)));
        self.told(shape, since, before, after)
    }

    /// From the fitted share at one point to that at another.
    fn of_course(&self, shape: Shape, since: usize, from: usize, to: usize) -> Change {
        // Both are read at one size, since a small period would bend the scale.
        let points = self.series.len() as f64;
        let usual = Sums::of_share(0.0, self.series.trials.iter().sum::<f64>() / points);
        let share = |point: usize| self.scale.value_at(&usual, self.fitted[point]);
        self.told(shape, since, share(from), share(to))
    }

    fn told(&self, shape: Shape, since: usize, before: f64, after: f64) -> Change {
        Change {
            shape,
            direction: Direction::of(after - before),
            since: self.series.periods[since],
            before,
            after,
        }
    }
}
