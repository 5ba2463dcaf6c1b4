//! The explain job.

use super::explanation::Explanation;
use super::table::SharedTable;
use super::{Detection, Histories, read_table};
use crate::findings::{self, Brief, ExplainSettings, Fallback, Findings, Scope};
use crate::jobs::columns::{self, find_column};
use crate::jobs::identity::Subject;
use crate::jobs::{metrics, naming::matching_items};
use crate::model::{
    Counts, ExplainSummary, Finding, Kept, Measure, MiningSettings, Period, ReadingSettings, Rule,
    Shape, StoredMetric, TimeAxis, Window,
};
use crate::rules::detection::DetectSettings;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::wording;

pub struct Explainer<'a, 't> {
    pub histories: &'a Histories,
    pub detection: &'a Detection,
    pub detect: &'a DetectSettings,
    pub mining: &'a MiningSettings,
    pub reading: &'a ReadingSettings,
    pub settings: &'a ExplainSettings,
    /// The label of the last period that the release before an upgrade had analysed.
    pub upgrade_baseline: Option<&'a str>,
    pub table: &'a SharedTable<'t>,
}

/// By rule and measure, whether detection found a trend or a shape.
type Changed = Vec<[bool; 3]>;

impl Explainer<'_, '_> {
    pub fn run(&self, progress: &dyn Progress) -> Result<Explanation> {
        progress.begin("Selecting findings", 0);
        let Histories {
            items,
            periods,
            axis,
            ..
        } = self.histories;
        let scope = self.scope()?;
        let brief = Brief {
            items,
            periods,
            axis,
            reading: self.reading,
            settings: self.settings,
            scope: &scope,
        };

        let metrics = self.metrics()?;
        let changed = self.changed();
        let found = if self.has_transactions() {
            self.with_transactions(&brief, &changed)?
        } else {
            self.without_transactions(&brief, &changed)?
        };
        let verdicts = columns::of_all(self.reading, &found.columns);
        let nothing = found.findings.is_empty().then(|| wording::Nothing {
            periods,
            noun: wording::transaction_noun(self.reading),
            searched: &found.searched,
            columns: &verdicts,
            is_metric: !metrics.is_empty() && !self.reading.auto,
        });
        let summary = ExplainSummary {
            candidates: found.searched.questions,
            findings: found.findings.len(),
            has_more: found.has_more,
            changes: changed
                .iter()
                .flatten()
                .filter(|&&has_changed| has_changed)
                .count(),
            explained: found
                .findings
                .iter()
                .map(|finding| finding.explains.len())
                .sum(),
            verdict: nothing.as_ref().map(wording::Nothing::verdict),
            details: nothing.iter().flat_map(wording::Nothing::details).collect(),
        };
        let is_focused = !self.settings.head.is_empty() || !self.detect.head.is_empty();
        Ok(Explanation {
            columns: if found.columns.is_empty() {
                Vec::new()
            } else {
                columns::rows(self.reading, &found.columns)
            },
            is_old_news: self.old_news(&brief, &found.findings)?,
            found,
            metrics,
            was_sought: scope.may_be_outcome,
            is_complete: !is_focused && self.detect.window == Window::default(),
            summary,
        })
    }

    fn has_transactions(&self) -> bool {
        self.histories
            .periods
            .iter()
            .all(|period| period.kept != Kept::None)
    }

    fn metrics(&self) -> Result<Vec<StoredMetric>> {
        let wanted = self.settings.metrics(self.reading);
        let lacking = self
            .histories
            .periods
            .iter()
            .find(|period| period.kept != Kept::All);
        if let Some(period) = lacking.filter(|_| !wanted.is_empty()) {
            return Err(Error::store(format!(
                "metrics need the transactions, and the store has not kept those of {}",
                period.span
            ))
            .fix("choose other periods with --from and --to"));
        }
        wanted
            .iter()
            .map(|metric| metrics::resolve(metric, &self.histories.items, self.reading))
            .collect()
    }

    fn changed(&self) -> Changed {
        let trends = self.detection.patterns.iter();
        let mut changed: Changed = trends
            .map(|of_rule| {
                of_rule
                    .each_ref()
                    .map(|pattern| pattern.is_some_and(|pattern| pattern.is_trend()))
            })
            .collect();
        for shape in &self.detection.shapes {
            if let Some(position) = self.histories.rules.position_of_id(shape.rule) {
                changed[position][shape.measure as usize] = true;
            }
        }
        changed
    }

    fn scope(&self) -> Result<Scope> {
        let items = &self.histories.items;
        matching_items(items, &self.settings.head, "head")?;
        for name in self.settings.kind.keys() {
            find_column(items, name, "kind")?;
        }
        let ignored = self.settings.ignore.iter().chain(&self.detect.ignore);
        let ignored: Vec<_> = ignored
            .map(|name| find_column(items, name, "ignore"))
            .collect::<Result<_>>()?;
        let focuses = [&self.settings.head, &self.detect.head, &self.mining.head];
        let mut scope = Scope {
            may_be_in_segment: self.mining.body.allowed(items),
            is_focused: focuses.iter().any(|patterns| !patterns.is_empty()),
            ignored,
            ..Scope::everything(items)
        };
        let allowed = focuses.map(|patterns| patterns.allowed(items));
        let metrics = self.settings.metrics(self.reading);
        let seeks_shares = metrics.is_empty() || scope.is_focused || self.reading.auto;
        for (id, item) in items.iter() {
            if StoredMetric::of_item(id, items, self.reading).is_some() {
                scope.may_be_outcome[id.index()] = metrics
                    .iter()
                    .any(|metric| items.find(&metric.name) == Some(id));
                continue;
            }
            let is_ignored = item
                .attribute
                .is_some_and(|column| scope.ignored.contains(&column));
            scope.may_be_outcome[id.index()] =
                seeks_shares && !is_ignored && allowed.iter().all(|allowed| allowed[id.index()]);
        }
        Ok(scope)
    }

    fn with_transactions(&self, brief: &Brief<'_>, changed: &Changed) -> Result<Findings> {
        let (mut found, attribution) = findings::find(self.table.get()?, brief);
        let lattice = &self.histories.rules.lattice;
        self.attach(&mut found.findings, changed, |_, histories, counts| {
            attribution.assign(histories, lattice, counts, &brief.axis.times)
        })?;
        Ok(found)
    }

    fn without_transactions(&self, brief: &Brief<'_>, changed: &Changed) -> Result<Findings> {
        let rules = &self.histories.rules;
        let is_candidate = |&position: &usize| {
            let pattern = self.detection.patterns[position][Measure::Conf as usize];
            let is_derivative = pattern.is_some_and(|pattern| pattern.verdict.follows_throughout());
            let is_sought = brief.scope.may_be_outcome[rules.rules[position].head.index()];
            changed[position][Measure::Conf as usize] && !is_derivative && is_sought
        };
        let mut fallback = Fallback::new(brief, rules);
        self.histories.for_each_block(|block, counts| {
            let candidates: Vec<&Rule> = block
                .filter(is_candidate)
                .map(|position| &rules.rules[position])
                .collect();
            fallback.consider(&candidates, counts);
            Ok(())
        })?;
        let mut found = fallback.select();
        self.attach(&mut found.findings, changed, |findings, histories, _| {
            let items_of =
                |(rule, measure): &(&Rule, Measure)| rules.lattice.items(rule.ratio(*measure).0);
            histories
                .iter()
                .map(|history| fallback.group(findings, items_of(history)))
                .collect()
        })?;
        Ok(found)
    }

    /// Gives each finding the changes that `assign` says it explains.
    fn attach(
        &self,
        findings: &mut [Finding],
        changed: &Changed,
        assign: impl Fn(&[Finding], &[(&Rule, Measure)], &Counts) -> Vec<Option<usize>>,
    ) -> Result<()> {
        if findings.is_empty() {
            return Ok(());
        }
        let rules = &self.histories.rules;
        self.histories.for_each_block(|block, counts| {
            let mut histories = Vec::new();
            for position in block {
                let measures = Measure::BY_NAME
                    .into_iter()
                    .filter(|&measure| changed[position][measure as usize]);
                histories.extend(measures.map(|measure| (&rules.rules[position], measure)));
            }
            let assigned = assign(findings, &histories, counts);
            for ((rule, measure), position) in histories.iter().zip(assigned) {
                let Some(finding) = position.map(|position| &mut findings[position]) else {
                    continue;
                };
                if rule.head != finding.head || rules.lattice.items(rule.body) != finding.body {
                    finding.explains.push((rule.id, *measure));
                }
            }
            Ok(())
        })
    }

    /// After an upgrade: which findings this release would have made of the data that the one
    /// before had analysed.
    fn old_news(&self, brief: &Brief<'_>, findings: &[Finding]) -> Result<Vec<bool>> {
        let is_baseline = |period: &Period| Some(period.label()) == self.upgrade_baseline;
        let Some(last) = brief.periods.iter().position(is_baseline) else {
            return Ok(vec![false; findings.len()]);
        };
        let had_begun = |finding: &Finding| {
            let mut events = finding.events.iter();
            events.any(|event| event.since <= last || event.shape == Shape::Season)
        };
        if last + 1 == brief.periods.len() || !self.has_transactions() {
            return Ok(findings.iter().map(had_begun).collect());
        }
        let periods = &brief.periods[..=last];
        let axis = TimeAxis::of(periods, self.detect.season);
        let table = read_table(&self.table.rows, periods)?;
        let brief_then = Brief {
            periods,
            axis: &axis,
            ..*brief
        };
        let (earlier, _) = findings::find(&table, &brief_then);
        let earlier: Vec<Subject> = earlier.findings.iter().map(Subject::of).collect();
        let was_there = |finding: &Finding| {
            let now = Subject::of(finding);
            earlier.iter().any(|subject| subject.is_related_to(&now))
        };
        Ok(findings
            .iter()
            .map(|finding| had_begun(finding) && was_there(finding))
            .collect())
    }
}
