//! The explain job.

use serde::{Deserialize, Serialize};

use super::histories::map_periods;
use super::{Detection, Histories, identity};
use crate::detection::DetectSettings;
use crate::evaluation::prune::Verdict;
use crate::findings::{
    self, Attribution, ExplainSettings, Fallback, Note, Sample, Search, Selection,
};
use crate::jobs::{show::matching_items, trace::trace};
use crate::model::{Counts, ItemId, Items, Kept, Measure, MiningSettings, Rule, RuleId};
use crate::store::{NewFinding, Store};
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::support::words;

/// More transactions than this add no finding that is large enough to matter.
const MOST_ROWS: usize = 500_000;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ExplainSummary {
    pub candidates: usize,
    pub findings: usize,
    pub has_more: bool,
    /// The trends and shapes, and how many of them a finding explains.
    pub changes: usize,
    pub explained: usize,
    /// Where there is no finding, what that means.
    pub verdict: Option<String>,
}

pub struct Explanation {
    selection: Selection,
    may_be_head: Vec<bool>,
    pub summary: ExplainSummary,
}

pub struct Explainer<'a> {
    pub histories: &'a Histories,
    pub detection: &'a Detection,
    pub detect: &'a DetectSettings,
    pub mining: &'a MiningSettings,
    pub settings: &'a ExplainSettings,
    pub memory_budget: usize,
}

impl Explainer<'_> {
    pub fn run(&self, progress: &dyn Progress) -> Result<Explanation> {
        progress.begin("Selecting findings", 0);
        let Histories {
            items,
            periods,
            rules,
            ..
        } = self.histories;
        matching_items(items, &self.settings.head, "head")?;
        let focuses = [&self.settings.head, &self.detect.head, &self.mining.head];
        let allowed = focuses.map(|patterns| patterns.allowed(items));
        let may_be_head: Vec<bool> = (0..items.bound())
            .map(|item| allowed.iter().all(|allowed| allowed[item]))
            .collect();
        let changed = self.changed();
        let mut selection = if periods.iter().all(|period| period.kept != Kept::None) {
            self.with_transactions(
                &may_be_head,
                focuses.iter().any(|patterns| !patterns.is_empty()),
                &changed,
            )?
        } else {
            self.without_transactions(&may_be_head, &changed)?
        };
        selection
            .notes
            .splice(..0, findings::notes_on_periods(periods, items));
        let (findings, candidates) = (
            &selection.findings,
            selection.candidates.min(rules.rules.len()),
        );
        let summary = ExplainSummary {
            candidates,
            findings: findings.len(),
            has_more: selection.has_more,
            changes: changed
                .iter()
                .flatten()
                .filter(|&&has_changed| has_changed)
                .count(),
            explained: findings.iter().map(|finding| finding.explains.len()).sum(),
            verdict: findings.is_empty().then(|| {
                crate::wording::nothing_found(periods, candidates, self.settings.false_alarms)
            }),
        };
        Ok(Explanation {
            selection,
            may_be_head,
            summary,
        })
    }

    /// By rule and measure, whether detection found a trend or a shape.
    fn changed(&self) -> Vec<[bool; 3]> {
        let mut changed: Vec<[bool; 3]> = self
            .detection
            .patterns
            .iter()
            .map(|three| {
                three
                    .each_ref()
                    .map(|pattern| pattern.is_some_and(|pattern| pattern.is_trend()))
            })
            .collect();
        for shape in &self.detection.shapes {
            self.histories
                .rules
                .position_of_id(shape.rule)
                .into_iter()
                .for_each(|position| changed[position][shape.measure as usize] = true);
        }
        changed
    }

    fn with_transactions(
        &self,
        may_be_head: &[bool],
        is_focused: bool,
        changed: &[[bool; 3]],
    ) -> Result<Selection> {
        let Histories {
            items,
            periods,
            rules,
            axis,
            ..
        } = self.histories;
        let mut wanted: Vec<ItemId> = rules
            .lattice
            .ids()
            .filter_map(|set| <[ItemId; 1]>::try_from(rules.lattice.items(set)).ok())
            .flatten()
            .collect();
        wanted.sort_by_key(|&item| &items.get(item).key);
        // A row costs a bit for each item and, at worst, a weight for each period.
        let most = (self.memory_budget.max(64 << 20) / (wanted.len() / 4 + 8 * periods.len() + 64))
            .min(MOST_ROWS);
        let is_small = periods
            .iter()
            .map(|period| period.transactions as usize)
            .sum::<usize>()
            <= most;
        let most = if is_small { most } else { most / periods.len() };
        let mut sample = Sample::new(items, wanted, periods);
        let parts = map_periods(self.histories.location(), periods, |store, _, period| {
            Ok(sample.part(&store.transactions(period.id)?, most))
        })?;
        parts.into_iter().for_each(|part| sample.push(part));

        let may_be_in_body = self.mining.body.allowed(items);
        let mut selection =
            Search::new(&sample, axis, self.settings, [may_be_head, &may_be_in_body])
                .run(rules, periods, is_focused);
        let attribution = Attribution::new(&sample, &selection.findings);
        self.attach(&mut selection, changed, |_, histories, counts| {
            attribution.assign(histories, &rules.lattice, counts, &axis.times)
        })?;
        if !sample.is_whole || periods.iter().any(|period| period.kept == Kept::Sample) {
            let rows = sample
                .count(sample.all())
                .into_iter()
                .map(u64::from)
                .sum::<u64>();
            selection.notes.push(Note::on_method(format!(
                "Findings rest on a sample of {}; histories and tests use them all.",
                words::counted(rows, "transaction")
            )));
        }
        Ok(selection)
    }

    fn without_transactions(
        &self,
        may_be_head: &[bool],
        changed: &[[bool; 3]],
    ) -> Result<Selection> {
        let Histories {
            items, rules, axis, ..
        } = self.histories;
        let mut fallback = Fallback::new(
            rules,
            items,
            axis,
            self.settings,
            self.detection.summary.wobbling,
        );
        self.histories.for_each_block(|block, counts| {
            let is_candidate = |&position: &usize| {
                let is_derivative = self.detection.patterns[position][Measure::Conf as usize]
                    .is_some_and(|pattern| matches!(pattern.verdict, Verdict::Derivative { .. }));
                changed[position][Measure::Conf as usize]
                    && !is_derivative
                    && may_be_head[rules.rules[position].head.index()]
            };
            fallback.consider(
                &block
                    .filter(is_candidate)
                    .map(|position| &rules.rules[position])
                    .collect::<Vec<_>>(),
                counts,
            );
            Ok(())
        })?;
        let mut selection = fallback.select();
        self.attach(&mut selection, changed, |selection, histories, _| {
            histories
                .iter()
                .map(|(rule, measure)| {
                    fallback.group(
                        &selection.findings,
                        rules.lattice.items(rule.ratio(*measure).0),
                    )
                })
                .collect()
        })?;
        selection.notes.push(Note::on_method(
            "Some periods have no stored transactions, so findings are fundamental changes grouped by shared items; several may follow one change.",
        ));
        Ok(selection)
    }

    /// Gives each finding the changes that `assign` says it explains.
    fn attach(
        &self,
        selection: &mut Selection,
        changed: &[[bool; 3]],
        assign: impl Fn(&Selection, &[(&Rule, Measure)], &Counts) -> Vec<Option<usize>>,
    ) -> Result<()> {
        if selection.findings.is_empty() {
            return Ok(());
        }
        let rules = &self.histories.rules;
        self.histories.for_each_block(|block, counts| {
            let histories: Vec<(&Rule, Measure)> = block
                .flat_map(|position| {
                    Measure::BY_NAME
                        .into_iter()
                        .filter(move |&measure| changed[position][measure as usize])
                        .map(move |measure| (&rules.rules[position], measure))
                })
                .collect();
            for ((rule, measure), position) in
                histories.iter().zip(assign(selection, &histories, counts))
            {
                let Some(finding) = position.map(|position| &mut selection.findings[position])
                else {
                    continue;
                };
                if rule.head != finding.head || rules.lattice.items(rule.body) != finding.body {
                    finding.explains.push((rule.id, *measure));
                }
            }
            Ok(())
        })
    }
}

/// A finding's rule may never have been mined.
fn add_rule(store: &Store, items: &Items, finding: &findings::Finding) -> Result<RuleId> {
    let mut catalog = store.catalog()?;
    let body = catalog.body(Some(store), &finding.body)?;
    let rule = catalog.rule(body, finding.head);
    store.add_rules(&catalog.take_new(), items).map(|()| rule)
}

impl Explanation {
    /// Belongs in a transaction.
    pub fn store(&self, store: &Store, histories: &Histories) -> Result<()> {
        let (Histories { items, periods, .. }, findings) = (histories, &self.selection.findings);
        let (ids, ended) =
            identity::continue_findings(store, findings, items, periods, &self.may_be_head)?;
        let mut new = Vec::new();
        for (finding, id) in findings.iter().zip(ids) {
            let rule = store
                .find_rule(&finding.body, finding.head)?
                .map_or_else(|| add_rule(store, items, finding), Ok)?;
            new.push(NewFinding {
                id,
                rule,
                summary: crate::wording::sentence(finding, items, periods),
                sparkline: crate::wording::sparkline(
                    &finding.inside.history().values().collect::<Vec<_>>(),
                ),
                finding,
            });
        }
        let rules: Vec<_> = findings
            .iter()
            .map(|finding| (finding.body.clone(), finding.head))
            .collect();
        for (trace, finding) in trace(store, items, periods, &rules)?.iter().zip(&new) {
            store.add_recounts(
                &super::known_counts(
                    finding.rule,
                    periods,
                    &trace.rule_counts,
                    &trace.body_counts,
                )
                .collect::<Vec<_>>(),
            )?;
        }
        store.replace_findings(&new, &ended, &self.selection.notes, periods)
    }
}
