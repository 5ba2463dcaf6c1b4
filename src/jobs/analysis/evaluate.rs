//! The prune and rank jobs.

use super::{Histories, known_counts};
use crate::evaluation::prune::{PruneSettings, Pruner, Verdict};
use crate::evaluation::rank::{RankSettings, Ranker};
use crate::evaluation::{RulePatterns, by_measure};
use crate::model::PeriodId;
use crate::store::HistoryRow;
use crate::support::error::Result;
use crate::support::progress::Progress;

/// Returns the counts of the fundamental trends, so that their histories can be shown without gaps.
pub fn prune(
    histories: &Histories,
    settings: &PruneSettings,
    patterns: &mut [RulePatterns],
    progress: &dyn Progress,
) -> Result<Vec<(PeriodId, HistoryRow)>> {
    progress.begin("Pruning rules", patterns.len() as u64);
    let pruner = Pruner::new(
        settings,
        &histories.rules,
        &histories.items,
        histories.times(),
    );
    let mut recounts = Vec::new();
    histories.for_each_block(|block, counts| {
        let (rules, patterns) = (&histories.rules.rules[block.clone()], &mut patterns[block]);
        pruner.prune(rules, counts, patterns);
        for (rule, three) in rules.iter().zip(patterns) {
            if by_measure(three)
                .any(|(_, pattern)| pattern.is_trend() && pattern.verdict == Verdict::Fundamental)
            {
                recounts.extend(known_counts(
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
