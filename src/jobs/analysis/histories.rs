//! The rules of a window with their whole histories: read through SQL, gaps recounted.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use crate::findings::moving_answer_rate;
use crate::jobs::periods::{map_periods, select_periods};
use crate::jobs::{
    columns::find_column, gaps::complete_counts, join, naming::matching_items, weights,
};
use crate::model::{
    AttributeId, Counts, ItemId, Items, Kept, Lattice, Period, Rule, RuleId, RuleSet, TimeAxis,
    UNKNOWN,
};
use crate::rules::detection::{Blanks, DetectSettings, MinedIn};
use crate::store::{HistoryRow, Location, Store};
use crate::support::error::Result;
use crate::support::progress::Progress;

/// Rows that are read ahead may take the memory budget divided by this. More would keep the second
/// core busy for longer, and leave less for the counts.
const READ_AHEAD_DIVISOR: usize = 16;

/// A value that one thread leaves for another, which takes it once.
type Handover<T> = Mutex<Option<T>>;

fn take<T>(handover: &Handover<T>) -> Option<T> {
    handover.lock().ok()?.take()
}

pub struct Histories {
    pub periods: Vec<Period>,
    pub axis: TimeAxis,
    pub items: Items,
    pub rules: RuleSet,
    /// The columns whose confidences are taken among the rows that answered.
    pub among_answered: Vec<AttributeId>,
    /// With weights, the counts are weighted ones out of each period's effective size.
    pub is_weighted: bool,
    location: Location,
    /// All the counts, where they fit the memory budget. Otherwise blocks of rules are read in
    /// turn.
    whole: Option<Counts>,
    blocks: Vec<Range<usize>>,
}

/// One period's stored counts by itemset. `on_mined` hears the position of each rule mined in it.
fn read_column(
    store: &Store,
    period: &Period,
    lattice: &Lattice,
    rules: &[Rule],
    read_ahead: Option<Vec<HistoryRow>>,
    mut on_mined: impl FnMut(usize),
) -> Result<Vec<u32>> {
    let mut counts = vec![UNKNOWN; lattice.len()];
    counts[0] = period.transactions;
    let Some((first, last)) = rules.first().zip(rules.last()) else {
        return Ok(counts);
    };
    let mined = match read_ahead {
        Some(rows) => rows,
        None => store.period_history(period.id, first.id..=last.id)?,
    };
    for (rows, is_mined) in [(mined, true), (store.supplied_counts(period.id)?, false)] {
        let mut position = 0;
        for row in rows.into_iter().take_while(|row| row.rule <= last.id) {
            while rules[position].id < row.rule {
                position += 1;
            }
            let rule = &rules[position];
            if rule.id == row.rule {
                counts[rule.set.index()] = row.rule_count;
                counts[rule.body.index()] = row.body_count;
                if is_mined {
                    on_mined(position);
                }
            }
        }
    }
    Ok(counts)
}

/// Runs `work`, which needs only one core, while another reads the first periods' rows, up to
/// `budget` bytes.
fn while_reading_ahead<T>(
    location: &Location,
    periods: &[Period],
    mut budget: usize,
    work: impl FnOnce() -> T,
) -> (T, Vec<Handover<Vec<HistoryRow>>>) {
    let is_done = AtomicBool::new(rayon::current_num_threads() == 1);
    let read = || {
        let store = location.read().ok();
        let rows = |period: &Period| {
            if is_done.load(Relaxed) {
                return None;
            }
            budget = budget.checked_sub(period.rules as usize * size_of::<HistoryRow>())?;
            // A failure shows when the period is read in its turn.
            store
                .as_ref()?
                .period_history(period.id, RuleId(0)..=RuleId(u32::MAX))
                .ok()
        };
        periods.iter().map(rows).map(Mutex::new).collect()
    };
    std::thread::scope(|scope| {
        let reading = scope.spawn(read);
        let outcome = work();
        is_done.store(true, Relaxed);
        (outcome, join(reading))
    })
}

/// The columns whose blanks are left out of a confidence. That takes the transactions.
fn columns_without_blanks(periods: &[Period], items: &Items, blanks: Blanks) -> Vec<AttributeId> {
    let has_blanks = |column| {
        periods
            .iter()
            .any(|period| (1..period.transactions).contains(&period.answers(column)))
    };
    let is_left_out = |&column: &AttributeId| match blanks {
        Blanks::Auto => moving_answer_rate(periods, column).is_some(),
        Blanks::Omit => has_blanks(column),
        Blanks::Count => false,
    };
    if periods.iter().any(|period| period.kept != Kept::All) {
        return Vec::new();
    }
    items
        .attributes()
        .map(|(column, _)| column)
        .filter(is_left_out)
        .collect()
}

/// Drops the rules that have an item of one of the named columns.
fn drop_ignored(
    rules: &mut Vec<Rule>,
    lattice: &Lattice,
    items: &Items,
    names: &[String],
) -> Result<()> {
    for name in names {
        let column = find_column(items, name, "ignore")?;
        let is_of_column = |&item: &ItemId| items.get(item).attribute == Some(column);
        rules.retain(|rule| !lattice.items(rule.set).iter().any(is_of_column));
    }
    Ok(())
}

/// Makes the rules whose heads are of these columns count only the rows that answered the column.
fn base_on_answers(
    rules: &mut [Rule],
    lattice: &mut Lattice,
    items: &Items,
    columns: &[AttributeId],
) {
    for rule in rules {
        if let Some(column) = items.get(rule.head).attribute
            && columns.contains(&column)
        {
            rule.base = lattice.insert_with(rule.body, items.answer_mark(column));
        }
    }
}

impl Histories {
    /// `budget` is the memory for counts, in bytes.
    pub fn load(
        store: &Store,
        settings: &DetectSettings,
        budget: usize,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let periods = select_periods(store, &settings.window)?;
        let axis = TimeAxis::of(&periods, settings.season);
        let items = store.items()?;
        matching_items(&items, &settings.head, "head")?;
        let (stored, read_ahead) = while_reading_ahead(
            store.location(),
            &periods,
            budget / READ_AHEAD_DIVISOR,
            || store.rules(&settings.head.allowed(&items)),
        );
        let (mut lattice, mut all) = stored?;
        drop_ignored(&mut all, &lattice, &items, &settings.ignore)?;
        let among_answered = columns_without_blanks(&periods, &items, settings.blanks);
        base_on_answers(&mut all, &mut lattice, &items, &among_answered);

        progress.begin("Reading histories", 2 * periods.len() as u64);
        // The counts stand twice for a moment: by period as read, and by itemset as used.
        let fits = 2 * size_of::<u32>() * lattice.len() * periods.len() <= budget;
        let mined: Vec<AtomicU32> = all.iter().map(|_| AtomicU32::new(0)).collect();
        let columns = map_periods(store.location(), &periods, |store, index, period| {
            let rows = take(&read_ahead[index]);
            let column = read_column(store, period, &lattice, &all, rows, |position| {
                _ = mined[position].fetch_add(1, Relaxed)
            })?;
            progress.advance(1);
            Ok(Mutex::new(fits.then_some(column)))
        })?;
        let needed = if settings.mined_in == MinedIn::Every {
            periods.len().max(1)
        } else {
            1
        };
        let rules = all
            .iter()
            .zip(&mined)
            .filter(|(_, mined)| mined.load(Relaxed) as usize >= needed)
            .map(|(rule, _)| *rule)
            .collect();
        let rules = RuleSet::new(lattice, rules);

        let blocks = if fits {
            let all_rules = 0..rules.rules.len();
            vec![all_rules]
        } else {
            split(&rules, budget / size_of::<u32>() / periods.len())
        };
        let mut histories = Self {
            periods,
            axis,
            items,
            rules,
            among_answered,
            is_weighted: weights::has_weights(store)?,
            location: store.location().clone(),
            whole: None,
            blocks,
        };
        if fits {
            let column = |_: &Store, index: usize| {
                progress.advance(1);
                Ok(take(&columns[index]).unwrap_or_default())
            };
            histories.whole = Some(histories.assemble(&histories.rules.rules, column)?);
        }
        Ok(histories)
    }

    /// The counts of these rules, from the stored counts that `column` gives for each period.
    fn assemble(
        &self,
        rules: &[Rule],
        column: impl Fn(&Store, usize) -> Result<Vec<u32>> + Sync,
    ) -> Result<Counts> {
        let lattice = &self.rules.lattice;
        let counts = Counts::for_rules(lattice, rules, self.periods.len());
        let sets = counts.sets().to_vec();
        let counts = Mutex::new(counts);
        map_periods(&self.location, &self.periods, |store, index, period| {
            let mut column = column(store, index)?;
            complete_counts(store, &self.items, period, lattice, &sets, &mut column)?;
            if self.is_weighted {
                weights::make_effective(store, &self.items, period, lattice, &sets, &mut column)?;
            }
            counts
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .fill_period(index, &column);
            Ok(())
        })?;
        Ok(counts.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Calls `work` with consecutive ranges of rules and the counts that they need.
    pub fn for_each_block(
        &self,
        mut work: impl FnMut(Range<usize>, &Counts) -> Result<()>,
    ) -> Result<()> {
        for block in &self.blocks {
            let rules = &self.rules.rules[block.clone()];
            let read = |store: &Store, index: usize| {
                let period = &self.periods[index];
                // What cannot be recounted may still be known from a rule of another block.
                let to_read = if period.kept == Kept::All {
                    rules
                } else {
                    &self.rules.rules
                };
                read_column(store, period, &self.rules.lattice, to_read, None, |_| {})
            };
            match &self.whole {
                Some(counts) => work(block.clone(), counts)?,
                None => work(block.clone(), &self.assemble(rules, read)?)?,
            }
        }
        Ok(())
    }

    pub fn times(&self) -> &[f64] {
        &self.axis.times
    }

    pub fn location(&self) -> &Location {
        &self.location
    }
}

/// Ranges of rules that each need about `most_sets` itemsets, subsets included.
fn split(rules: &RuleSet, most_sets: usize) -> Vec<Range<usize>> {
    let mut blocks = Vec::new();
    let mut start = 0;
    let mut sets = 0;
    // For each itemset, the last block that has counted it among its sets.
    let mut counted_in = vec![usize::MAX; rules.lattice.len()];
    for (position, rule) in rules.rules.iter().enumerate() {
        if sets >= most_sets.max(1) {
            blocks.push(start..position);
            start = position;
            sets = 0;
        }
        let block = blocks.len();
        let mut pending = vec![rule.set, rule.base];
        while let Some(set) = pending.pop() {
            if counted_in[set.index()] != block {
                counted_in[set.index()] = block;
                sets += 1;
                pending.extend(rules.lattice.subsets(set));
            }
        }
    }
    blocks.push(start..rules.rules.len());
    blocks
}
