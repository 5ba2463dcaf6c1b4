//! Reading the stored transactions into the table that findings are made from.

use std::sync::OnceLock;

use crate::jobs::periods::map_periods;
use crate::model::{Items, Kept, Period, ReadingSettings, StoredMetric};
use crate::store::Location;
use crate::support::error::Result;
use crate::table::{Table, TableBuilder};

/// However small the budget, the bitmaps of the items may take this many bytes.
const LEAST_MEMORY: usize = 64 << 20;

/// Where the rows are, and how to understand them.
pub struct Rows<'a, 'm> {
    pub location: &'a Location,
    pub items: &'a Items,
    pub reading: &'a ReadingSettings,
    pub metrics: &'m [StoredMetric],
    /// The bytes that the bitmaps may take.
    pub memory: usize,
}

pub fn read_table<'a>(rows: &Rows<'a, '_>, periods: &'a [Period]) -> Result<Table<'a>> {
    let mut item_counts = vec![0; rows.items.bound()];
    for counts in map_periods(rows.location, periods, |store, _, period| {
        store.item_counts(period.id)
    })? {
        for (item, count) in counts {
            item_counts[item.index()] += u64::from(count);
        }
    }
    // Counted rows are far fewer than the transactions that they stand for.
    let stored_rows = map_periods(rows.location, periods, |store, _, period| {
        if rows.reading.roles.count.is_none() && period.kept == Kept::All {
            return Ok(period.transactions as usize);
        }
        let mut stored = 0;
        store.visit_transactions(period.id, |_| stored += 1)?;
        Ok(stored)
    })?;
    let bitmaps = rows.memory.max(LEAST_MEMORY) / TableBuilder::bitmap_bytes(&stored_rows);
    let builder = TableBuilder::new(
        rows.items,
        periods,
        rows.reading,
        rows.metrics,
        item_counts,
        bitmaps,
    );
    let parts = map_periods(rows.location, periods, |store, _, period| {
        Ok(builder.part(period, &store.transactions(period.id)?))
    })?;
    Ok(builder.finish(parts))
}

/// The table of an analysis, which is read when a job first needs it and then serves the others.
pub struct SharedTable<'a> {
    pub rows: Rows<'a, 'a>,
    periods: &'a [Period],
    table: OnceLock<Table<'a>>,
}

impl<'a> SharedTable<'a> {
    pub fn new(rows: Rows<'a, 'a>, periods: &'a [Period]) -> Self {
        Self {
            rows,
            periods,
            table: OnceLock::new(),
        }
    }

    pub fn get(&self) -> Result<&Table<'a>> {
        if let Some(table) = self.table.get() {
            return Ok(table);
        }
        let table = read_table(&self.rows, self.periods)?;
        Ok(self.table.get_or_init(|| table))
    }
}
