//! Whether new files change what a column is taken for.

use foldhash::{HashMap, HashSet};

use super::early::stored_rows;
use crate::input::{Doubt, Plan, Revision, Source};
use crate::model::{EarlyRows, ItemId, Items, Kept, ReadingSettings, Transactions, fold};
use crate::store::Store;
use crate::support::error::Result;
use crate::support::words::quoted;

/// The distinct units in a thousand rows. None where the rows have none.
fn units_in_thousand(rows: &Transactions) -> Option<u64> {
    let units: HashSet<u64> = rows.iter().filter_map(|row| row.facts.unit).collect();
    (!units.is_empty()).then(|| units.len() as u64 * 1000 / rows.size())
}

/// `stored` are the settings as the store has them.
pub fn revision(
    store: &Store,
    stored: &ReadingSettings,
    plan: &Plan,
    sources: &[Source],
    early: Option<&EarlyRows>,
) -> Result<Revision> {
    let mut revision = Revision::of(stored);
    if let Some(early) = early {
        let units = stored_rows(store)?.as_ref().and_then(units_in_thousand);
        plan.revise_young(&mut revision, &plan.not_sent_again(sources, early)?, units);
        return Ok(revision);
    }
    let mut names = plan.candidates();
    names.retain(|name| plan.may_be_revised(name));
    if names.is_empty() || store.periods()?.iter().any(|own| own.kept != Kept::All) {
        return Ok(revision);
    }
    let items = store.items()?;
    let by_values = |count: &dyn Fn(ItemId) -> u64| {
        let mut revision = Revision::of(stored);
        for name in &names {
            plan.revise_by_values(&mut revision, name, &values_of(&items, name, count));
        }
        revision
    };
    // Counting the values takes a while in a large store, and seldom matters.
    if !by_values(&|_| 1).is_empty() {
        let totals: HashMap<ItemId, u64> = store.item_totals()?.into_iter().collect();
        revision = by_values(&|item| totals.get(&item).copied().unwrap_or(0));
    }
    Ok(revision)
}

fn values_of<'i>(
    items: &'i Items,
    column: &str,
    count: &dyn Fn(ItemId) -> u64,
) -> Vec<(&'i str, u64)> {
    let values = items.find_attribute(column).into_iter();
    let values = values.flat_map(|attribute| items.values_of(attribute));
    let counted = values.map(|item| (items.value(item), count(item)));
    counted.filter(|&(_, count)| count > 0).collect()
}

/// One for each stored column that the new files show to be something else, and only once.
pub fn warnings(
    plan: &mut Plan,
    stored: &ReadingSettings,
    early: Option<&EarlyRows>,
) -> Vec<String> {
    let is_settled = |name: &&str| {
        let key = fold(name);
        stored.treatments.contains_key(&key) && early.is_none_or(|own| own.sealed.contains(&key))
    };
    let names = plan.candidates().into_iter().filter(is_settled);
    let doubts: Vec<(String, Doubt)> = names
        .filter_map(|name| Some((name.to_owned(), plan.doubt(name)?)))
        .collect();
    let keys = doubts.iter().map(|(name, _)| fold(name));
    plan.settings.doubted.extend(keys);
    doubts
        .iter()
        .map(|(name, doubt)| warning(name, *doubt))
        .collect()
}

fn warning(name: &str, doubt: Doubt) -> String {
    const ANEW: &str = "ingest all the files into a new store";
    let name = quoted(name);
    match doubt {
        Doubt::Usable => format!(
            "{name} was left out of the store, and now looks worth having. To use it, {ANEW}."
        ),
        Doubt::Unit => format!(
            "{name} now looks like a unit, such as a customer with many rows, but the store has \
             not kept it. Chance may then pass for change. To mend that, {ANEW}, with --unit."
        ),
        Doubt::Id => format!(
            "{name} now looks like an id or free text, and each of its values is stored. \
             `rcm remine --ignore` deletes a column."
        ),
        Doubt::Quantity => format!(
            "{name} now looks like a quantity, but each of its numbers is stored as a value. \
             To have it cut into ranges, give this ingest --kind COL=number."
        ),
    }
}
