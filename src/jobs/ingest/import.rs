//! `rcm ingest --rules`: another miner's rules as periods of the store.

use std::collections::BTreeMap;

use serde_json::json;

use super::pipeline::{self, Finished};
use super::workshop::Workshop;
use super::{Action, IngestOptions, OnConflict, Step, placement};
use crate::input::rules::{Record, Recovered, read_rules, recover};
use crate::input::{Cut, Source};
use crate::jobs::periods::stored_digest;
use crate::model::{
    Every, ImportSummary, IngestSummary, ItemId, Items, Kept, Period, ReadingSettings, Span,
};
use crate::store::{Digest, HistoryRow, Job, NewBatch, NewPeriod, StartedRun, Store};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

/// So many bad rows are listed one by one. More would bury the summary, which counts them all.
const LISTED_BAD_ROWS: usize = 100;

/// Rule files that have been read and placed, and not stored yet.
pub struct Import {
    pub format: String,
    pub items: Items,
    pub periods: Vec<Recovered>,
    pub steps: Vec<Step>,
    records: usize,
    bad_rows: Vec<Error>,
    source_names: String,
    run: StartedRun,
}

pub(super) fn check_flags(options: &IngestOptions) -> Result<()> {
    let applicable = ReadingSettings {
        every: options.reading.every.filter(|every| *every == Every::Value),
        item_separator: options.reading.item_separator.clone(),
        ..ReadingSettings::default()
    };
    if options.reading != applicable
        || options.mining != Default::default()
        || options.drops_transactions
    {
        return Err(Error::usage(
            "the flags for layout and mining do not apply to rules that are already mined",
        )
        .fix(
            "with --rules, use --period, --transactions, --replace \
             and the flags for the file's form",
        ));
    }
    if matches!(options.on_conflict, OnConflict::Append { .. }) {
        return Err(
            Error::usage("rules of two parts of a period cannot be added up")
                .fix("mine the whole period, and import that with --replace"),
        );
    }
    Ok(())
}

pub(super) fn digest_of_numbers(numbers: impl IntoIterator<Item = u32>) -> Digest {
    let bytes: Vec<u8> = numbers.into_iter().flat_map(u32::to_le_bytes).collect();
    Digest::of_bytes(&bytes)
}

/// Of the period's size and its mined rules, in whatever order they come.
fn digest(period: &Recovered) -> Digest {
    let mined = period.rules.iter().filter(|rule| rule.is_mined);
    let of_rules = mined.map(|rule| {
        let body = rule.body.iter().map(|item| item.0);
        digest_of_numbers(body.chain([rule.head.0, rule.rule_count, rule.body_count]))
    });
    of_rules
        .chain([digest_of_numbers([period.transactions])])
        .sum()
}

/// The rules of the files, sorted into their periods. Several labels may name one period.
#[derive(Default)]
struct Groups {
    every: Option<Every>,
    cuts: Vec<Cut>,
    /// For each of the cuts, its rules.
    records: Vec<Vec<Record<Vec<ItemId>>>>,
    by_label: BTreeMap<String, usize>,
}

impl Groups {
    /// The position of the label's period, which is added if it is new.
    fn position(&mut self, label: &str) -> Result<usize> {
        if let Some(&position) = self.by_label.get(label) {
            return Ok(position);
        }
        let cut = placement::fixed_cut(label, self.every)?;
        let known = self.cuts.iter().position(|known| *known == cut);
        let position = known.unwrap_or(self.cuts.len());
        if known.is_none() {
            self.cuts.push(cut);
            self.records.push(Vec::new());
        }
        self.by_label.insert(label.to_owned(), position);
        Ok(position)
    }

    /// The position of a rule's period, if anything names one. `fixed` is that of `--period`.
    fn choose(&mut self, label: Option<&str>, fixed: Option<usize>) -> Result<Option<usize>> {
        let Some(label) = label else {
            return Ok(fixed);
        };
        let own = self.position(label)?;
        if fixed.is_some_and(|fixed| fixed != own) {
            return Err(
                Error::usage("this rule's period is not the one that --period names")
                    .fix("leave out --period; the file has its own"),
            );
        }
        Ok(Some(own))
    }
}

impl Import {
    pub fn prepare(
        store: Option<&Store>,
        sources: &[Source],
        options: &IngestOptions,
        transactions: Option<u32>,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let run = Job::Ingest.start();
        let source_names = Source::origins(sources);
        check_flags(options)?;
        progress.begin("Reading rules", 0);
        let files = read_rules(
            sources,
            &options.file,
            options.reading.item_separator.as_deref(),
            options.skips_bad_rows,
        )
        .map_err(|error| error.in_file(&source_names))?;
        let mut items = store.map(Store::items).transpose()?.unwrap_or_default();
        let stored = store.map(Store::periods).transpose()?.unwrap_or_default();
        let has_named_periods = stored.first().is_some_and(|period| !period.span.dated);
        let every = options
            .reading
            .every
            .or(has_named_periods.then_some(Every::Value));
        let locate = |error: Error, record: &Record<Vec<ItemId>>| {
            error
                .at_line(record.line)
                .in_file(&sources[record.file].name)
        };

        let records = files.records.len();
        let mut groups = Groups {
            every,
            ..Groups::default()
        };
        let mut fixed = None;
        if let Some(label) = &options.period {
            fixed = Some(groups.position(label)?);
        }
        for record in files.records {
            let record = record.map(|names| intern_all(&mut items, &names));
            let group = groups
                .choose(record.period.as_deref(), fixed)
                .map_err(|error| locate(error, &record))?;
            let group = group.ok_or_else(|| {
                Error::usage("the rules name no period")
                    .in_file(&source_names)
                    .fix("give theirs with --period, as in --period 2024-03")
            })?;
            groups.records[group].push(record);
        }
        if groups.cuts.is_empty() {
            return Err(Error::input("there is no rule in it")
                .in_file(&source_names)
                .fix("a period without rules needs --period and --transactions"));
        }
        let periods: Vec<Recovered> = groups
            .records
            .iter()
            .map(|records| recover(records, transactions, locate))
            .collect::<Result<_>>()
            .map_err(|error| error.in_file(&source_names))?;
        let cuts: Vec<&Cut> = groups.cuts.iter().collect();
        let steps = place(store, &stored, &cuts, &periods, options.on_conflict)
            .map_err(|error| error.in_file(&source_names))?;
        Ok(Self {
            format: files.format,
            items,
            periods,
            steps,
            records,
            bad_rows: files.bad_rows,
            source_names,
            run,
        })
    }

    fn summary(&self) -> ImportSummary {
        let several_heads = self.periods.iter().map(|period| period.several_heads).sum();
        let undetermined = self.periods.iter().map(|period| period.undetermined).sum();
        ImportSummary {
            format: self.format.clone(),
            used: self.records - several_heads - undetermined,
            several_heads,
            undetermined,
            bad_rows: self.bad_rows.len(),
        }
    }

    pub fn announce(&self, progress: &dyn Progress) {
        for error in self.bad_rows.iter().take(LISTED_BAD_ROWS) {
            progress.notice(&format!("Skipped {error}"));
        }
        progress.notice(&self.summary().describe());
        for step in &self.steps {
            let period = &self.periods[step.index];
            if period.is_size_inferred {
                progress.notice(&format!(
                    "The figures of {} give its size as {}.",
                    step.span,
                    words::counted(period.transactions, "transaction")
                ));
            }
            if period.is_rounded {
                progress.notice(&format!(
                    "The figures of {} are too rounded to give exact counts; \
                     the period is marked as rounded.",
                    step.span
                ));
            }
        }
    }

    /// Stores all the periods or none.
    pub fn store(&self, store: &Store, progress: &dyn Progress) -> Result<()> {
        super::store_steps(store, &self.steps, progress, |tasks| {
            self.announce(progress);
            store.save_items(&self.items)?;
            let written =
                pipeline::write_periods(store, &self.items, tasks, progress, |step, workshop| {
                    self.finish(step, workshop)
                })?;
            store.finish_data_change()?;
            let summary = IngestSummary {
                source: self.source_names.clone(),
                rows: self.records as u64,
                left_out: None,
                digest: None,
                periods: written.len(),
            };
            store.record_run(&self.run, &json!({ "rules": self.format }), &summary)?;
            Ok(written)
        })
    }

    fn finish(&self, step: &Step, workshop: &mut Workshop<'_>) -> Result<Finished> {
        let recovered = &self.periods[step.index];
        let mut rows = Vec::new();
        let mut supplied = Vec::new();
        for rule in &recovered.rules {
            let body = workshop.catalog.body(workshop.stored, &rule.body)?;
            let row = HistoryRow {
                rule: workshop.catalog.rule(body, rule.head),
                rule_count: rule.rule_count,
                body_count: rule.body_count,
            };
            if rule.is_mined {
                rows.push(row);
            } else {
                supplied.push(row);
            }
        }
        rows.sort_unstable_by_key(|row| row.rule);
        supplied.sort_unstable_by_key(|row| row.rule);
        let period = NewPeriod {
            span: step.span.clone(),
            transactions: recovered.transactions,
            covered: None,
            kept: Kept::None,
            rules: rows.len() as u32,
            min_count: None,
            raised: false,
            rounded: recovered.is_rounded,
            answered: Vec::new(),
            item_counts: recovered.item_counts.clone(),
        };
        let batch = NewBatch {
            digest: digest(recovered),
            transactions: recovered.transactions,
            source: self.source_names.clone(),
            data: None,
        };
        Ok(Finished {
            id: step.action.stored().map(|old| old.id),
            period,
            new_rules: workshop.catalog.take_new(),
            rows,
            supplied,
            batches: vec![batch],
            weights: Default::default(),
            drops_batches: true,
        })
    }
}

fn intern_all(items: &mut Items, names: &[String]) -> Vec<ItemId> {
    let mut ids: Vec<ItemId> = names
        .iter()
        .map(|name| {
            items
                .find(name)
                .unwrap_or_else(|| items.intern(items.spell(None, name)))
        })
        .collect();
    ids.sort_unstable();
    ids.dedup();
    ids
}

fn place(
    store: Option<&Store>,
    stored: &[Period],
    cuts: &[&Cut],
    periods: &[Recovered],
    on_conflict: OnConflict,
) -> Result<Vec<Step>> {
    let unplaced = |_| Ok(Span::numbered(0, String::new()));
    placement::steps(cuts, stored, unplaced, |index, old| {
        let Some(store) = store else {
            return Ok(Action::Add);
        };
        if stored_digest(store, old)? == digest(&periods[index]) {
            return Ok(Action::Skip);
        }
        match on_conflict {
            OnConflict::Replace | OnConflict::Sync => Ok(Action::Replace(old.clone())),
            _ => Err(
                placement::refusal(old, periods[index].transactions as usize)
                    .fix("add --replace if these rules correct the period"),
            ),
        }
    })
}
