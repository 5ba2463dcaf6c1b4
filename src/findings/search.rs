//! Forward selection: take the strongest departure from the model, add it, and repeat.

use std::collections::BinaryHeap;
use std::sync::Mutex;

use foldhash::HashMap;
use rayon::prelude::*;

use super::model::PeriodModel;
use super::notes::{Note, basket_size_term};
use super::sample::{Question, Sample};
use super::{ExplainSettings, Finding, Tally};
use crate::detection::shapes::{Fit, Shapes};
use crate::mining::bitmap;
use crate::model::{AttributeId, ItemId, Period, RuleSet, Series, TimeAxis};
use crate::stats::tails;

/// Stale candidates that are rescored together. Fixed, so that threads do not change the result.
const BATCH: usize = 128;

pub struct Search<'a> {
    pub(super) sample: &'a Sample<'a>,
    pub(super) axis: &'a TimeAxis,
    pub(super) settings: &'a ExplainSettings,
    /// By item id.
    pub(super) may_be_head: &'a [bool],
    pub(super) may_be_in_body: &'a [bool],
    pub(super) model: PeriodModel,
    /// The number of candidates, over which false alarms are controlled.
    pub(super) family: f64,
    /// The share of candidates that count as wobbling more than sampling explains.
    pub(super) wobbling: f64,
    /// No shape passes below this likelihood ratio.
    pub(super) least_ratio: f64,
    /// What the model expects of those who answered some attributes; many itemsets share these.
    bases: Mutex<HashMap<Vec<AttributeId>, Vec<f32>>>,
}

pub struct Selection {
    pub findings: Vec<Finding>,
    pub notes: Vec<Note>,
    pub candidates: usize,
    /// Whether more findings passed than were asked for.
    pub has_more: bool,
}

/// A question's history, as it is and as the model leaves it.
pub(super) struct Assessment {
    pub tally: Tally,
    pub series: Series,
    pub plain: Fit,
    pub residual: Fit,
}

struct Candidate {
    /// Its score when last looked at. Scores fall as the model grows, so most are never looked at again.
    bound: f64,
    plain_ratio: f64,
    index: usize,
    version: Option<usize>,
    passes: bool,
}

impl Ord for Candidate {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.bound
            .total_cmp(&other.bound)
            .then(other.index.cmp(&self.index))
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Candidate {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for Candidate {}

/// Each itemset of the rules; or, with a focus, each rule, so that only its confidence counts.
fn questions(rules: &RuleSet, may_be_head: &[bool], is_focused: bool) -> Vec<Question> {
    let items = |set| rules.lattice.items(set).to_vec();
    let chosen = rules
        .rules
        .iter()
        .filter(|rule| may_be_head[rule.head.index()]);
    if is_focused {
        return chosen
            .map(|rule| Question {
                given: items(rule.body),
                event: vec![rule.head],
            })
            .collect();
    }
    let mut sets: Vec<_> = chosen.map(|rule| rule.set).collect();
    sets.sort_unstable();
    sets.dedup();
    sets.into_iter()
        .map(|set| Question {
            given: Vec::new(),
            event: items(set),
        })
        .collect()
}

impl<'a> Search<'a> {
    pub fn new(
        sample: &'a Sample<'a>,
        axis: &'a TimeAxis,
        settings: &'a ExplainSettings,
        [may_be_head, may_be_in_body]: [&'a [bool]; 2],
    ) -> Self {
        let model = PeriodModel::new(sample);
        Self {
            sample,
            axis,
            settings,
            may_be_head,
            may_be_in_body,
            model,
            family: 1.0,
            wobbling: 1.0,
            least_ratio: 0.0,
            bases: Mutex::default(),
        }
    }

    pub fn run(mut self, rules: &RuleSet, periods: &[Period], is_focused: bool) -> Selection {
        let questions = questions(rules, self.may_be_head, is_focused);
        self.family = questions.len().max(1) as f64;
        self.least_ratio = tails::chi_squared_limit(self.settings.false_alarms / self.family, 1.0);
        self.wobbling = (self.wobbling_items(is_focused).max(1) as f64 / self.family).min(1.0);
        let mut selection = Selection {
            findings: Vec::new(),
            notes: Vec::new(),
            candidates: questions.len(),
            has_more: false,
        };
        if let Some((note, cells)) = basket_size_term(self.sample, periods) {
            self.model
                .add(self.sample, &cells, &self.sample.answer_rates(&[]));
            selection.notes.push(note);
        }
        let screened: Vec<Candidate> = questions
            .par_iter()
            .enumerate()
            .filter_map(|(index, question)| self.screen(index, question))
            .collect();
        let (mut queue, mut parked) = (BinaryHeap::from(screened), Vec::new());
        while let Some(top) = queue.peek() {
            let version = Some(self.model.version());
            if top.version != version {
                let batch: Vec<Candidate> =
                    std::iter::from_fn(|| queue.pop()).take(BATCH).collect();
                let rescore = |candidate: Candidate| {
                    if candidate.version == version {
                        Some(candidate)
                    } else {
                        self.rescore(&questions[candidate.index], candidate)
                    }
                };
                queue.extend(
                    batch
                        .into_par_iter()
                        .filter_map(rescore)
                        .collect::<Vec<_>>(),
                );
                continue;
            }
            let Some(candidate) = queue.pop() else { break };
            if !candidate.passes {
                // Its spread may be another change, which a later finding takes away.
                parked.push(candidate);
            } else if let Some(finding) = self.state(&questions[candidate.index]) {
                if selection.findings.len() == self.settings.max_findings {
                    selection.has_more = true;
                    break;
                }
                self.learn(&finding);
                selection.findings.push(finding);
                queue.extend(parked.drain(..).chain([candidate]));
            }
        }
        selection
    }

    /// Wobble spreads from an item to its supersets, so only the items count as separate chances.
    fn wobbling_items(&self, is_focused: bool) -> usize {
        let limits = tails::chi_squared_limits(0.001, self.axis.times.len());
        let wobbles = |&&item: &&ItemId| {
            let series = self.series(&self.sample.tally(&Question {
                given: Vec::new(),
                event: vec![item],
            }));
            Shapes::new(&series, None, self.axis.season)
                .is_some_and(|shapes| shapes.screen.wobbles(&limits))
        };
        self.sample
            .wanted
            .par_iter()
            .filter(|item| !is_focused || self.may_be_head[item.index()])
            .filter(wobbles)
            .count()
    }

    pub(super) fn series(&self, tally: &Tally) -> Series {
        Series::new(tally.history(), &self.axis.times)
    }

    /// Of two that score alike the shorter wins: one of many added items always gains a little by luck.
    fn length_penalty(&self, question: &Question) -> f64 {
        (question.given.len() + question.event.len()) as f64
            * 2.0
            * (self.sample.wanted.len() as f64).ln()
    }

    /// The exact ratio, unless the screen shows that it cannot pass. A fall to zero scores half its ratio there.
    fn ratio_if_promising(&self, shapes: Option<Shapes<'_>>) -> Option<Fit> {
        Some(
            shapes
                .filter(|shapes| shapes.screen.best() * 2.0 >= self.least_ratio)?
                .best(),
        )
        .filter(|fit| fit.ratio >= self.least_ratio)
    }

    /// A finding must show in the plain history too, which keeps the model from inventing one.
    fn screen(&self, index: usize, question: &Question) -> Option<Candidate> {
        let plain_ratio = self
            .ratio_if_promising(Shapes::new(
                &self.series(&self.sample.tally(question)),
                None,
                self.axis.season,
            ))?
            .ratio;
        Some(Candidate {
            bound: plain_ratio - self.length_penalty(question),
            plain_ratio,
            index,
            version: None,
            passes: false,
        })
    }

    fn rescore(&self, question: &Question, candidate: Candidate) -> Option<Candidate> {
        let (_, series, expected) = self.observe(question);
        let fit =
            self.ratio_if_promising(Shapes::new(&series, Some(&expected), self.axis.season))?;
        Some(Candidate {
            bound: fit.ratio.min(candidate.plain_ratio) - self.length_penalty(question),
            version: Some(self.model.version()),
            passes: fit.p_value(self.wobbling) * self.family <= self.settings.false_alarms,
            ..candidate
        })
    }

    /// The history, and at each of its points the share that the model expects.
    fn observe(&self, question: &Question) -> (Tally, Series, Vec<f64>) {
        let rows = self.sample.rows(question);
        let tally = self.sample.tally_of(&rows);
        let attributes = self
            .sample
            .unsteady_of(question.given.iter().chain(&question.event));
        let rates = self.sample.answer_rates(&attributes);
        let base = if question.given.is_empty() && question.event.len() > 1 {
            let known = self
                .bases
                .lock()
                .ok()
                .and_then(|bases| bases.get(&attributes).cloned());
            known.unwrap_or_else(|| {
                let base = self.model.expected(&rows[0], &rates);
                self.bases
                    .lock()
                    .into_iter()
                    .for_each(|mut bases| _ = bases.insert(attributes.clone(), base.clone()));
                base
            })
        } else {
            self.model.expected(&rows[0], &rates)
        };
        let (hits, series) = (self.model.expected(&rows[1], &rates), self.series(&tally));
        let expected = series
            .periods
            .iter()
            .map(|&period| f64::from(hits[period] / base[period].max(1e-30)))
            .collect();
        (tally, series, expected)
    }

    pub(super) fn assess(&self, question: &Question) -> Option<Assessment> {
        let (tally, series, expected) = self.observe(question);
        let fit = |expected| Some(Shapes::new(&series, expected, self.axis.season)?.best());
        Some(Assessment {
            plain: fit(None)?,
            residual: fit(Some(&expected))?,
            tally,
            series,
        })
    }

    fn learn(&mut self, finding: &Finding) {
        let [mut misses, hits] = self.sample.rows(&Question {
            given: finding.body.clone(),
            event: vec![finding.head],
        });
        bitmap::remove(&mut misses, &hits);
        let rates = self.sample.answer_rates(
            &self
                .sample
                .unsteady_of(finding.body.iter().chain([&finding.head])),
        );
        self.model.add(self.sample, &[misses, hits], &rates);
        self.bases = Mutex::default();
    }
}
