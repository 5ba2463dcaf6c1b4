//! `rcm ingest --rules` for the Spark job's output. The rules are formed here, from its counts.

use std::path::Path;

use foldhash::{HashMap, HashSet};

use super::pipeline::{self, Finished};
use super::workshop::Workshop;
use super::{Action, IngestOptions, MiningOptions, OnConflict, Step, import, options, placement};
use crate::input::Cut;
use crate::input::spark::{SparkOutput, broken};
use crate::jobs::periods::stored_digest;
use crate::model::{
    IngestSummary, ItemId, ItemPatterns, Items, Kept, Layout, MiningSettings, Period,
    ReadingSettings, Span, StoreSettings,
};
use crate::store::{Digest, HistoryRow, Job, NewBatch, NewPeriod, StartedRun, Store};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

/// A rule whose counts are stored, by places among the itemsets.
struct Rule {
    set: usize,
    /// None for the empty one.
    body: Option<usize>,
    head: ItemId,
    /// Whether the patterns for head and body and the limit on items let it be mined.
    is_allowed: bool,
}

pub struct SparkImport {
    pub items: Items,
    pub output: SparkOutput,
    pub steps: Vec<Step>,
    settings: StoreSettings,
    rules: Vec<Rule>,
    source: String,
    run: StartedRun,
}

fn settings_for(output: &SparkOutput, stored: Option<StoreSettings>) -> Result<StoreSettings> {
    let job = &output.settings;
    let mining = MiningOptions {
        min_support: Some(job.min_support),
        min_confidence: Some(job.min_confidence),
        max_items: Some(job.max_items),
        min_count: Some(job.min_count),
        max_rules: None,
        head: job.head.clone(),
        body: job.body.clone(),
    };
    let reading = ReadingSettings {
        every: Some(job.every),
        origin: Some(job.origin),
        ..ReadingSettings::default()
    };
    let Some(stored) = stored else {
        return Ok(StoreSettings {
            reading,
            mining: mining.over(&MiningSettings::default_for(Layout::Table)),
            keep_transactions: true,
        });
    };
    // The job did not know the store, so its lack of a pattern is a choice too.
    let stated = |patterns: ItemPatterns| {
        if patterns.is_empty() {
            ItemPatterns(vec!["*".to_owned()])
        } else {
            patterns
        }
    };
    let checked = MiningOptions {
        head: stated(mining.head.clone()),
        body: stated(mining.body.clone()),
        ..mining
    }
    .check_against(&stored.mining);
    let reading = checked.and_then(|()| options::merge_reading(&reading, &stored.reading));
    Ok(StoreSettings {
        reading: reading.map_err(|error| {
            error.fix("run the Spark job with the store's settings, which `rcm status` prints")
        })?,
        ..stored
    })
}

impl SparkImport {
    pub fn prepare(
        store: Option<&Store>,
        folder: &Path,
        options: &IngestOptions,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let run = Job::Ingest.start();
        let source = folder.display().to_string();
        import::check_flags(options)?;
        if options.period.is_some() {
            return Err(
                Error::usage("the Spark job's output names its periods").fix("leave out --period")
            );
        }
        progress.begin("Reading counts", 0);
        let mut items = store.map(Store::items).transpose()?.unwrap_or_default();
        let output =
            SparkOutput::read(folder, &mut items).map_err(|error| error.in_file(&source))?;
        let settings = settings_for(&output, store.map(Store::settings).transpose()?.flatten())?;
        let mut import = Self {
            items,
            output,
            steps: Vec::new(),
            settings,
            rules: Vec::new(),
            source,
            run,
        };
        import.rules = import
            .form_rules(store)
            .map_err(|error| error.in_file(&import.source))?;
        let cuts: Vec<Cut> = import
            .output
            .periods
            .iter()
            .map(|period| Cut::Span(period.span.clone()))
            .collect();
        let stored = store.map(Store::periods).transpose()?.unwrap_or_default();
        let on_stored = |index, old: &Period| {
            store.map_or(Ok(Action::Add), |store| {
                import.resolve(store, index, old, options.on_conflict)
            })
        };
        let steps = placement::steps(
            &cuts.iter().collect::<Vec<_>>(),
            &stored,
            |_| Ok(Span::numbered(0, String::new())),
            on_stored,
        );
        Ok(Self {
            steps: steps.map_err(|error| error.in_file(&import.source))?,
            ..import
        })
    }

    /// The rules that are mined in some period or known to the store, and one for each further
    /// itemset that pruning reads.
    fn form_rules(&self, store: Option<&Store>) -> Result<Vec<Rule>> {
        let itemsets = &self.output.itemsets;
        let mining = &self.settings.mining;
        let places: HashMap<&[ItemId], usize> = itemsets
            .iter()
            .enumerate()
            .map(|(place, (set, _))| (&set[..], place))
            .collect();
        let (lattice, stored) = store
            .map(|store| store.rules(&vec![true; self.items.bound()]))
            .transpose()?
            .unwrap_or_default();
        let known: HashSet<(&[ItemId], ItemId)> = stored
            .iter()
            .map(|rule| (lattice.items(rule.set), rule.head))
            .collect();
        let may_be_head = mining.head.allowed(&self.items);
        let may_be_in_body = mining.body.allowed(&self.items);
        let rule_of = |set: usize, head: ItemId| -> Result<Rule> {
            let items = &itemsets[set].0;
            let rest: Vec<ItemId> = items.iter().copied().filter(|&item| item != head).collect();
            let mut body = None;
            if !rest.is_empty() {
                let place = places.get(&rest[..]);
                body = Some(*place.ok_or_else(|| broken("an itemset is missing"))?);
            }
            let is_allowed = may_be_head[head.index()]
                && rest.iter().all(|item| may_be_in_body[item.index()])
                && (mining.max_items == 0 || items.len() <= mining.max_items as usize);
            Ok(Rule {
                set,
                body,
                head,
                is_allowed,
            })
        };

        // Longest first, so that an itemset's supersets have all said whether they need it.
        let mut order: Vec<usize> = (0..itemsets.len()).collect();
        order.sort_by_key(|&place| std::cmp::Reverse(itemsets[place].0.len()));
        let mut rules = Vec::new();
        // Pruning reads the counts of all subsets of a rule.
        let mut is_needed = vec![false; itemsets.len()];
        // The counts of a rule's body are stored with the rule.
        let mut is_stored = vec![false; itemsets.len()];
        for set in order {
            let items = &itemsets[set].0[..];
            let splits: Vec<Rule> = items
                .iter()
                .map(|&head| rule_of(set, head))
                .collect::<Result<_>>()?;
            let subsets: Vec<usize> = splits.iter().filter_map(|rule| rule.body).collect();
            let (mut chosen, others): (Vec<Rule>, Vec<Rule>) =
                splits.into_iter().partition(|rule| {
                    known.contains(&(items, rule.head))
                        || (0..self.output.periods.len()).any(|period| self.is_mined(rule, period))
                });
            if chosen.is_empty() && is_needed[set] && !is_stored[set] {
                chosen.extend(others.into_iter().next());
            }
            for body in chosen.iter().filter_map(|rule| rule.body) {
                is_stored[body] = true;
            }
            if is_needed[set] || !chosen.is_empty() {
                for subset in subsets {
                    is_needed[subset] = true;
                }
            }
            rules.extend(chosen);
        }
        rules.sort_by_key(|rule| (rule.body, rule.head));
        Ok(rules)
    }

    /// The count of the rule, and that of its body.
    fn counts(&self, rule: &Rule, period: usize) -> (u32, u32) {
        let count = |set: usize| self.output.itemsets[set].1[period];
        (
            count(rule.set),
            rule.body
                .map_or(self.output.periods[period].transactions, count),
        )
    }

    fn is_mined(&self, rule: &Rule, period: usize) -> bool {
        let mining = &self.settings.mining;
        let (rule_count, body_count) = self.counts(rule, period);
        rule.is_allowed
            && rule_count >= mining.least_count(self.output.periods[period].transactions)
            && (rule.body.is_none() || mining.min_confidence.is_met(rule_count, body_count))
    }

    fn item_counts(&self, period: usize) -> Vec<(ItemId, u32)> {
        let singles = self
            .output
            .itemsets
            .iter()
            .filter(|(set, counts)| set.len() == 1 && counts[period] > 0);
        singles
            .map(|(set, counts)| (set[0], counts[period]))
            .collect()
    }

    /// A question that was not asked is a gap, and no count of zero.
    fn rules_in(&self, period: usize) -> impl Iterator<Item = &Rule> {
        let answered = pipeline::answer_counts(&self.items, &self.item_counts(period));
        let is_unasked = |item: ItemId| {
            self.items
                .get(item)
                .attribute
                .is_some_and(|own| answered.iter().all(|(asked, _)| *asked != own))
        };
        let unasked: HashSet<ItemId> = self
            .items
            .iter()
            .map(|(id, _)| id)
            .filter(|&item| is_unasked(item))
            .collect();
        self.rules.iter().filter(move |rule| {
            unasked.is_empty()
                || !self.output.itemsets[rule.set]
                    .0
                    .iter()
                    .any(|item| unasked.contains(item))
        })
    }

    /// Of the counts of what is frequent, which no other period and no known rule changes.
    fn digest(&self, period: usize) -> Digest {
        let size = self.output.periods[period].transactions;
        let least = self.settings.mining.least_count(size);
        let frequent = self
            .output
            .itemsets
            .iter()
            .filter(|(_, counts)| counts[period] >= least);
        let numbers = frequent
            .flat_map(|(set, counts)| set.iter().map(|item| item.0).chain([0, counts[period]]))
            .chain([size]);
        import::digest_of_numbers(numbers)
    }

    /// What to do with counts for a period that is already stored.
    fn resolve(
        &self,
        store: &Store,
        index: usize,
        old: &Period,
        on_conflict: OnConflict,
    ) -> Result<Action> {
        if stored_digest(store, old)? == self.digest(index) {
            // The same period may now bring the counts of rules that only a later one has mined.
            let stored_rules = old.rules as usize + store.supplied_counts(old.id)?.len();
            if self.rules_in(index).count() > stored_rules {
                return Ok(Action::Replace(old.clone()));
            }
            return Ok(Action::Skip);
        }
        match on_conflict {
            OnConflict::Replace | OnConflict::Sync => Ok(Action::Replace(old.clone())),
            _ => Err(
                placement::refusal(old, self.output.periods[index].transactions as usize)
                    .fix("add --replace if these counts correct the period"),
            ),
        }
    }

    /// Stores all the periods or none.
    pub fn store(&self, store: &Store, progress: &dyn Progress) -> Result<()> {
        super::store_steps(store, &self.steps, progress, |tasks| {
            store.save_settings(&self.settings)?;
            store.save_items(&self.items)?;
            let written =
                pipeline::write_periods(store, &self.items, tasks, progress, |step, workshop| {
                    self.finish(step, workshop)
                })?;
            store.finish_data_change()?;
            let summary = IngestSummary {
                source: self.source.clone(),
                rows: self.output.itemsets.len() as u64,
                left_out: None,
                digest: None,
                periods: written.len(),
            };
            store.record_run(&self.run, &self.settings.mining, &summary)?;
            Ok(written)
        })
    }

    fn finish(&self, step: &Step, workshop: &mut Workshop<'_>) -> Result<Finished> {
        let counted = &self.output.periods[step.index];
        let mut rows = Vec::new();
        let mut supplied = Vec::new();
        // The rules are sorted by body, so each body is looked up once.
        let mut last_body = None;
        for rule in self.rules_in(step.index) {
            let body = match last_body.filter(|(place, _)| *place == rule.body) {
                Some((_, body)) => body,
                None => workshop.catalog.body(
                    workshop.stored,
                    rule.body.map_or(&[], |body| &self.output.itemsets[body].0),
                )?,
            };
            last_body = Some((rule.body, body));
            let (rule_count, body_count) = self.counts(rule, step.index);
            let row = HistoryRow {
                rule: workshop.catalog.rule(body, rule.head),
                rule_count,
                body_count,
            };
            if self.is_mined(rule, step.index) {
                rows.push(row);
            } else {
                supplied.push(row);
            }
        }
        rows.sort_unstable_by_key(|row| row.rule);
        supplied.sort_unstable_by_key(|row| row.rule);
        let item_counts = self.item_counts(step.index);
        let has_sample = counted.sample.len() > 0;
        let period = NewPeriod {
            span: step.span.clone(),
            transactions: counted.transactions,
            covered: Some(counted.covered),
            kept: if has_sample { Kept::Sample } else { Kept::None },
            rules: rows.len() as u32,
            min_count: Some(self.settings.mining.least_count(counted.transactions)),
            raised: false,
            rounded: false,
            answered: pipeline::answer_counts(&self.items, &item_counts),
            item_counts,
        };
        let batch = NewBatch {
            digest: self.digest(step.index),
            transactions: counted.transactions,
            ..NewBatch::of(&counted.sample, &self.source, has_sample)?
        };
        Ok(Finished {
            id: step.action.stored().map(|old| old.id),
            period,
            new_rules: workshop.catalog.take_new(),
            rows,
            supplied,
            weights: Default::default(),
            batches: vec![batch],
            drops_batches: true,
        })
    }
}
