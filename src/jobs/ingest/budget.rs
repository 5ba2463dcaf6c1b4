//! Fitting rcm's own thresholds to a wide table, which would have more rules than anybody can use.
//!
//! Findings come from the rows, so they lose nothing by this.

use std::hash::BuildHasher;

use foldhash::HashSet;
use foldhash::quality::FixedState;

use super::Step;
use crate::input::ReadPeriods;
use crate::model::{FittingSummary, ItemId, Items, MiningSettings, Share, Transactions};
use crate::rules::mining::{self, Constraints, Mined};
use crate::support::error::Result;

/// A table with so few columns has few rules, whatever it holds.
const FEW_COLUMNS: usize = 8;
/// Up to so many rules cost too little to leave any out.
const FEW_RULES: f64 = 50_000.0;
/// A table may have a rule for so many cells, within these bounds. Each takes about 600 bytes in an
/// analysis.
const CELLS_PER_RULE: f64 = 2.0;
const FEWEST_RULES: f64 = 250_000.0;
const MOST_RULES: f64 = 700_000.0;
/// An item in this part of a period's rows makes any rule again with itself added.
const NEARLY_EVERY_ROW: Share = Share::percent(85);
/// Rules are never cut below a pair.
const FEWEST_ITEMS: u32 = 2;
/// Among hundreds of columns even the pairs are too many, and these are tried in turn.
const HIGHER_SUPPORTS: [Share; 4] = [
    Share::percent(10),
    Share::percent(20),
    Share::percent(40),
    Share::percent(80),
];
/// The work of counting pairs grows with the square of a row's frequent items, even where no pair
/// is frequent.
const MOST_FREQUENT_IN_ROW: usize = 500;
/// So many periods are mined on trial, each with at most so many rows.
const PERIODS_TRIED: usize = 3;
const ROWS_TRIED: usize = 20_000;

/// What `--auto` tries in turn, as a rule's most items and its least support in percent.
const AUTO_THRESHOLDS: [(u32, u64); 10] = [
    (3, 1),
    (3, 2),
    (2, 1),
    (2, 2),
    (2, 3),
    (2, 5),
    (2, 10),
    (2, 20),
    (2, 40),
    (2, 80),
];
/// Its budget is tighter, and so it needs a closer estimate.
const AUTO_PERIODS_TRIED: usize = 8;
/// Low enough for the values of a column with ten of them to be heads.
const AUTO_CONFIDENCE: Share = Share::percent(10);
/// `--auto` gives the rules so many bytes, and a few for each cell, which takes some more as text.
const AUTO_BYTES: f64 = 7e6;
const AUTO_BYTES_PER_CELL: f64 = 2.0;
/// What a rule takes in an analysed store, and for each period.
const BYTES_PER_RULE: f64 = 400.0;
const BYTES_PER_MEASUREMENT: f64 = 15.0;
/// Weights make a measurement so many times as large.
const WEIGHTED_FACTOR: f64 = 5.0;
/// More rules would slow a run, and add nothing to a list of the top ones.
const AUTO_MOST_RULES: f64 = 10_000.0;

struct Trial<'a> {
    items: &'a Items,
    samples: Vec<Transactions>,
    periods: usize,
    most_rules: f64,
}

/// A number for each rule, by which it is known in another period.
fn fingerprints(mined: &Mined) -> impl Iterator<Item = u64> {
    let hasher = FixedState::default();
    let tree = &mined.itemsets;
    let mut of_set = vec![0u64; tree.nodes.len()];
    for id in 1..tree.nodes.len() {
        of_set[id] = of_set[tree.nodes[id].parent as usize]
            .wrapping_add(hasher.hash_one(tree.last_item(id as u32)));
    }
    mined
        .rules
        .iter()
        .map(move |rule| hasher.hash_one((of_set[rule.body as usize], rule.head)))
}

impl Trial<'_> {
    /// The distinct rules of all periods together; infinite where one period is over the budget.
    fn expected_rules(&self, settings: &MiningSettings) -> f64 {
        let may_be_head = settings.may_be_head(self.items);
        let may_be_in_body = settings.may_be_in_body(self.items);
        let mut rules = HashSet::default();
        let mut so_far = Vec::new();
        for sample in &self.samples {
            let constraints = Constraints {
                least_count: settings.least_count(sample.size() as u32),
                min_confidence: settings.min_confidence,
                max_items: settings.max_items as usize,
                max_rules: self.most_rules as usize,
                may_be_head: &may_be_head,
                may_be_in_body: &may_be_in_body,
            };
            let counts = sample.item_rows(self.items.bound()).into_iter();
            let frequent: u32 = counts
                .filter(|&count| count >= constraints.least_count)
                .sum();
            if frequent as usize > MOST_FREQUENT_IN_ROW * sample.len() {
                return f64::INFINITY;
            }
            let Ok(mined) = mining::mine(sample, &constraints) else {
                return f64::INFINITY;
            };
            rules.extend(fingerprints(&mined));
            so_far.push(rules.len().max(1) as f64);
        }
        // Distinct rules grow as a power of the periods, as a text's vocabulary does with its
        // length.
        let tried = so_far.len() as f64;
        match so_far[..] {
            [.., before, last] => {
                let power = (last / before).ln() / (tried / (tried - 1.0)).ln();
                last * (self.periods as f64 / tried).powf(power.min(1.0))
            }
            _ => rules.len() as f64,
        }
    }

    /// Those in nearly every row, and all values of a column that has such a one in each period, as
    /// the month has.
    fn common_items(&self) -> Vec<ItemId> {
        let common_in = |rows: &Transactions| -> Vec<ItemId> {
            let counts = rows.item_rows(self.items.bound());
            let ids = self.items.iter().map(|(id, _)| id);
            ids.filter(|id| NEARLY_EVERY_ROW.is_met(counts[id.index()], rows.len() as u32))
                .collect()
        };
        let mut common = common_in(&self.samples.iter().flat_map(Transactions::iter).collect());
        let by_period: Vec<Vec<ItemId>> = self.samples.iter().map(common_in).collect();
        for (column, _) in self.items.attributes() {
            let is_of_column = |item: &ItemId| self.items.get(*item).attribute == Some(column);
            if !common.iter().any(is_of_column)
                && by_period.iter().all(|own| own.iter().any(is_of_column))
            {
                common.extend(self.items.values_of(column));
            }
        }
        common
    }
}

/// Thinned rows of a few periods: the middle one of each equal stretch of the steps.
fn samples(read: &ReadPeriods, steps: &[Step]) -> Result<Vec<Transactions>> {
    let stretches = PERIODS_TRIED.min(steps.len());
    let middle = |stretch| (2 * stretch + 1) * steps.len() / (2 * stretches);
    samples_at(read, steps, (0..stretches).map(middle))
}

/// The same for equal stretches of the rows, since many periods may be all but empty.
fn samples_by_rows(
    read: &ReadPeriods,
    steps: &[Step],
    sizes: &[usize],
) -> Result<Vec<Transactions>> {
    let mut rows = 0;
    let mut ends = Vec::new();
    for size in sizes {
        rows += size;
        ends.push(rows);
    }
    let middle = |stretch| (2 * stretch + 1) * rows / (2 * AUTO_PERIODS_TRIED);
    let place = |stretch| ends.partition_point(|&end| end <= middle(stretch));
    let mut places: Vec<usize> = (0..AUTO_PERIODS_TRIED).map(place).collect();
    places.dedup();
    samples_at(
        read,
        steps,
        places.into_iter().filter(|&own| own < steps.len()),
    )
}

fn samples_at(
    read: &ReadPeriods,
    steps: &[Step],
    places: impl Iterator<Item = usize>,
) -> Result<Vec<Transactions>> {
    let mut samples = Vec::new();
    for place in places {
        let rows = read.transactions(steps[place].index)?;
        let stride = rows.len().div_ceil(ROWS_TRIED).max(1);
        samples.push(rows.iter().step_by(stride).collect());
    }
    Ok(samples)
}

/// For `--auto`: the lowest thresholds at which the store stays in proportion to the table.
pub fn fit_to_table(
    settings: &mut MiningSettings,
    read: &ReadPeriods,
    steps: &[Step],
    items: &Items,
) -> Result<()> {
    let size = |step: &Step| Ok(read.transactions(step.index)?.len());
    let sizes: Vec<usize> = steps.iter().map(size).collect::<Result<_>>()?;
    let cells = read.tally.used() as f64 * items.attributes().count() as f64;
    let bytes = AUTO_BYTES + AUTO_BYTES_PER_CELL * cells;
    let samples = samples_by_rows(read, steps, &sizes)?;
    let are_weighted = samples.iter().any(Transactions::has_weights);
    let factor = if are_weighted { WEIGHTED_FACTOR } else { 1.0 };
    let of_rule = BYTES_PER_RULE + BYTES_PER_MEASUREMENT * factor * steps.len() as f64;
    let trial = Trial {
        items,
        samples,
        periods: steps.len(),
        most_rules: (bytes / of_rule).min(AUTO_MOST_RULES),
    };
    let key = |item| items.get(item).key.clone();
    settings.common_items = trial.common_items().into_iter().map(key).collect();
    settings.min_confidence = AUTO_CONFIDENCE;
    for (max_items, percent) in AUTO_THRESHOLDS {
        settings.max_items = max_items;
        settings.min_support = Share::percent(percent);
        if trial.expected_rules(settings) <= trial.most_rules {
            break;
        }
    }
    Ok(())
}

/// Changes the settings as far as it takes. None where they stay as they are.
pub fn fit(
    settings: &mut MiningSettings,
    read: &ReadPeriods,
    steps: &[Step],
    items: &Items,
) -> Result<Option<FittingSummary>> {
    let columns = items.attributes().count();
    if columns <= FEW_COLUMNS || steps.is_empty() {
        return Ok(None);
    }
    let cells = read.tally.used() as f64 * columns as f64;
    let trial = Trial {
        items,
        samples: samples(read, steps)?,
        periods: steps.len(),
        most_rules: (cells / CELLS_PER_RULE).clamp(FEWEST_RULES, MOST_RULES),
    };
    if trial.expected_rules(settings) <= FEW_RULES {
        return Ok(None);
    }
    let common = trial.common_items();
    if !common.is_empty() {
        settings.common_items = common
            .iter()
            .map(|&item| items.get(item).key.clone())
            .collect();
    }
    let usual_max_items = settings.max_items;
    while settings.max_items > FEWEST_ITEMS && trial.expected_rules(settings) > trial.most_rules {
        settings.max_items -= 1;
    }
    let usual_support = settings.min_support;
    for support in HIGHER_SUPPORTS {
        if settings.max_items > FEWEST_ITEMS || trial.expected_rules(settings) <= trial.most_rules {
            break;
        }
        settings.min_support = support.max(settings.min_support);
    }
    let is_tightened = settings.max_items < usual_max_items || settings.min_support > usual_support;
    if common.is_empty() && !is_tightened {
        return Ok(None);
    }
    Ok(Some(FittingSummary {
        common_items: common
            .iter()
            .map(|&item| items.name(item).to_owned())
            .collect(),
        usual_max_items,
        max_items: settings.max_items,
        usual_support,
        min_support: settings.min_support,
    }))
}
