//! Reading the stored transactions into the table that findings are made from.

use super::histories::map_periods;
use crate::findings::{Table, TableBuilder};
use crate::model::{Items, Period, ReadingSettings};
use crate::store::Location;
use crate::support::error::Result;

/// However small the budget, the bitmaps of the items may take this many bytes.
const LEAST_MEMORY: usize = 64 << 20;

/// Where the rows are, and how to understand them.
pub struct Rows<'a> {
    pub location: &'a Location,
    pub items: &'a Items,
    pub reading: &'a ReadingSettings,
    /// The bytes that the bitmaps may take.
    pub memory: usize,
}

pub fn read_table<'a>(rows: &Rows<'a>, periods: &'a [Period]) -> Result<Table<'a>> {
    let mut item_counts = vec![0; rows.items.bound()];
    for counts in map_periods(rows.location, periods, |store, _, period| {
        store.item_counts(period.id)
    })? {
        for (item, count) in counts {
            item_counts[item.index()] += u64::from(count);
        }
    }
    let builder = TableBuilder::new(
        rows.items,
        periods,
        rows.reading,
        item_counts,
        rows.memory.max(LEAST_MEMORY),
    );
    let parts = map_periods(rows.location, periods, |store, _, period| {
        Ok(builder.part(period, &store.transactions(period.id)?))
    })?;
    Ok(builder.finish(parts))
}
