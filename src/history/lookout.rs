//! The first stage with forms and their costs: which one event a history shows.

use std::f64::consts::TAU;

use super::departures::Departures;
use super::form::{self, Cycle, EVENT_COST, Form, WAVE_OFFSETS};
use super::glance::{Totals, episode_lengths};
use super::sighting::{Sighting, trend};
use crate::stats::first_highest;

/// A straight move takes at least so many steps, since one step is a shift.
const SHORTEST_LEG: usize = 2;

/// Added to a season's squares, so that rounding gains nothing where gaps leave it no contrast.
const ROUNDING: f64 = 1e-12;

/// The kinds of event. Within one, all positions cost the same.
#[derive(Clone, Copy)]
enum Kind {
    Trend,
    Shift,
    NewestPeriod,
    OnePeriod,
    Episode,
    OpenRamp,
    TwoRamps,
    Stretch,
    Wave,
}

const KINDS: usize = Kind::Wave as usize + 1;

/// What follows from a history's times alone, which most histories share.
#[derive(Default)]
struct Grid {
    times: Vec<f64>,
    cycle: Option<Cycle>,
    /// By kind, twice the logarithm of its looks.
    prices: [f64; KINDS],
    episode_lengths: Vec<usize>,
    /// By point: its phase, and the sine and the cosine of that.
    phases: Vec<usize>,
    waves: Vec<(f64, f64)>,
    /// The sine and the cosine of each offset of a wave.
    offsets: Vec<(f64, f64)>,
}

impl Grid {
    fn new(times: &[f64], season: Option<f64>) -> Self {
        let points = times.len();
        let cycle = Cycle::within(season, times);
        let ramp = |from, to| Form::Ramp { from, to };
        let examples: [&[Form]; KINDS] = [
            &[trend(points)],
            &[Form::Shift { at: 1 }],
            &[Form::Shift { at: points - 1 }],
            &[Form::Episode { from: 1, to: 1 }],
            &[Form::Episode { from: 1, to: 2 }],
            &[ramp(0, 1)],
            &[ramp(0, 1), ramp(1, points - 1)],
            &[Form::Stretch {
                start: 0,
                length: 1,
            }],
            &[Form::Wave { offset: 0 }],
        ];
        let mut grid = Self {
            times: times.to_vec(),
            cycle,
            prices: examples.map(|forms| {
                2.0 * form::log_looks(forms, points, cycle)
                    + form::KNOT_COST * form::inner_knots(forms, points)
            }),
            episode_lengths: episode_lengths(points).collect(),
            ..Self::default()
        };
        if let Some(cycle) = cycle {
            let wave = |time: &f64| (TAU * time / cycle.0).sin_cos();
            let offset = |offset| form::wave_angle(offset).sin_cos();
            grid.phases = times.iter().map(|&time| cycle.phase(time)).collect();
            grid.waves = times.iter().map(wave).collect();
            grid.offsets = (0..WAVE_OFFSETS).map(offset).collect();
        }
        grid
    }
}

/// The sums behind a trend.
#[derive(Clone, Copy)]
struct Line {
    /// The mean time.
    middle: f64,
    /// The product of the time since then with the residuals, and with itself.
    tilt: f64,
    spread: f64,
}

impl Line {
    fn gain(self) -> f64 {
        self.tilt * self.tilt / self.spread
    }
}

/// The best position of one kind so far.
#[derive(Clone, Copy)]
struct Best {
    /// Starts at what it takes to stand out, and to beat the trend.
    gain: f64,
    form: Option<Form>,
}

impl Best {
    /// Takes the feature's product with the residuals, and its squares beside the level.
    #[inline(always)]
    fn offer(&mut self, product: f64, squares: f64, form: Form) {
        if product * product > self.gain * squares && squares > 0.0 {
            self.gain = product * product / squares;
            self.form = Some(form);
        }
    }
}

/// Looks at one history after another. While their times stay the same, it neither allocates nor
/// takes a logarithm.
#[derive(Default)]
pub struct Lookout {
    season: Option<f64>,
    grid: Grid,
    /// Each point's weighted residual and weight, and for each position those of the points before.
    /// Weights are parts of their sum, and residuals are scaled so that gains stay the same.
    points: Vec<Totals>,
    prefixes: Vec<Totals>,
    by_phase: Vec<Totals>,
}

impl Lookout {
    pub fn new(season: Option<f64>) -> Self {
        Self {
            season,
            ..Self::default()
        }
    }

    /// The history needs two points. Where nothing else stands out, the event is the trend.
    pub fn sight(&mut self, history: &Departures) -> Sighting {
        if self.grid.times != history.times {
            self.grid = Grid::new(&history.times, self.season);
        }
        let squares = self.load(history);
        let line = self.line();
        let lead = (line.gain() - self.grid.prices[Kind::Trend as usize]).max(0.0);
        let mut bests = self.grid.prices.map(|price| Best {
            gain: price + lead,
            form: None,
        });
        bests[Kind::Trend as usize] = Best {
            gain: line.gain(),
            form: Some(trend(history.len())),
        };
        self.try_ramps(line, &mut bests);
        self.try_shifts(&mut bests);
        self.try_episodes(&mut bests);
        if let Some(cycle) = self.grid.cycle {
            self.try_stretches(cycle, &mut bests[Kind::Stretch as usize]);
            if cycle.has_room_for_wave() {
                self.try_waves(&mut bests[Kind::Wave as usize]);
            }
        }
        self.choose(&bests, squares)
    }

    /// Returns the weighted sum of squares around the level.
    fn load(&mut self, history: &Departures) -> f64 {
        let weigh = |(value, variance): (&f64, &f64)| Totals {
            residual: value * variance.recip(),
            weight: variance.recip(),
        };
        self.points.clear();
        self.points
            .extend(history.values.iter().zip(&history.variances).map(weigh));
        let all = self.points.iter().fold(Totals::default(), Totals::plus);
        let level = all.residual / all.weight;
        let unit = all.weight.sqrt().recip();

        let mut squares = 0.0;
        let mut sums = Totals::default();
        self.prefixes.resize(history.len() + 1, sums);
        let points = self.points.iter_mut().zip(&history.values);
        for ((point, value), prefix) in points.zip(&mut self.prefixes[1..]) {
            squares += point.weight * (value - level).powi(2);
            point.residual = point.weight * (value - level) * unit;
            point.weight *= unit * unit;
            sums = sums.plus(point);
            *prefix = sums;
        }
        squares
    }

    fn choose(&self, bests: &[Best; KINDS], squares: f64) -> Sighting {
        let points = self.points.len();
        let sighting = |kind: usize| {
            let form = bests[kind].form?;
            let next = form.extent().filter(|_| kind == Kind::TwoRamps as usize);
            Some(Sighting {
                form,
                next: next.map(|(_, knot)| Form::Ramp {
                    from: knot,
                    to: points - 1,
                }),
                cycle: self.grid.cycle,
                gain: bests[kind].gain,
                left: (squares - bests[kind].gain).max(0.0),
                points,
                price: self.grid.prices[kind],
            })
        };
        let sightings = || (0..KINDS).filter_map(sighting);
        let spreads = sightings().map(|own| own.spread(own.left));
        let spread = spreads.fold(f64::MAX, f64::min);
        let merit =
            |own: &Sighting| own.gain / spread - own.price - EVENT_COST * own.coefficients();
        first_highest(sightings(), merit).expect("the trend is always among them")
    }

    /// Offers another level for the points from `start` up to `end`.
    #[inline(always)]
    fn offer_level(&self, best: &mut Best, start: usize, end: usize, form: Form) {
        let product = self.prefixes[end].residual - self.prefixes[start].residual;
        let weight = self.prefixes[end].weight - self.prefixes[start].weight;
        best.offer(product, weight * (1.0 - weight), form);
    }

    fn try_shifts(&self, bests: &mut [Best; KINDS]) {
        let last = self.points.len() - 1;
        for at in 1..last {
            self.offer_level(&mut bests[Kind::Shift as usize], 0, at, Form::Shift { at });
        }
        let newest = Form::Shift { at: last };
        self.offer_level(&mut bests[Kind::NewestPeriod as usize], 0, last, newest);
    }

    fn try_episodes(&self, bests: &mut [Best; KINDS]) {
        let points = self.points.len();
        let offer = |best: &mut Best, from: usize, to: usize| {
            self.offer_level(best, from, to + 1, Form::Episode { from, to });
        };
        let mut highest = 0.0;
        let mut lowest = 0.0;
        let mut lightest = 1.0;
        for (prefix, point) in self.prefixes.iter().zip(&self.points) {
            highest = prefix.residual.max(highest);
            lowest = prefix.residual.min(lowest);
            lightest = point.weight.min(lightest);
        }
        for &length in &self.grid.episode_lengths {
            let kind = if length == 1 {
                Kind::OnePeriod
            } else {
                Kind::Episode
            };
            // No episode sums to more than the prefixes' range, which mostly rules out long ones.
            let best = &mut bests[kind as usize];
            let weight = lightest * length as f64;
            if (highest - lowest).powi(2) > best.gain * weight * (1.0 - weight) {
                for from in 1..points - length {
                    offer(best, from, from + length - 1);
                }
            }
        }
        // The lengths that were left out are reached by moving one end, and then the other.
        let best = &mut bests[Kind::Episode as usize];
        let longest = form::longest_episode(points);
        if let Some(Form::Episode { to, .. }) = best.form {
            for from in (to + 1).saturating_sub(longest).max(1)..to {
                offer(best, from, to);
            }
        }
        if let Some(Form::Episode { from, .. }) = best.form {
            for to in from + 1..(from + longest).min(points - 1) {
                offer(best, from, to);
            }
        }
    }

    fn line(&self) -> Line {
        let timed = || self.points.iter().zip(&self.grid.times);
        let mut line = Line {
            middle: timed().map(|(point, time)| point.weight * time).sum(),
            tilt: 0.0,
            spread: 0.0,
        };
        for (point, time) in timed() {
            line.tilt += point.residual * (time - line.middle);
            line.spread += point.weight * (time - line.middle).powi(2);
        }
        line
    }

    /// At each knot: the move up to it, the move from it on, and both.
    fn try_ramps(&self, line: Line, bests: &mut [Best; KINDS]) {
        let times = &self.grid.times;
        let last = times.len() - 1;
        let Line {
            middle,
            tilt,
            spread,
        } = line;
        let slope = tilt / spread;

        // The sums of the time since the knot: with the residuals, with the weights, and squared.
        let mut product = 0.0;
        let mut sum = 0.0;
        let mut squared = 0.0;
        let mut beyond_trend = Best {
            gain: bests[Kind::TwoRamps as usize].gain - line.gain(),
            form: None,
        };
        for knot in (SHORTEST_LEG..last).rev() {
            let run = times[knot + 1] - times[knot];
            let later = 1.0 - self.prefixes[knot + 1].weight;
            product -= run * self.prefixes[knot + 1].residual;
            squared += run * (2.0 * sum + run * later);
            sum += run * later;
            if knot + SHORTEST_LEG > last {
                continue;
            }
            let squares = squared - sum * sum;
            let with_time = squared + (times[knot] - middle) * sum;
            let first = Form::Ramp { from: 0, to: knot };
            let second = Form::Ramp {
                from: knot,
                to: last,
            };
            let open = &mut bests[Kind::OpenRamp as usize];
            open.offer(product, squares, second);
            open.offer(tilt - product, spread - 2.0 * with_time + squares, first);
            let bend = squares - with_time * with_time / spread;
            beyond_trend.offer(product - with_time * slope, bend, first);
        }
        beyond_trend.gain += line.gain();
        bests[Kind::TwoRamps as usize] = beyond_trend;
    }

    fn try_stretches(&mut self, cycle: Cycle, best: &mut Best) {
        let phases = cycle.phases();
        self.by_phase.clear();
        self.by_phase.resize(phases, Totals::default());
        for (point, &phase) in self.points.iter().zip(&self.grid.phases) {
            self.by_phase[phase] = self.by_phase[phase].plus(point);
        }
        // A stretch may reach into the next cycle.
        self.by_phase.extend_from_within(..phases / 2);
        for start in 0..phases {
            let mut within = Totals::default();
            for (added, length) in self.by_phase[start..start + phases / 2].iter().zip(1..) {
                within = within.plus(added);
                let squares = within.weight * (1.0 - within.weight) + ROUNDING;
                best.offer(within.residual, squares, Form::Stretch { start, length });
            }
        }
    }

    fn try_waves(&self, best: &mut Best) {
        let mut of_sine = Totals::default();
        let mut of_cosine = Totals::default();
        let mut sine_squared = 0.0;
        let mut both = 0.0;
        for (point, &(sine, cosine)) in self.points.iter().zip(&self.grid.waves) {
            of_sine = of_sine.plus(&point.times(sine));
            of_cosine = of_cosine.plus(&point.times(cosine));
            sine_squared += point.weight * sine * sine;
            both += point.weight * sine * cosine;
        }
        for (offset, &(sin, cos)) in self.grid.offsets.iter().enumerate() {
            let wave = of_sine.times(sin).plus(&of_cosine.times(cos));
            let squared = sin * sin * sine_squared
                + 2.0 * sin * cos * both
                + cos * cos * (1.0 - sine_squared);
            let squares = squared - wave.weight * wave.weight + ROUNDING;
            best.offer(wave.residual, squares, Form::Wave { offset });
        }
    }
}
