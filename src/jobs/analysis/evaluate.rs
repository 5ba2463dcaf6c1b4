//! The prune and rank jobs.

use super::Histories;
use crate::evaluation::prune::{PruneSettings, Pruner, Verdict};
use crate::evaluation::rank::{RankSettings, Ranker};
use crate::evaluation::{RulePatterns, by_measure};
use crate::jobs::trace::{known_counts, trace_ids};
use crate::model::{PeriodId, RuleId};
use crate::store::{HistoryRow, Store};
use crate::support::error::Result;
use crate::support::progress::Progress;

/// The counts of the fundamental trends, so that SQL can show their histories without gaps.
#[derive(Default)]
pub struct Recounts {
    pub rows: Vec<(PeriodId, HistoryRow)>,
    /// For the rules that were tested among the rows that answered, those rows by period.
    pub answered: Vec<(RuleId, Vec<u32>)>,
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
        traces
            .iter()
            .try_for_each(|trace| trace.keep(store, trace.id.unwrap_or_default(), periods))
    }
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
        let (rules, patterns) = (&histories.rules.rules[block.clone()], &mut patterns[block]);
        pruner.prune(rules, counts, patterns);
        for (rule, three) in rules.iter().zip(patterns) {
            if by_measure(three)
                .any(|(_, pattern)| pattern.is_trend() && pattern.verdict == Verdict::Fundamental)
            {
                if histories.is_weighted {
                    recounts.weighted.push(rule.id);
                    continue;
                }
                if rule.base != rule.body {
                    recounts
                        .answered
                        .push((rule.id, counts.of(rule.base).to_vec()));
                }
                recounts.rows.extend(known_counts(
                    rule.id,
                    &histories.periods,
                    counts.of(rule.set),
                    counts.of(rule.body),
                ));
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
