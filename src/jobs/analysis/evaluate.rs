//! The prune and rank jobs.

use super::Histories;
use crate::jobs::trace::{known_counts, trace_ids};
use crate::model::{Counts, PeriodId, Rule, RuleId};
use crate::rules::evaluation::prune::{PruneSettings, Pruner, Verdict};
use crate::rules::evaluation::rank::{RankSettings, Ranker};
use crate::rules::evaluation::{RulePatterns, by_measure};
use crate::store::{HistoryRow, Store};
use crate::support::error::Result;
use crate::support::progress::Progress;

/// The counts of the fundamental trends, so that SQL can show their histories without gaps.
#[derive(Default)]
pub struct Recounts {
    rows: Vec<(PeriodId, HistoryRow)>,
    /// For the rules that were tested among the rows that answered, those rows by period.
    answered: Vec<(RuleId, Vec<u32>)>,
    /// With weights the tested counts are not the rows', so these rules have to be counted anew.
    weighted: Vec<RuleId>,
}

impl Recounts {
    /// Belongs in a transaction.
    pub fn store(&self, store: &Store, histories: &Histories) -> Result<()> {
        let Histories { items, periods, .. } = histories;
        store.add_recounts(&self.rows)?;
        for (rule, answered) in &self.answered {
            store.add_answers(*rule, periods, answered)?;
        }
        if self.weighted.is_empty() {
            return Ok(());
        }
        let traces = trace_ids(store, items, periods, self.weighted.iter().copied())?;
        for trace in traces {
            trace.keep(store, trace.id.unwrap_or_default(), periods)?;
        }
        Ok(())
    }

    fn add(&mut self, rule: &Rule, histories: &Histories, counts: &Counts) {
        if histories.is_weighted {
            self.weighted.push(rule.id);
            return;
        }
        if rule.base != rule.body {
            self.answered.push((rule.id, counts.of(rule.base).to_vec()));
        }
        self.rows.extend(known_counts(
            rule.id,
            &histories.periods,
            counts.of(rule.set),
            counts.of(rule.body),
        ));
    }
}

fn has_fundamental_trend(patterns: &RulePatterns) -> bool {
    by_measure(patterns)
        .any(|(_, pattern)| pattern.is_trend() && pattern.verdict == Verdict::Fundamental)
}

pub fn prune(
    histories: &Histories,
    settings: &PruneSettings,
    patterns: &mut [RulePatterns],
    progress: &dyn Progress,
) -> Result<Recounts> {
    progress.begin("Pruning rules", patterns.len() as u64);
    let pruner = Pruner::new(
        settings,
        &histories.rules,
        &histories.items,
        histories.times(),
    );
    let mut recounts = Recounts::default();
    histories.for_each_block(|block, counts| {
        let rules = &histories.rules.rules[block.clone()];
        let patterns = &mut patterns[block];
        pruner.prune(rules, counts, patterns);
        for (rule, of_rule) in rules.iter().zip(patterns) {
            if has_fundamental_trend(of_rule) {
                recounts.add(rule, histories, counts);
            }
        }
        progress.advance(rules.len() as u64);
        Ok(())
    })?;
    Ok(recounts)
}

pub fn rank(
    histories: &Histories,
    settings: &RankSettings,
    patterns: &mut [RulePatterns],
    progress: &dyn Progress,
) -> Result<()> {
    progress.begin("Ranking rules", patterns.len() as u64);
    let ranker = Ranker::new(settings, &histories.rules, histories.times(), patterns);
    histories.for_each_block(|block, counts| {
        ranker.rank(block.start, counts, &mut patterns[block.clone()]);
        progress.advance(block.len() as u64);
        Ok(())
    })
}
