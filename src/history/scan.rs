//! What one more event would gain, for every form and position, from prefix sums.

use std::ops::{Add, Range};

use super::form::{Cycle, Form, knots, longest_episode};
use super::regression::{LEAST_NOVELTY, Regression, Weighted, dot};

/// Room for the residuals and for the basis of all events but one: a level and two coefficients
/// each.
const LANES: usize = 2 * super::MOST_EVENTS;

/// A straight move of one step is a shift.
const SHORTEST_RAMP: usize = 2;

/// Lane 0 belongs to the residuals, and the further lanes to the vectors of the basis.
type Lanes = [f64; LANES];

/// A feature's inner products with the residuals, with the basis and with itself.
#[derive(Clone, Copy, Default)]
struct Projection {
    along: Lanes,
    squares: f64,
}

/// For two features that are nowhere both non-zero.
impl Add for Projection {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            along: std::array::from_fn(|lane| self.along[lane] + other.along[lane]),
            squares: self.squares + other.squares,
        }
    }
}

impl Projection {
    /// The inner product of what the basis explains of two features.
    fn explained_with(&self, other: &Self) -> f64 {
        dot(&self.along[1..], &other.along[1..])
    }

    /// The squared length of what the basis does not explain, unless that is next to nothing.
    fn novelty(&self) -> Option<f64> {
        let novelty = self.squares - self.explained_with(self);
        (novelty > LEAST_NOVELTY * self.squares).then_some(novelty)
    }

    fn gain(&self) -> f64 {
        self.novelty()
            .map_or(0.0, |novelty| self.along[0].powi(2) / novelty)
    }

    /// The gain of two features together, given their plain inner product.
    fn gain_with(&self, other: &Self, product: f64) -> f64 {
        let Some(novelty) = self.novelty() else {
            return 0.0;
        };
        let shared = (product - self.explained_with(other)) / novelty;
        let other_novelty = other.squares - other.explained_with(other) - shared * shared * novelty;
        if other_novelty <= LEAST_NOVELTY * other.squares {
            return 0.0;
        }
        self.gain() + (other.along[0] - shared * self.along[0]).powi(2) / other_novelty
    }
}

/// Sums over the points before some position.
#[derive(Clone, Copy, Default)]
struct Prefix {
    along: Lanes,
    along_by_time: Lanes,
    /// The weights times 1, time and its square.
    moments: [f64; 3],
}

pub struct Scan<'a> {
    history: &'a Weighted<'a>,
    regression: &'a Regression,
    prefixes: Vec<Prefix>,
}

impl<'a> Scan<'a> {
    pub fn new(history: &'a Weighted<'a>, regression: &'a Regression) -> Self {
        let mut sums = Prefix::default();
        let mut prefixes = vec![sums];
        for (point, (&time, &scale)) in history.times.iter().zip(&history.scales).enumerate() {
            let vectors = std::iter::once(&regression.residuals).chain(&regression.basis);
            for (lane, vector) in vectors.enumerate() {
                sums.along[lane] += scale * vector[point];
                sums.along_by_time[lane] += scale * vector[point] * time;
            }
            for (power, moment) in sums.moments.iter_mut().enumerate() {
                *moment += scale * scale * time.powi(power as i32);
            }
            prefixes.push(sums);
        }
        Self {
            history,
            regression,
            prefixes,
        }
    }

    /// The feature that is `level + slope * time` at these points, and zero at the others.
    #[inline]
    fn line(&self, points: Range<usize>, level: f64, slope: f64) -> Projection {
        let start = &self.prefixes[points.start];
        let end = &self.prefixes[points.end];
        let along = |lane: usize| {
            level * (end.along[lane] - start.along[lane])
                + slope * (end.along_by_time[lane] - start.along_by_time[lane])
        };
        let moment = |power: usize| end.moments[power] - start.moments[power];
        Projection {
            along: std::array::from_fn(along),
            squares: level * level * moment(0)
                + 2.0 * level * slope * moment(1)
                + slope * slope * moment(2),
        }
    }

    /// The feature that is one at these points.
    #[inline]
    fn marking(&self, points: Range<usize>) -> Projection {
        let start = &self.prefixes[points.start];
        let end = &self.prefixes[points.end];
        Projection {
            along: std::array::from_fn(|lane| end.along[lane] - start.along[lane]),
            squares: end.moments[0] - start.moments[0],
        }
    }

    /// Calls `visit` with each shift and its gain.
    pub fn shifts(&self, visit: &mut impl FnMut(Form, f64)) {
        let points = self.history.len();
        for at in 1..points {
            visit(Form::Shift { at }, self.marking(at..points).gain());
        }
    }

    pub fn episodes(&self, visit: &mut impl FnMut(Form, f64)) {
        let points = self.history.len();
        for from in 1..points - 1 {
            let end = (from + longest_episode(points)).min(points - 1);
            for to in from..end {
                visit(
                    Form::Episode { from, to },
                    self.marking(from..to + 1).gain(),
                );
            }
        }
    }

    pub fn straight_moves(&self, visit: &mut impl FnMut(Form, f64)) {
        let times = self.history.times;
        let points = times.len();
        let knots = knots(points);
        for &from in &knots {
            for &to in knots.iter().filter(|&&to| to >= from + SHORTEST_RAMP) {
                let slope = 1.0 / (times[to] - times[from]);
                let ramp =
                    self.line(from..to, -slope * times[from], slope) + self.marking(to..points);
                visit(Form::Ramp { from, to }, ramp.gain());
            }
            if from >= SHORTEST_RAMP && from + SHORTEST_RAMP < points {
                let before = self.line(0..from, -times[from], 1.0);
                let after = self.line(from..points, -times[from], 1.0);
                visit(Form::Turn { at: from }, before.gain_with(&after, 0.0));
            }
        }
    }

    pub fn seasons(&self, visit: &mut impl FnMut(Form, f64)) {
        let Some(cycle) = self.history.cycle else {
            return;
        };
        let mut by_phase = vec![Projection::default(); cycle.phases()];
        for (point, &time) in self.history.times.iter().enumerate() {
            let phase = cycle.phase(time);
            by_phase[phase] = by_phase[phase] + self.marking(point..point + 1);
        }
        for start in 0..by_phase.len() {
            let mut stretch = Projection::default();
            for length in 1..=by_phase.len() / 2 {
                stretch = stretch + by_phase[(start + length - 1) % by_phase.len()];
                visit(Form::Stretch { start, length }, stretch.gain());
            }
        }
        if cycle.has_room_for_wave() {
            visit(Form::Wave, self.wave_gain(cycle));
        }
    }

    fn wave_gain(&self, cycle: Cycle) -> f64 {
        let features = Form::Wave.features(self.history.times, Some(cycle));
        let cosine = self.history.scaled(&features[0]);
        let sine = self.history.scaled(&features[1]);
        let project = |feature: &[f64]| {
            let mut along = Lanes::default();
            let vectors = std::iter::once(&self.regression.residuals).chain(&self.regression.basis);
            for (lane, vector) in along.iter_mut().zip(vectors) {
                *lane = dot(feature, vector);
            }
            Projection {
                along,
                squares: dot(feature, feature),
            }
        };
        project(&cosine).gain_with(&project(&sine), dot(&cosine, &sine))
    }
}
