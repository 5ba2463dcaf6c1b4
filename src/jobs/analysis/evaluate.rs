//! The prune and rank jobs.

use super::Histories;
use super::spillover::Pruning;
use crate::jobs::trace::{known_counts, trace_ids};
use crate::model::{Counts, PeriodId, Rule, RuleId};
use crate::rules::evaluation::prune::Pruner;
use crate::rules::evaluation::rank::{RankSettings, Ranker};
use crate::rules::evaluation::{ChangePattern, RulePatterns};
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

pub fn prune(
    pruning: &Pruning<'_, '_>,
    patterns: &mut [RulePatterns],
    progress: &dyn Progress,
) -> Result<Recounts> {
    let Pruning {
        histories,
        settings,
        ..
    } = *pruning;
    let Histories { rules, items, .. } = histories;
    progress.begin("Pruning rules", patterns.len() as u64);
    let pruner = Pruner::new(settings, rules, items, histories.times(), patterns);
    histories.for_each_block(|block, counts| {
        pruner.prune(
            &rules.rules[block.clone()],
            counts,
            &mut patterns[block.clone()],
        );
        progress.advance(block.len() as u64);
        Ok(())
    })?;
    // Nobody sees the rules of a store that is about to go.
    if settings.further_criteria && !histories.location().is_scratch() {
        progress.check()?;
        pruning.prune_spillover(patterns)?;
    }
    let mut recounts = Recounts::default();
    histories.for_each_block(|block, counts| {
        for (rule, of_rule) in rules.rules[block.clone()].iter().zip(&patterns[block]) {
            if of_rule
                .iter()
                .flatten()
                .any(ChangePattern::is_fundamental_trend)
            {
                recounts.add(rule, histories, counts);
            }
        }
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
