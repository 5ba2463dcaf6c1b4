//! Additive Holt-Winters smoothing, as in equations 6 to 9 of Tucker and Kim, "Trend Mining for
//! Predictive Product Design". Its weights minimise the squared errors one step ahead.

use super::Track;
use crate::stats::{mean, regression::fit_line};

/// The initial state is fitted to at least so many values: for a level alone, and with a trend.
/// More give a steadier start, which may no longer be that of the beginning.
const EARLY_VALUES_FOR_LEVEL: usize = 3;
const EARLY_VALUES_FOR_TREND: usize = 10;
/// How often the initial season and line are fitted in turn. Each round parts them a little
/// better, and costs a regression.
const SEASON_ROUNDS: usize = 6;
/// The weights of the level and of the trend from which the search may start. A finer grid
/// escapes more local minima, at one pass over the history for each pair.
const LEVEL_GRID: [f64; 4] = [0.0, 0.25, 0.5, 0.9];
const TREND_GRID: [f64; 2] = [0.0, 0.4];
/// The search's steps run from half the grid's spacing down to this precision. Finer weights
/// cost passes and hardly move a forecast.
const FIRST_STEP: f64 = 0.125;
const FINEST_STEP: f64 = 0.005;
/// A step is halved once a round of it saves less than this share of the squared errors.
const LEAST_SAVING: f64 = 1e-4;

/// What a model has. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Components {
    Level,
    Trend,
    Season,
}

impl Components {
    fn count(self) -> usize {
        self as usize + 1
    }
}

/// What the recursion carries along. The season is indexed by position, modulo its length.
#[derive(Clone, Debug, Default)]
pub struct State {
    pub level: f64,
    pub trend: f64,
    pub season: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct HoltWinters {
    /// The squared errors one step ahead, at the fitted weights.
    #[cfg(test)]
    pub squares: f64,
    state: State,
    /// The position of the last grid point that the state has taken in.
    end: usize,
}

/// For each phase of the cycle, the mean distance of its values from a line.
fn season_around(
    intercept: f64,
    slope: f64,
    times: &[f64],
    values: &[f64],
    cycle: usize,
) -> Vec<f64> {
    let mut by_phase = vec![(0.0, 0.0); cycle];
    for (time, value) in times.iter().zip(values) {
        let (sum, count) = &mut by_phase[*time as usize % cycle];
        *sum = *sum + value - intercept - slope * time;
        *count += 1.0;
    }
    by_phase
        .iter()
        .map(|(sum, count)| sum / f64::max(*count, 1.0))
        .collect()
}

/// The weights of level, trend and season with the least `squares`, of which the first `free`
/// may differ from 0. A coarse grid, then steps along each axis that halve when none helps.
fn best_weights(free: usize, mut squares: impl FnMut([f64; 3]) -> f64) -> [f64; 3] {
    let mut best = [0.0; 3];
    let mut least = f64::INFINITY;
    for alpha in LEVEL_GRID {
        // Without a trend, only its weight of 0 is tried.
        for gamma in TREND_GRID.into_iter().take(free) {
            let weights = [alpha, gamma, 0.0];
            let tried = squares(weights);
            if tried < least {
                best = weights;
                least = tried;
            }
        }
    }
    let mut step = FIRST_STEP;
    while step > FINEST_STEP {
        let before = least;
        for (axis, change) in (0..free).flat_map(|axis| [(axis, step), (axis, -step)]) {
            let mut weights = best;
            weights[axis] = (weights[axis] + change).clamp(0.0, 1.0);
            if weights == best {
                continue;
            }
            let tried = squares(weights);
            if tried < least {
                best = weights;
                least = tried;
            }
        }
        let has_helped = least < before * (1.0 - LEAST_SAVING);
        if !has_helped {
            step /= 2.0;
        }
    }
    best
}

impl State {
    /// The state just before the first value, from a line through the first cycles.
    fn initial(
        values: &[(f64, f64)],
        first: usize,
        components: Components,
        cycle: usize,
    ) -> Option<Self> {
        let fewest = match components {
            Components::Level => EARLY_VALUES_FOR_LEVEL,
            Components::Trend | Components::Season => EARLY_VALUES_FOR_TREND,
        };
        let in_two_cycles = values.partition_point(|(time, _)| *time < (first + 2 * cycle) as f64);
        let (times, early): (Vec<f64>, Vec<f64>) = values
            .iter()
            .take(in_two_cycles.max(fewest))
            .copied()
            .unzip();
        let mut intercept = mean(&early);
        let mut slope = 0.0;
        if components > Components::Level
            && let Some(line) = fit_line(&times, &early)
        {
            intercept = line.intercept;
            slope = line.slope;
        }
        let mut season = vec![0.0; cycle];
        if components == Components::Season {
            // The season's own tilt within a cycle would pass for a trend, so the two are fitted
            // in turn.
            for _ in 0..SEASON_ROUNDS {
                season = season_around(intercept, slope, &times, &early, cycle);
                let adjusted: Vec<f64> = times
                    .iter()
                    .zip(&early)
                    .map(|(time, value)| value - season[*time as usize % cycle])
                    .collect();
                let line = fit_line(&times, &adjusted)?;
                intercept = line.intercept;
                slope = line.slope;
            }
        }
        Some(Self {
            level: intercept + slope * (first as f64 - 1.0),
            trend: slope,
            season,
        })
    }

    /// Takes in the values from position `first` on, and returns the sum of squared errors.
    /// The weights are those of the level, the trend and the season.
    pub fn run(&mut self, values: &[f64], first: usize, [alpha, gamma, delta]: [f64; 3]) -> f64 {
        let mut squares = 0.0;
        let mut phase = first % self.season.len();
        for value in &values[first..] {
            // A hole is bridged by the forecast itself.
            let error = if value.is_nan() {
                0.0
            } else {
                value - self.level - self.trend - self.season[phase]
            };
            squares += error * error;
            self.level += self.trend + alpha * error;
            self.trend += alpha * gamma * error;
            self.season[phase] += delta * (1.0 - alpha) * error;
            phase = if phase + 1 == self.season.len() {
                0
            } else {
                phase + 1
            };
        }
        squares
    }
}

impl HoltWinters {
    /// None where the track is too short for the components.
    pub fn fit(track: &Track, components: Components) -> Option<Self> {
        let values: Vec<(f64, f64)> = track
            .known()
            .map(|(position, value)| (position as f64, value))
            .collect();
        let cycle = match components {
            Components::Level | Components::Trend => 1,
            Components::Season => track.season?,
        };
        // Two values for each component, and two cycles to show a season.
        if values.len() < 2 * components.count().max(cycle) {
            return None;
        }
        let (first, _) = track.known().next()?;
        let initial = State::initial(&values, first, components, cycle)?;
        Some(Self::from_state(&track.values, first, initial, components))
    }

    /// Fits the weights, setting out from `initial` just before the position `first`.
    pub fn from_state(
        values: &[f64],
        first: usize,
        initial: State,
        components: Components,
    ) -> Self {
        let mut state = initial.clone();
        let mut run = |weights: [f64; 3]| {
            state.level = initial.level;
            state.trend = initial.trend;
            state.season.copy_from_slice(&initial.season);
            state.run(values, first, weights)
        };
        let weights = best_weights(components.count(), &mut run);
        // The last weights tried need not be the best, so the state is run once more.
        let _squares = run(weights);
        Self {
            #[cfg(test)]
            squares: _squares,
            state,
            end: values.len() - 1,
        }
    }

    pub fn predict(&self, position: usize) -> f64 {
        let State {
            level,
            trend,
            season,
        } = &self.state;
        level + trend * (position - self.end) as f64 + season[position % season.len()]
    }
}
