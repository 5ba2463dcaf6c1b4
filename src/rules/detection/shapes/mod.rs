//! The shape of a change: trend, shift, turn, season, emerged, vanished or spike.
//!
//! Each is a logistic model of a share over time, scored by its likelihood ratio against no
//! change. The ratio is divided by the spread that the history shows around the fitted shape,
//! so that a share which merely wobbles gets no shape.

mod describe;
mod fit;
mod forms;
mod logistic;
mod screen;

pub use describe::Change;
pub use fit::Fit;
pub use forms::Form;
pub use screen::Screen;

use crate::model::Series;
use crate::stats::first_highest;
use forms::Pool;
use logistic::Baseline;

/// A season is tried only in so many points; fewer would fit one by chance.
const FEWEST_FOR_SEASON: usize = 6;
/// A hinge is fitted where its score leads those of trend and step by this, or where both leave
/// a dispersion above `POOR_DISPERSION`. Lower values miss fewer turns, and iterate more often.
const HINGE_LEAD: f64 = 4.0;
const POOR_DISPERSION: f64 = 2.0;
/// A season is fitted where its score exceeds this share of theirs. The same trade applies.
const LEAST_SEASON_SHARE: f64 = 0.5;
/// An absence is preferred to the best shape if it has this share of that one's statistic, or a
/// statistic that is decisive by itself. Lower values call more steep trends "emerged".
const LEAST_ABSENCE_SHARE: f64 = 0.6;
const DECISIVE_ABSENCE: f64 = 40.0;
/// An absence may hold one in so many of all hits. A lower number forgives more miscoded rows,
/// and takes more small shares for nil.
const HITS_A_STRAY: f64 = 200.0;

/// A history, set against no change.
pub struct Shapes<'a> {
    series: &'a Series,
    baseline: Baseline,
    /// The length of a cycle, where the history is long enough to show one.
    season: Option<f64>,
    pub screen: Screen,
}

impl<'a> Shapes<'a> {
    /// None where nothing can change: one point, or all 0 or all 1.
    pub fn new(series: &'a Series, season: Option<f64>) -> Option<Self> {
        let baseline = Baseline::new(series)?;
        // Two cycles, less a period, are the least that shows a repetition.
        let season = season.filter(|cycle| {
            series.times[series.len() - 1] - series.times[0] + 2.0 >= 2.0 * cycle
                && series.len() >= FEWEST_FOR_SEASON
        });
        Some(Self {
            screen: Screen::new(series, &baseline, season),
            series,
            baseline,
            season,
        })
    }

    /// The shape that fits best for its complexity.
    #[cfg(test)]
    pub fn best(&self) -> Fit {
        self.best_beside(self.fit(self.best_step()), self.best_absence())
    }

    /// The shape that fits best, unless none can have a statistic of `least`. Steps and absences
    /// need only sums, and the spread around them mostly shows that the other shapes are not
    /// worth iterating for.
    pub fn best_if_promising(&self, least: f64) -> Option<Fit> {
        let step = self.fit(self.best_step());
        let absence = self.best_absence();
        let total = self.screen.total;
        // The best shape leaves this part of the spread that the step leaves.
        let part_left = (total - self.screen.best()) / (total - self.screen.step);
        let least_dispersion = (step.dispersion * part_left.min(1.0)).max(1.0);
        let is_promising = self.screen.best() / least_dispersion >= least
            || absence
                .iter()
                .chain([&step])
                .any(|fit| fit.statistic >= least);
        is_promising.then(|| self.best_beside(step, absence))
    }

    fn best_absence(&self) -> Option<Fit> {
        let fits = self.absences().map(|form| self.fit(form));
        fits.max_by(|a, b| a.statistic.total_cmp(&b.statistic))
    }

    fn best_beside(&self, step: Fit, absence: Option<Fit>) -> Fit {
        let mut fits = vec![step];
        if self.series.len() > 2 {
            fits.push(self.fit(Form::Trend));
        }
        let simple = self.screen.trend.max(self.screen.step);
        let is_poor = fits.iter().all(|fit| fit.dispersion > POOR_DISPERSION);
        if let Some(knee) = self.screen.hinge
            && (knee.score > simple + HINGE_LEAD || is_poor)
        {
            fits.push(self.best_hinge(knee.at));
        }
        for season in &self.screen.seasons {
            if season.score > simple * LEAST_SEASON_SHARE {
                fits.push(self.fit(season.form));
            }
        }
        let spread = fits
            .iter()
            .map(|fit| fit.dispersion)
            .fold(f64::MAX, f64::min);
        let merit = |fit: &Fit| fit.ratio / spread - fit.penalty();
        let best = first_highest(fits.into_iter(), merit).expect("the step is among the fits");
        // That something was not there at all is the plainer statement, if it holds up by itself.
        let enough = (LEAST_ABSENCE_SHARE * best.statistic).min(DECISIVE_ABSENCE);
        absence
            .filter(|absence| absence.statistic >= enough)
            .unwrap_or(best)
    }

    /// The step with the highest exact ratio; the screen's scores mislead on sparse counts.
    fn best_step(&self) -> Form {
        let total = Pool::of(self.series, &self.baseline, |_| true);
        let mut before = Pool::default();
        let ratio_at = |at: usize| {
            before.add(self.series, &self.baseline, at - 1);
            (before.ratio() + total.less(&before).ratio(), at)
        };
        let best = (1..self.series.len())
            .map(ratio_at)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        Form::Step {
            at: best.map_or(1, |(_, at)| at),
        }
    }

    /// Climbs from the screen's knee, which is only a start where the change is large.
    fn best_hinge(&self, knee: usize) -> Fit {
        let knees = forms::knees(self.series.len());
        let mut at = knee;
        let mut best = Form::Hinge { at }.regress(self.series, &self.baseline, None);
        for direction in [-1, 1] {
            // Strides that grow while they gain keep the number of fits small in a long history.
            let mut stride = 1;
            while stride > 0 {
                if let Some(next) = at.checked_add_signed(direction * stride)
                    && knees.contains(&next)
                {
                    let form = Form::Hinge { at: next };
                    let tried = form.regress(self.series, &self.baseline, Some(&best));
                    if tried.ratio > best.ratio {
                        at = next;
                        best = tried;
                        stride *= 2;
                        continue;
                    }
                }
                stride /= 2;
            }
        }
        self.judged(Form::Hinge { at }, best.ratio, best.shares)
    }

    /// A run of periods at either end in which the share is nil, give or take a stray transaction.
    fn absences(&self) -> impl Iterator<Item = Form> {
        let hits = &self.series.hits;
        let length = self.series.len();
        let strays = hits.iter().sum::<f64>() / HITS_A_STRAY;
        let leading = points_within(strays, hits.iter());
        let trailing = points_within(strays, hits.iter().rev());
        let emerged = (leading > 0).then_some(Form::Absent {
            from: 0,
            to: leading,
        });
        let vanished = (trailing > 0).then_some(Form::Absent {
            from: length - trailing,
            to: length,
        });
        emerged.into_iter().chain(vanished)
    }
}

/// How many of the first points have at most `most` hits in all.
fn points_within<'a>(most: f64, hits: impl Iterator<Item = &'a f64>) -> usize {
    let mut seen = 0.0;
    let is_within = |hits: &&f64| {
        seen += *hits;
        seen <= most
    };
    hits.take_while(is_within).count()
}

#[cfg(test)]
mod tests;
