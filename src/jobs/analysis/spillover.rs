//! The last step of pruning, which reads the rows: trends that another rule's change accounts for.

use super::Histories;
use super::table::SharedTable;
use crate::findings::{self, Brief, ExplainSettings, Scope};
use crate::jobs::columns::{self, left_out_items};
use crate::jobs::periods::map_periods;
use crate::model::{ItemId, Kept, Layout, Measure, Period, ReadingSettings};
use crate::rules::evaluation::prune::{PruneSettings, SAMPLED_ROWS, Sample, Spillover};
use crate::rules::evaluation::{ChangePattern, RulePatterns, by_measure};
use crate::support::error::Result;

/// The golden ratio scatters the sampled rows within their steps, since a file may repeat itself at
/// regular distances.
const SCATTER: f64 = 0.618_033_988_749_895;

pub struct Pruning<'a, 't> {
    pub histories: &'a Histories,
    pub settings: &'a PruneSettings,
    pub reading: &'a ReadingSettings,
    pub table: &'a SharedTable<'t>,
}

impl Pruning<'_, '_> {
    pub fn prune_spillover(&self, patterns: &mut [RulePatterns]) -> Result<()> {
        let Histories { rules, items, .. } = self.histories;
        let mut all = patterns.iter().flatten().flatten();
        if !all.any(ChangePattern::is_fundamental_trend) {
            return Ok(());
        }
        let mut periods = self.histories.periods.clone();
        periods.retain(|period| period.kept != Kept::None);
        let left_out = self.left_out(&periods)?;
        // An echo of the time would account for every trend, and then be left out of the rankings.
        // So each measure has a second group, for the rules with such an item.
        let limit = self.settings.slope_limit();
        let mut groups = [Measure::Supp, Measure::Asupp, Measure::Conf].map(|measure| {
            let group = || Spillover::new(rules, measure, self.histories.times(), limit);
            [group(), group()]
        });
        self.histories.for_each_block(|block, counts| {
            for (rule, of_rule) in rules.rules[block.clone()].iter().zip(&patterns[block]) {
                for (measure, pattern) in by_measure(of_rule) {
                    if pattern.is_fundamental_trend() {
                        let own = rules.lattice.items(rule.set);
                        let is_left_out = own.iter().any(|item| left_out.contains(item));
                        let group = &mut groups[measure as usize][usize::from(is_left_out)];
                        group.add(*rule, pattern.direction(), counts);
                    }
                }
            }
            Ok(())
        })?;
        let wanted = groups.iter().flatten().flat_map(Spillover::items);
        let sample = Sample::new(&self.sampled_rows(&periods)?, wanted);
        for (measure, of_measure) in groups.into_iter().enumerate() {
            let verdicts = of_measure.map(|group| group.verdicts(&sample, items));
            for (rule, verdict) in verdicts.into_iter().flatten() {
                if let Some(position) = rules.position_of_id(rule.id)
                    && let Some(pattern) = &mut patterns[position][measure]
                {
                    pattern.verdict = verdict;
                }
            }
        }
        Ok(())
    }

    /// The items of the columns that findings will leave out.
    fn left_out(&self, periods: &[Period]) -> Result<foldhash::HashSet<ItemId>> {
        let Histories { items, axis, .. } = self.histories;
        if self.reading.layout != Some(Layout::Table)
            || periods.len() < self.histories.periods.len()
        {
            return Ok(foldhash::HashSet::default());
        }
        let brief = Brief {
            items,
            periods,
            axis,
            reading: self.reading,
            settings: &ExplainSettings::default(),
            scope: &Scope::everything(items),
        };
        let verdicts = findings::judge_columns(self.table.get()?, &brief);
        Ok(left_out_items(&columns::rows(self.reading, &verdicts), items).collect())
    }

    /// Transactions at even steps through each period, with the marks of what they answered.
    fn sampled_rows(&self, periods: &[Period]) -> Result<Vec<Vec<ItemId>>> {
        let items = &self.histories.items;
        let sizes = periods.iter().map(|period| u64::from(period.transactions));
        let step = (sizes.sum::<u64>() as f64 / SAMPLED_ROWS as f64).max(1.0);
        let place = |taken: usize| step * (taken as f64 + ((taken + 1) as f64 * SCATTER).fract());
        let with_marks = |own: &[ItemId]| {
            let columns = own.iter().filter_map(|&item| items.get(item).attribute);
            let marks = columns.map(|column| items.answer_mark(column));
            own.iter().copied().chain(marks).collect::<Vec<_>>()
        };
        let parts = map_periods(self.histories.location(), periods, |store, _, period| {
            let mut rows = Vec::new();
            let mut passed = 0.0;
            let mut next = place(0);
            store.visit_transactions(period.id, |transaction| {
                passed += f64::from(transaction.facts.count);
                while next < passed {
                    rows.push(with_marks(transaction.items));
                    next = place(rows.len());
                }
            })?;
            Ok(rows)
        })?;
        Ok(parts.into_iter().flatten().collect())
    }
}
