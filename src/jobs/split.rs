//! A finding's segment, counted again from the stored rows and split by another column.

use foldhash::{HashMap, HashSet};

use super::columns::{is_redundant, ordered_values};
use super::metrics;
use crate::model::{
    Amount, AttributeId, ItemId, Items, Kept, Metric, Period, ReadingSettings, Side, StoredMetric,
    Term, TermValue, Transaction, Treatment, fold,
};
use crate::store::{Store, StoredFinding};
use crate::support::error::{Error, Result};
use crate::table::{Outcome, Sums, Tally};

/// Only the largest parts are kept.
const MOST_PARTS: usize = 20;

/// A term as a test on stored rows.
struct Condition<'a> {
    term: &'a Term,
    /// None in baskets, where every row counts as having answered.
    column: Option<AttributeId>,
    /// Where the column's exact numbers are kept, if they are.
    numbers: Option<u32>,
    /// The items that meet it, for a column without exact numbers.
    items: HashSet<ItemId>,
}

fn holds(value: &TermValue, number: f64) -> bool {
    match value {
        TermValue::Named(name) => name.parse() == Ok(number),
        TermValue::Range { low, high } => {
            low.is_none_or(|low| number >= low) && high.is_none_or(|high| number < high)
        }
    }
}

impl<'a> Condition<'a> {
    fn new(term: &'a Term, items: &Items, reading: &ReadingSettings) -> Self {
        let name = term.column.as_deref().unwrap_or_default();
        let column = items.find_attribute(name);
        let bins = match reading.treatments.get(&fold(name)) {
            Some(Treatment::Binned(bins)) => Some(bins),
            _ => None,
        };
        let meets = |&item: &ItemId| {
            let label = items.value(item);
            let bin = bins.and_then(|bins| bins.range_of(label));
            term.values.iter().any(|value| match (value, &bin) {
                (TermValue::Named(name), _) => fold(name) == fold(label),
                (range, Some(bin)) => range.overlaps(bin),
                (range, None) => label.parse().is_ok_and(|number| holds(range, number)),
            })
        };
        let own = items
            .iter()
            .filter(|(_, item)| item.attribute == column)
            .map(|(id, _)| id);
        Self {
            term,
            column,
            numbers: reading.number_column(name).filter(|_| bins.is_some()),
            items: own.filter(meets).collect(),
        }
    }

    fn is_met(&self, row: &Transaction<'_>) -> bool {
        match row
            .numbers
            .iter()
            .find(|number| Some(number.column) == self.numbers)
        {
            Some(number) => self
                .term
                .values
                .iter()
                .any(|value| holds(value, number.value)),
            None => row.items.iter().any(|item| self.items.contains(item)),
        }
    }
}

/// Takes from a stored row what it adds to the outcome.
enum Reader<'a> {
    Share(Condition<'a>),
    Metric(StoredMetric),
}

impl Reader<'_> {
    /// None where the row did not answer.
    fn read(&self, row: &Transaction<'_>, items: &Items) -> Option<Amount> {
        let condition = match self {
            Self::Metric(metric) => return metric.read(row),
            Self::Share(condition) => condition,
        };
        let has_answered = row
            .items
            .iter()
            .any(|&item| items.get(item).attribute == condition.column);
        (has_answered || condition.column.is_none()).then(|| Amount {
            numerator: f64::from(condition.is_met(row)),
            denominator: 1.0,
        })
    }

    fn outcome(&self) -> Outcome {
        match self {
            Self::Share(_) => Outcome::Share,
            Self::Metric(stored) => Outcome::of_stored_metric(&stored.metric),
        }
    }
}

/// Some of the segment's rows.
pub struct Part {
    /// The item that they have. None for the rows that left the column blank, and for the whole.
    pub item: Option<ItemId>,
    pub transactions: u64,
    /// By period.
    pub values: Vec<Option<f64>>,
    /// Pooled over the same periods as the finding's figures before and after.
    pub before: Option<f64>,
    pub after: Option<f64>,
}

pub struct Split {
    pub whole: Part,
    /// The largest first, or ranges by their numbers.
    pub parts: Vec<Part>,
    /// The parts that there are beyond those.
    pub further: usize,
}

/// The columns that a finding with this outcome can be split by.
pub fn columns(store: &Store, items: &Items, outcome: &Term) -> Result<Vec<AttributeId>> {
    let mut left_out: Vec<String> = store
        .column_rows()?
        .into_iter()
        .filter(is_redundant)
        .map(|column| column.name)
        .collect();
    left_out.extend(outcome.column.clone());
    let usable = items
        .attributes()
        .filter(|(_, name)| !left_out.iter().any(|other| other == name));
    Ok(usable.map(|(id, _)| id).collect())
}

/// Without a column, each other item of a basket makes a part, and the parts overlap.
pub fn split(
    store: &Store,
    finding: &StoredFinding,
    periods: &[Period],
    by: Option<AttributeId>,
) -> Result<Split> {
    let items = store.items()?;
    let reading = store.reading()?;
    let (terms, outcome_term) = store.terms_of(finding)?;
    let segment: Vec<Condition<'_>> = terms
        .iter()
        .map(|term| Condition::new(term, &items, &reading))
        .collect();
    let reader = if outcome_term.is_metric() {
        let metric: Metric = outcome_term
            .column
            .as_deref()
            .unwrap_or_default()
            .parse()
            .map_err(Error::store)?;
        Reader::Metric(metrics::resolve(&metric, &items, &reading)?)
    } else {
        Reader::Share(Condition::new(&outcome_term, &items, &reading))
    };
    // In baskets, a part for one of the finding's own items would say nothing.
    let mut own_items: Vec<ItemId> = segment
        .iter()
        .flat_map(|condition| condition.items.clone())
        .collect();
    if let Reader::Share(condition) = &reader {
        own_items.extend(&condition.items);
    }
    let makes_part = |item: &ItemId| {
        items.get(*item).attribute == by && (by.is_some() || !own_items.contains(item))
    };

    let empty = vec![Sums::default(); periods.len()];
    let mut whole = empty.clone();
    let mut by_item: HashMap<Option<ItemId>, Vec<Sums>> = HashMap::default();
    for (at, period) in periods
        .iter()
        .enumerate()
        .filter(|(_, period)| period.kept != Kept::None)
    {
        store.visit_transactions(period.id, |row| {
            let is_inside = segment.iter().all(|condition| condition.is_met(&row));
            let Some(amount) = reader.read(&row, &items).filter(|_| is_inside) else {
                return;
            };
            let own = Sums::of_row(amount, &row);
            whole[at] += own;
            let mut add = |item| by_item.entry(item).or_insert_with(|| empty.clone())[at] += own;
            for &item in row.items.iter().filter(|item| makes_part(item)) {
                add(Some(item));
            }
            if by.is_some() && !row.items.iter().any(makes_part) {
                add(None);
            }
        })?;
    }

    let [before, after] = compared_periods(store, finding, periods)?;
    let outcome = reader.outcome();
    let part = |item: Option<ItemId>, rows: &[Sums]| {
        let tally = Tally::new(&outcome, rows.iter().copied());
        Part {
            item,
            transactions: tally.total().rows as u64,
            values: tally.periods.iter().map(Sums::value).collect(),
            before: tally.pooled(&before).value(),
            after: tally.pooled(&after).value(),
        }
    };
    let mut parts: Vec<Part> = by_item
        .iter()
        .map(|(&item, sums)| part(item, sums))
        .collect();
    parts.sort_by_key(|part| (std::cmp::Reverse(part.transactions), part.item));
    let further = parts.len().saturating_sub(MOST_PARTS);
    parts.truncate(MOST_PARTS);
    if let Some(column) = by.filter(|&column| reading.is_binned(items.attribute_name(column))) {
        let order = ordered_values(&items, &reading, column);
        parts.sort_by_key(|part| {
            order
                .iter()
                .position(|&item| Some(item) == part.item)
                .unwrap_or(usize::MAX)
        });
    }
    Ok(Split {
        whole: part(None, &whole),
        parts,
        further,
    })
}

/// The places of the periods behind the finding's values before and after. A finding of format 1
/// has no claims, and is parted at its first period.
fn compared_periods(
    store: &Store,
    finding: &StoredFinding,
    periods: &[Period],
) -> Result<[Vec<usize>; 2]> {
    let claims = store.finding_claims(finding.id)?;
    let place = |label: &String| periods.iter().position(|period| period.label() == label);
    let claimed = |value: f64| {
        let claim = claims
            .iter()
            .find(|claim| claim.side == Side::Segment && claim.value == value)?;
        Some(claim.periods.iter().filter_map(place).collect())
    };
    let since = place(&finding.since).unwrap_or(0).max(1).min(periods.len());
    Ok([
        claimed(finding.value_before).unwrap_or_else(|| (0..since).collect()),
        claimed(finding.value_after).unwrap_or_else(|| (since..periods.len()).collect()),
    ])
}
