//! Findings without transactions: the strongest fundamental changes, grouped by shared items.
//!
//! Nothing here can tell that two rules with different items follow one change, so there are more
//! findings than causes.

use rayon::prelude::*;

use super::claims::{self, Telling};
use super::selection::{Family, smallest_visible_shift};
use super::{Brief, Findings, blanks, gaps, precedence};
use crate::columns::term_of_item;
use crate::history::{Certainty, Expectation, Fit, Noise, glance};
use crate::model::{Counts, Finding, ItemId, Measure, Note, Rule, RuleSet, Searched, UNKNOWN};
use crate::table::{Observed, Sums, Tally};

/// A finding that passed, and may yet give way to a stronger one about the same column.
struct Scored {
    score: f64,
    finding: Finding,
}

pub struct Fallback<'a> {
    brief: &'a Brief<'a>,
    rules: &'a RuleSet,
    family: Family,
    candidates: Vec<Scored>,
}

impl<'a> Fallback<'a> {
    pub fn new(brief: &'a Brief<'a>, rules: &'a RuleSet) -> Self {
        let family = Family::new(rules.rules.len() as f64, 0, brief.settings.false_alarms);
        Self {
            brief,
            rules,
            family,
            candidates: Vec::new(),
        }
    }

    /// Takes those of the rules whose confidence changed beyond doubt.
    pub fn consider(&mut self, rules: &[&Rule], counts: &Counts) {
        let found: Vec<_> = rules
            .par_iter()
            .filter_map(|rule| self.candidate(rule, counts))
            .collect();
        self.candidates.extend(found);
    }

    /// An item's own share is taken among those who answered. Within a body, they are not known.
    fn observe(&self, rule: &Rule, counts: &Counts) -> Observed {
        let periods = self.brief.periods;
        let history = counts.history(rule, Measure::Conf);
        let is_overall = self.rules.lattice.items(rule.body).is_empty();
        let attribute = self
            .brief
            .items
            .get(rule.head)
            .attribute
            .filter(|_| is_overall);
        let sums = |period: usize| {
            let answers = attribute
                .map(|attribute| periods[period].answers(attribute))
                .filter(|&answers| answers > 0);
            let hits = history.hits[period];
            let trials = answers.unwrap_or(history.trials[period]);
            if hits == UNKNOWN || trials == UNKNOWN {
                Sums::default()
            } else {
                Sums::of_counts(hits, trials)
            }
        };
        let tally = Tally::of_shares((0..periods.len()).map(sums));
        Observed::leaving_out(tally, self.partial_periods())
    }

    fn partial_periods(&self) -> impl Iterator<Item = usize> {
        (0..self.brief.periods.len()).filter(|&period| self.brief.periods[period].partial)
    }

    fn candidate(&self, rule: &Rule, counts: &Counts) -> Option<Scored> {
        let Brief {
            items,
            reading,
            axis,
            settings,
            ..
        } = *self.brief;
        let observed = self.observe(rule, counts);
        let history = observed.departures(&axis.times, None);
        let glance = glance(&history, axis.season, 0.0);
        let gain = glance.gain;
        if gain < self.family.least_gain {
            return None;
        }
        // A history that shows no wobble beside its best event seldom has one.
        let expectation = Expectation {
            chance_of_other: if glance.wobbles() {
                1.0
            } else {
                self.family.size.sqrt().recip()
            },
            ..Expectation::default()
        };
        let fit = Fit::of(history, axis.season, expectation)?;
        let p_value = fit.p_value() * self.family.size;
        if p_value > settings.false_alarms || !observed.tally.scale().matters(fit.range()) {
            return None;
        }
        let story = claims::tell(&Telling {
            observed: &observed,
            fit: &fit,
            outside: None,
            can_be_absent: true,
        })?;
        let body = self.rules.lattice.items(rule.body).to_vec();
        // Of two that gain alike the shorter wins, since each condition gains a little by luck.
        let score = gain - body.len() as f64 * 2.0 * (items.bound() as f64).ln();
        let finding = Finding {
            segment: body
                .iter()
                .map(|&item| term_of_item(items, reading, item))
                .collect(),
            outcome: term_of_item(items, reading, rule.head),
            body,
            head: rule.head,
            events: story.events,
            account: story.account,
            elsewhere: None,
            points: story.points,
            partial_periods: observed.partial_periods(),
            p_value,
            explains: Vec::new(),
            companions: Vec::new(),
        };
        (finding.main_event().change().abs() >= settings.min_change)
            .then_some(Scored { score, finding })
    }

    pub fn select(&mut self) -> Findings {
        let Brief {
            periods, settings, ..
        } = *self.brief;
        let mut findings = Vec::new();
        let mut has_more = false;
        self.candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
        for Scored { finding, .. } in std::mem::take(&mut self.candidates) {
            let items = [&finding.body[..], &[finding.head]].concat();
            if self.group(&findings, &items).is_some() {
                continue;
            }
            has_more = findings.len() == settings.max_findings;
            if has_more {
                break;
            }
            findings.push(finding);
        }

        let variances: Vec<f64> = periods
            .iter()
            .map(|period| 1.0 / f64::from(period.transactions))
            .collect();
        Findings {
            findings,
            notes: self.notes(),
            columns: Vec::new(),
            has_more,
            searched: Searched {
                questions: self.rules.rules.len(),
                smallest_visible: smallest_visible_shift(
                    &variances,
                    Noise::default(),
                    Certainty::FULL,
                    settings.false_alarms / self.family.size,
                ),
                ..Searched::default()
            },
        }
    }

    fn notes(&self) -> Vec<Note> {
        let partial_periods: Vec<usize> = self.partial_periods().collect();
        let mut notes = Vec::from_iter(super::volume::note(self.brief, &partial_periods));
        notes.extend(gaps::notes(self.brief));
        notes.extend(blanks::notes_without_rows(self.brief));
        notes.extend(self.partial_periods().map(|period| Note::PartialPeriod {
            period,
            is_compared: false,
        }));
        let has_blanks = self.brief.periods.iter().any(|period| {
            period
                .answered
                .iter()
                .any(|&(_, answers)| answers < period.transactions)
        });
        notes.push(Note::WithoutTransactions { has_blanks });
        precedence::sort(&mut notes, self.brief.periods);
        notes
    }

    /// The first finding whose head, or another value of its column, is among the items.
    pub fn group(&self, findings: &[Finding], items: &[ItemId]) -> Option<usize> {
        let column = |item: ItemId| self.brief.items.get(item).key.split('=').next();
        findings.iter().position(|finding| {
            items
                .iter()
                .any(|&item| column(item) == column(finding.head))
        })
    }
}
