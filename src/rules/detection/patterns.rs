//! Trends and stability (thesis, chapter 6).

use super::{Correction, DetectSettings, TrendMethod};
use crate::model::{History, Pattern, Series, UNKNOWN};
use crate::stats::{TrendTest, benjamini_hochberg, chi_squared, cox_stuart, mann_kendall, tails};

/// No perfect trend is tried beyond this length, by which either test's p-value has underflowed.
const MOST_PERIODS_NEEDED: u32 = 2200;

/// One history's tests, before the correction for their number.
#[derive(Clone, Copy, Debug)]
pub struct Tested {
    pub statistic: i32,
    pub p_value: f64,
    pub is_stable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Detected {
    pub pattern: Pattern,
    /// Of the trend test, also for a stable history.
    pub statistic: i32,
    pub p_value: f64,
    pub q_value: f64,
}

impl TrendMethod {
    pub(crate) fn test(self, values: &[f64]) -> TrendTest {
        match self {
            Self::MannKendall => mann_kendall::test(values),
            Self::CoxStuart => cox_stuart::test(values),
        }
    }

    /// The fewest periods with which even a perfect trend reaches the level `alpha`.
    pub(crate) fn periods_needed(self, alpha: f64) -> usize {
        let rising: Vec<f64> = (0..MOST_PERIODS_NEEDED).map(f64::from).collect();
        (2..rising.len())
            .find(|&length| self.test(&rising[..length]).p_value <= alpha)
            .unwrap_or(rising.len())
    }
}

pub struct Detector<'a> {
    settings: &'a DetectSettings,
    times: &'a [f64],
    /// The periods in which a missing count means "not mined" and not "not asked".
    uncountable: Vec<usize>,
    periods_needed: usize,
    /// The critical value of chi-squared for each number of degrees of freedom.
    stability_limits: Vec<f64>,
}

impl<'a> Detector<'a> {
    pub fn new(settings: &'a DetectSettings, times: &'a [f64], uncountable: Vec<usize>) -> Self {
        let periods_needed = settings.trend_test.periods_needed(settings.alpha);
        let stability_limits = tails::chi_squared_limits(settings.alpha, times.len());
        Self {
            settings,
            times,
            uncountable,
            periods_needed,
            stability_limits,
        }
    }

    /// Loads the history into `series`, and says whether enough of it is known.
    pub fn load(&self, series: &mut Series, history: History<'_>) -> bool {
        series.load(history, self.times);
        let is_unknown = |&&period: &&usize| {
            history.hits[period] == UNKNOWN || history.trials[period] == UNKNOWN
        };
        let unknown = self.uncountable.iter().filter(is_unknown).count();
        self.settings
            .min_coverage
            .is_met(series.len() as u32, (series.len() + unknown) as u32)
    }

    /// None for a history too short to show a trend, which therefore is not called stable either.
    pub fn test(&self, series: &Series) -> Option<Tested> {
        if series.len() < self.periods_needed {
            return None;
        }
        let TrendTest { statistic, p_value } = match self.settings.smooth {
            None => self.settings.trend_test.test(&series.values),
            Some(smoothing) => {
                let mut smoothed = series.values.clone();
                smoothing.apply(&mut smoothed, &series.times);
                self.settings.trend_test.test(&smoothed)
            }
        };
        let is_stable = p_value > self.settings.alpha
            && crate::stats::mean(&series.trials) >= f64::from(self.settings.min_stable_count)
            && chi_squared::homogeneity(&series.hits, &series.trials)
                <= self.stability_limits[series.len() - 1];
        Some(Tested {
            statistic,
            p_value,
            is_stable,
        })
    }

    /// The pattern of each of one measure's histories, which form one family of tests.
    pub fn classify(
        &self,
        tests: impl Iterator<Item = Option<Tested>> + Clone,
    ) -> impl Iterator<Item = Option<Detected>> {
        let p_values: Vec<f64> = tests.clone().flatten().map(|test| test.p_value).collect();
        let alpha = self.settings.alpha;
        let mut q_values = self.q_values(p_values.len(), p_values).into_iter();
        tests.map(move |test| {
            let Tested {
                statistic,
                p_value,
                is_stable,
            } = test?;
            let q_value = q_values.next()?;
            let pattern = match statistic {
                1.. if q_value <= alpha => Pattern::Up,
                ..=-1 if q_value <= alpha => Pattern::Down,
                _ if is_stable => Pattern::Stable,
                _ => return None,
            };
            Some(Detected {
                pattern,
                statistic,
                p_value,
                q_value,
            })
        })
    }

    pub fn q_values(&self, tests: usize, p_values: Vec<f64>) -> Vec<f64> {
        match self.settings.correction {
            Correction::Bh => benjamini_hochberg::q_values(&p_values, tests),
            Correction::None => p_values,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TIMES: &[f64] = &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0];

    fn patterns(settings: &DetectSettings, histories: &[Series]) -> Vec<Option<Pattern>> {
        let detector = Detector::new(settings, TIMES, Vec::new());
        let tests: Vec<_> = histories
            .iter()
            .map(|series| detector.test(series))
            .collect();
        detector
            .classify(tests.into_iter())
            .map(|found| Some(found?.pattern))
            .collect()
    }

    #[test]
    fn the_thesis_example_is_a_trend_alone_and_nothing_among_many() {
        let mut histories = vec![Series::even(&[150, 140, 130, 120, 110], 1000)];
        assert_eq!(
            patterns(&DetectSettings::default(), &histories),
            [Some(Pattern::Down)]
        );
        // p = 1/60 and four tests give q = 1/15: no trend, but not stable either.
        histories.extend(vec![Series::even(&[130; 5], 1000); 3]);
        assert_eq!(
            patterns(&DetectSettings::default(), &histories)[..2],
            [None, Some(Pattern::Stable)]
        );
        assert_eq!(
            patterns(&DetectSettings::thesis(), &histories)[0],
            Some(Pattern::Down)
        );
    }

    #[test]
    fn stable_needs_enough_periods_enough_transactions_and_little_spread() {
        let histories = [
            Series::even(&[0; 5], 100),
            Series::even(&[100; 5], 100),
            Series::even(&[50], 100),
            Series::even(&[50; 4], 100),
            Series::even(&[5; 5], 19),
            Series::even(&[20, 80, 20, 80, 20], 100),
        ];
        let stable = Some(Pattern::Stable);
        assert_eq!(
            patterns(&DetectSettings::default(), &histories),
            [stable, stable, None, None, None, None]
        );
        assert_eq!(patterns(&DetectSettings::thesis(), &histories)[4], stable);
    }

    #[test]
    fn periods_needed_follow_from_the_smallest_p_value() {
        // 2 / 5! and 2 / 2^6 are the first to fall below 0.05.
        assert_eq!(TrendMethod::MannKendall.periods_needed(0.05), 5);
        assert_eq!(TrendMethod::CoxStuart.periods_needed(0.05), 12);
    }

    #[test]
    fn only_gaps_that_cannot_be_counted_lower_the_coverage() {
        let settings = DetectSettings::default();
        let history = History {
            hits: &[5, 6, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN],
            trials: &[10; 6],
        };
        assert!(Detector::new(&settings, TIMES, Vec::new()).load(&mut Series::default(), history));
        assert!(
            !Detector::new(&settings, TIMES, (0..6).collect())
                .load(&mut Series::default(), history)
        );
    }
}
