//! What the explain job has found, and how that is stored.

use super::Histories;
use crate::findings::Findings;
use crate::jobs::{identity, ledger::Ledger, metrics, trace::trace_as_writer, upgrade::Upgrade};
use crate::model::{ExplainSummary, Finding, Items, Period, RuleId, StoredMetric};
use crate::store::{ColumnRow, NewFinding, NewNote, Store};
use crate::support::error::Result;
use crate::wording;

pub struct Explanation {
    pub found: Findings,
    pub columns: Vec<ColumnRow>,
    pub metrics: Vec<StoredMetric>,
    /// By finding, whether the data before an upgrade of rcm already showed it.
    pub is_old_news: Vec<bool>,
    /// By item id, whether the run looked at that outcome.
    pub was_sought: Vec<bool>,
    /// Whether it looked at every outcome in every period.
    pub is_complete: bool,
    pub summary: ExplainSummary,
}

/// A finding's rule may never have been mined.
fn rule_of(store: &Store, items: &Items, finding: &Finding) -> Result<RuleId> {
    if let Some(rule) = store.find_rule(&finding.body, finding.head)? {
        return Ok(rule);
    }
    let mut catalog = store.catalog()?;
    let body = catalog.body(Some(store), &finding.body)?;
    let rule = catalog.rule(body, finding.head);
    store.add_rules(&catalog.take_new(), items)?;
    Ok(rule)
}

impl Explanation {
    /// What only an upgrade has brought to light must never alert, and what has alerted is not new.
    fn settle_what_is_new(
        &self,
        store: &Store,
        periods: &[Period],
        upgrade: Option<&Upgrade>,
    ) -> Result<()> {
        let ledger = Ledger::over(store, periods.to_vec())?;
        for (finding, &is_old_news) in store.findings()?.iter().zip(&self.is_old_news) {
            if let Some(upgrade) = upgrade.filter(|_| is_old_news) {
                upgrade.enter_old_events(&ledger, finding)?;
            }
            if finding.is_new && ledger.has_all_of(finding)? {
                store.set_new(finding.id, false)?;
            }
        }
        Ok(())
    }

    /// Belongs in a transaction.
    pub fn store(
        &self,
        store: &Store,
        histories: &Histories,
        upgrade: Option<&Upgrade>,
    ) -> Result<()> {
        let Histories { items, periods, .. } = histories;
        let findings = &self.found.findings;
        let succession = identity::continue_findings(store, findings, periods, &self.was_sought)?;
        let reading = store.reading()?;
        let companion = |own| wording::companions::companion(own, &reading);
        let mut new = Vec::new();
        for (position, finding) in findings.iter().enumerate() {
            new.push(NewFinding {
                id: succession.ids[position],
                rule: rule_of(store, items, finding)?,
                summary: wording::sentence(finding, periods, &reading),
                companions: finding.companions.iter().map(companion).collect(),
                sparkline: wording::sparkline(&finding.telling_values()),
                finding,
            });
        }
        // The rules' histories and the metrics' sums are for later commands, and each reads all rows.
        let is_kept = !store.location().is_scratch();
        let rules: Vec<_> = findings
            .iter()
            .filter(|_| is_kept)
            .map(|finding| (finding.body.clone(), finding.head))
            .collect();
        let traces = trace_as_writer(store, items, periods, &rules)?;
        for (trace, finding) in traces.iter().zip(&new) {
            trace.keep(store, finding.rule, periods)?;
        }
        let noun = wording::transaction_noun(&reading);
        let worded = |note| NewNote {
            note,
            text: wording::note(note, periods, noun),
        };
        let notes: Vec<NewNote> = self.found.notes.iter().map(worded).collect();
        if self.is_complete {
            store.drop_upgrade_baseline()?;
        }
        store.replace_findings(&new, &succession.ended, &notes, periods)?;
        self.settle_what_is_new(store, periods, upgrade)?;
        for metric in self.metrics.iter().filter(|_| is_kept) {
            for period in periods {
                let sums = metrics::sums_by_item(store, period, metric)?;
                store.add_metric_sums(&metric.metric, period.id, &sums)?;
            }
        }
        store.add_column_rows(&self.columns)
    }
}
