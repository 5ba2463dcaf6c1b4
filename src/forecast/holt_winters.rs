//! Additive Holt-Winters smoothing, as in equations 6 to 9 of Tucker and Kim, "Trend Mining for
//! Predictive Product Design". Its weights minimise the squared errors one step ahead.

use super::Track;
use crate::stats::regression::fit_line;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Components {
    Level,
    Trend,
    Season,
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
    end: usize,
}

impl State {
    /// The state just before the first value, from a line through the first cycles.
    fn initial(
        values: &[(f64, f64)],
        first: usize,
        components: Components,
        cycle: usize,
    ) -> Option<Self> {
        let early = values
            .partition_point(|(time, _)| *time < (first + 2 * cycle) as f64)
            .max(if components == Components::Level {
                3
            } else {
                10
            });
        let (times, early): (Vec<f64>, Vec<f64>) = values.iter().take(early).copied().unzip();
        let mut line = fit_line(&times, &early)
            .filter(|_| components > Components::Level)
            .map_or((crate::stats::mean(&early), 0.0), |line| {
                (line.intercept, line.slope)
            });
        let mut season = vec![0.0; cycle];
        // The season's own tilt within a cycle would pass for a trend, so the two are fitted in turn.
        for _ in 0..if components == Components::Season {
            6
        } else {
            0
        } {
            let mut sums = vec![(0.0, 0.0); cycle];
            for (time, value) in times.iter().zip(&early) {
                let sum = &mut sums[*time as usize % cycle];
                *sum = (sum.0 + value - line.0 - line.1 * time, sum.1 + 1.0);
            }
            season = sums
                .iter()
                .map(|(sum, count)| sum / f64::max(*count, 1.0))
                .collect();
            let adjusted: Vec<f64> = times
                .iter()
                .zip(&early)
                .map(|(time, value)| value - season[*time as usize % cycle])
                .collect();
            line = fit_line(&times, &adjusted).map(|line| (line.intercept, line.slope))?;
        }
        Some(Self {
            level: line.0 + line.1 * (first as f64 - 1.0),
            trend: line.1,
            season,
        })
    }

    /// Takes in the values from position `first` on, and returns the sum of squared errors.
    /// The weights are those of the level, the trend and the season.
    pub fn run(&mut self, values: &[f64], first: usize, [alpha, gamma, delta]: [f64; 3]) -> f64 {
        let (mut squares, mut phase) = (0.0, first % self.season.len());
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
        let (cycle, needed) = match components {
            Components::Level => (1, 2),
            Components::Trend => (1, 4),
            Components::Season => track.season.map(|cycle| (cycle, (2 * cycle).max(6)))?,
        };
        let first = values.first().filter(|_| values.len() >= needed)?.0 as usize;
        Some(Self::from_state(
            &track.values,
            first,
            State::initial(&values, first, components, cycle)?,
            components,
        ))
    }

    /// A coarse grid, then steps along each axis that halve when none helps.
    pub fn from_state(
        values: &[f64],
        first: usize,
        initial: State,
        components: Components,
    ) -> Self {
        let (free, mut state) = (components as usize + 1, initial.clone());
        let mut squares = |weights: [f64; 3]| {
            (state.level, state.trend) = (initial.level, initial.trend);
            state.season.copy_from_slice(&initial.season);
            (state.run(values, first, weights), weights)
        };
        let grid = [0.0, 0.25, 0.5, 0.9].into_iter().flat_map(|alpha| {
            [0.0, 0.4]
                .into_iter()
                .take(free)
                .map(move |gamma| [alpha, gamma, 0.0])
        });
        let mut best = grid
            .map(&mut squares)
            .fold((f64::INFINITY, [0.0; 3]), |best, tried| {
                if tried.0 < best.0 { tried } else { best }
            });
        let mut step = 0.125;
        while step > 0.005 {
            let before = best.0;
            for (axis, change) in (0..free).flat_map(|axis| [(axis, step), (axis, -step)]) {
                let mut weights = best.1;
                weights[axis] = (weights[axis] + change).clamp(0.0, 1.0);
                best = Some(weights)
                    .filter(|weights| *weights != best.1)
                    .map(&mut squares)
                    .filter(|tried| tried.0 < best.0)
                    .unwrap_or(best);
            }
            step /= if best.0 < before * (1.0 - 1e-4) {
                1.0
            } else {
                2.0
            };
        }
        squares(best.1);
        Self {
            #[cfg(test)]
            squares: best.0,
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
