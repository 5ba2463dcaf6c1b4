//! From the itemset that won to the rule that says best what changed, and for whom.

use rayon::prelude::*;

use super::sample::Question;
use super::search::{Assessment, Search};
use super::{Finding, LEAST_EFFECT, Tally};
use crate::detection::shapes::{Fit, Shapes};
use crate::model::{ItemId, Series, fold};

const MOST_BODY_ITEMS: usize = 3;

/// How strongly a group follows a course of change: an estimate, and its variance.
#[derive(Clone, Copy)]
struct Response {
    strength: f64,
    variance: f64,
}

impl Response {
    /// The score estimate of the log odds per unit of `course`.
    fn of(tally: &Tally, course: &[Option<f64>]) -> Self {
        let points = || {
            course.iter().enumerate().filter_map(|(period, x)| {
                Some((
                    (*x)?,
                    f64::from(tally.hits[period]),
                    f64::from(tally.trials[period]),
                ))
            })
        };
        let [weighted, hits, trials] = points().fold([0.0; 3], |[a, b, c], (x, hits, trials)| {
            [a + x * trials, b + hits, c + trials]
        });
        let (centre, share) = (weighted / trials, hits / trials);
        let score: f64 = points().map(|(x, hits, _)| (x - centre) * hits).sum();
        let information = points()
            .map(|(x, _, trials)| (x - centre).powi(2) * trials)
            .sum::<f64>()
            * share
            * (1.0 - share);
        if information > 1e-12 {
            Self {
                strength: score / information,
                variance: 1.0 / information,
            }
        } else {
            Self {
                strength: 0.0,
                variance: f64::INFINITY,
            }
        }
    }
}

/// The change among those with an item, against the same change among those without it.
struct Contrast {
    /// The squared z-score of the difference.
    evidence: f64,
    /// The change without the item, as a multiple of that with it.
    remainder: f64,
}

impl Contrast {
    fn new(whole: &Tally, with: &Tally, course: &[Option<f64>]) -> Self {
        let (inside, outside) = (
            Response::of(with, course),
            Response::of(&whole.less(with), course),
        );
        Self {
            evidence: (inside.strength - outside.strength).powi(2)
                / (inside.variance + outside.variance),
            remainder: outside.strength / inside.strength,
        }
    }
}

/// The fitted share in each period of the window.
pub fn by_period(series: &Series, fit: &Fit, periods: usize) -> Vec<Option<f64>> {
    let mut shares = vec![None; periods];
    series
        .periods
        .iter()
        .zip(&fit.shares)
        .for_each(|(&period, &share)| shares[period] = Some(share));
    shares
}

fn rule(body: Vec<ItemId>, head: ItemId) -> Question {
    Question {
        given: body,
        event: vec![head],
    }
}

impl Search<'_> {
    /// None where the change is too small, is mostly explained already, or is only wobble.
    pub(super) fn state(&self, winner: &Question) -> Option<Finding> {
        let items = [&winner.given[..], &winner.event[..]].concat();
        let is_allowed = |head: &&ItemId| {
            self.may_be_head[head.index()]
                && items
                    .iter()
                    .all(|item| item == *head || self.may_be_in_body[item.index()])
        };
        let readings = winner.event.iter().filter(is_allowed).map(|&head| {
            rule(
                items.iter().copied().filter(|&item| item != head).collect(),
                head,
            )
        });
        // An itemset's change is its body's plus its confidence's, so this picks the steadiest body.
        let mut chosen = self.strongest(readings, |_, assessment| {
            assessment.residual.ratio + 0.5 * assessment.plain.ratio
        })?;
        while let Some(wider) = self.widen(&chosen) {
            chosen = (wider.clone(), self.assess(&wider)?);
        }
        if !self.holds_up(&chosen.1) {
            return None;
        }
        while let Some(narrower) = self.narrow(&chosen) {
            chosen = narrower;
        }
        self.finding(self.best_value(&chosen.0).unwrap_or(chosen), winner)
    }

    fn strongest(
        &self,
        questions: impl Iterator<Item = Question>,
        score: impl Fn(&Question, &Assessment) -> f64,
    ) -> Option<(Question, Assessment)> {
        let assessed = questions.filter_map(|question| {
            self.assess(&question)
                .map(|assessment| (question, assessment))
        });
        assessed.max_by(|a, b| score(&a.0, &a.1).total_cmp(&score(&b.0, &b.1)))
    }

    fn course(&self, assessment: &Assessment) -> Vec<Option<f64>> {
        by_period(&assessment.series, &assessment.plain, self.axis.times.len())
    }

    /// Drops the body item that makes the least difference, if the change is much the same without it.
    fn widen(&self, (question, assessment): &(Question, Assessment)) -> Option<Question> {
        let course = self.course(assessment);
        let contrasts = question.given.iter().map(|dropped| {
            let wider = rule(
                question
                    .given
                    .iter()
                    .copied()
                    .filter(|item| item != dropped)
                    .collect(),
                question.event[0],
            );
            (
                Contrast::new(&self.sample.tally(&wider), &assessment.tally, &course),
                wider,
            )
        });
        let is_idle = |contrast: &Contrast| {
            contrast.evidence < 12.0 * assessment.plain.dispersion
                || (0.6..1.7).contains(&contrast.remainder)
        };
        contrasts
            .filter(|(contrast, _)| is_idle(contrast))
            .min_by(|a, b| a.0.evidence.total_cmp(&b.0.evidence))
            .map(|(_, wider)| wider)
    }

    /// Adds an item outside which there is next to no change, even if that rule was too rare to be mined.
    fn narrow(
        &self,
        (question, assessment): &(Question, Assessment),
    ) -> Option<(Question, Assessment)> {
        let (course, [base, hits]) = (self.course(assessment), self.sample.rows(question));
        let needed =
            (2.0 * (self.sample.wanted.len() as f64).ln() + 10.0) * assessment.plain.dispersion;
        let may_add = |item: &&ItemId| {
            question.given.len() < MOST_BODY_ITEMS
                && self.may_be_in_body[item.index()]
                && self.sample.unsteady_of([*item]).is_empty()
        };
        let evidence = |&item: &ItemId| {
            let with = self
                .sample
                .tally_of(&[&base, &hits].map(|rows| self.sample.narrow(rows.clone(), &[item])));
            let contrast = Contrast::new(&assessment.tally, &with, &course);
            (contrast.evidence > needed && contrast.remainder.abs() < 0.3)
                .then_some((contrast.evidence, item))
        };
        let (_, item) = self
            .sample
            .wanted
            .par_iter()
            .filter(may_add)
            .filter_map(evidence)
            .max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
        let narrower = rule([&question.given[..], &[item]].concat(), question.event[0]);
        let found = self.assess(&narrower).filter(|found| {
            found.residual.ratio > assessment.residual.ratio && self.holds_up(found)
        })?;
        Some((narrower, found))
    }

    /// Of a column's values the one that changed most; between the two of a yes-or-no question, the yes.
    fn best_value(&self, question: &Question) -> Option<(Question, Assessment)> {
        let items = self.sample.items;
        let values = items
            .values_of(items.get(question.event[0]).attribute?)
            .filter(|&value| self.sample.holds(value) && self.may_be_head[value.index()]);
        self.strongest(
            values.map(|value| rule(question.given.clone(), value)),
            |question, assessment| {
                let is_yes = ["1", "yes", "y", "true"]
                    .contains(&fold(items.value(question.event[0])).as_str());
                let is_rarer = assessment.series.pooled() < 0.5;
                f64::from(self.holds_up(assessment))
                    * assessment.residual.ratio
                    * (1.0 + 0.02 * f64::from(is_yes) + 0.01 * f64::from(is_rarer))
            },
        )
        .filter(|(_, assessment)| self.holds_up(assessment))
    }

    /// The winning itemset passed the limit for all candidates; the rule made of it needs somewhat less.
    fn holds_up(
        &self,
        Assessment {
            plain, residual, ..
        }: &Assessment,
    ) -> bool {
        let passes = |fit: &Fit| {
            let [steady, wobbly] = fit.p_values();
            steady * self.family.sqrt() + wobbly * self.wobbling * self.family
                <= self.settings.false_alarms
        };
        passes(plain)
            && passes(residual)
            && plain.effect.min(residual.effect) >= LEAST_EFFECT
            && residual.ratio * 6.0 >= plain.ratio
    }

    /// Where one column recodes another, the item that has a name in place of the one that has a number.
    fn readable(&self, item: ItemId, allowed: &[bool]) -> ItemId {
        let is_code = |item: ItemId| self.sample.items.value(item).parse::<f64>().is_ok();
        let rows = self.sample.rows_with(&[item]);
        let is_twin = |other: &ItemId| {
            allowed[other.index()] && !is_code(*other) && self.sample.rows_with(&[*other]) == rows
        };
        if is_code(item) {
            self.sample
                .wanted
                .iter()
                .copied()
                .find(is_twin)
                .unwrap_or(item)
        } else {
            item
        }
    }

    fn finding(
        &self,
        (question, assessment): (Question, Assessment),
        winner: &Question,
    ) -> Option<Finding> {
        let (
            season,
            Assessment {
                tally,
                series,
                plain,
                residual,
            },
        ) = (self.axis.season, &assessment);
        let change = Shapes::new(series, None, season)?.describe(plain);
        if (change.ends.after - change.ends.before).abs() < self.settings.min_change {
            return None;
        }
        let mut body: Vec<ItemId> = question
            .given
            .iter()
            .map(|&item| self.readable(item, self.may_be_in_body))
            .collect();
        let head = self.readable(question.event[0], self.may_be_head);
        body.sort_unstable();
        // The others must have answered the body's questions too, or who answers would decide who they are.
        let others = self
            .sample
            .rows(&rule(Vec::new(), head))
            .map(|rows| self.sample.answering(rows, &self.sample.unsteady_of(&body)));
        let mut outside = self.sample.tally_of(&others).less(tally);
        (0..outside.trials.len())
            .filter(|&period| tally.trials[period] == 0)
            .for_each(|period| (outside.hits[period], outside.trials[period]) = (0, 0));
        let outside_series = self.series(&outside);
        let outside_ends = (outside_series.periods == series.periods)
            .then(|| {
                Shapes::new(&outside_series, None, season).map(|shapes| shapes.ends_of(&change))
            })
            .flatten();
        let p_value = residual
            .p_value(self.wobbling)
            .min(self.assess(winner)?.residual.p_value(self.wobbling))
            * self.family;
        Some(Finding {
            outside: (!body.is_empty()).then_some(outside),
            body,
            head,
            change,
            outside_ends,
            fitted: self.course(&assessment),
            p_value: p_value.min(1.0),
            inside: assessment.tally,
            explains: Vec::new(),
        })
    }
}
