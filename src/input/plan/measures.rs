//! The columns that say how much a row counts, and those that metrics are made of.

use super::Planner;
use crate::input::sheet::{Sheet, find_column, unknown_column};
use crate::model::{Every, Layout, Metric, ReadingSettings, fold};
use crate::support::error::{Error, Result};

/// Refuses what does not go with counts or metrics, and has the metrics' numbers kept.
pub fn settle(settings: &mut ReadingSettings) -> Result<()> {
    if settings.roles.count.is_some() && matches!(settings.every, Some(Every::Rows(_))) {
        return Err(Error::usage("counted rows have no order to cut them by")
            .fix("cut by time with --every, or leave out --count"));
    }
    // Transactions can be counted in any layout.
    if settings.metrics.iter().all(Metric::is_count) {
        return Ok(());
    }
    if *settings.layout.get_or_insert(Layout::Table) != Layout::Table {
        return Err(
            Error::usage("--metric applies to tables, and these are baskets")
                .fix("leave it out, count the baskets with 'count(*)', or read each row as a transaction"),
        );
    }
    keep_numbers(settings);
    Ok(())
}

fn keep_numbers(settings: &mut ReadingSettings) {
    let mut lacking: Vec<String> = settings
        .metric_columns()
        .into_iter()
        .map(|name| fold(name))
        .collect();
    lacking.retain(|name| !settings.numbers.contains(name));
    settings.numbers.extend(lacking);
}

impl Planner<'_> {
    /// Only a header tells a product from a column with a star in its name.
    pub(super) fn tell_columns_from_products(&mut self, header: &[String]) {
        let settings = &mut self.plan.settings;
        let products = settings.metrics.iter().filter_map(Metric::product);
        let mut columns: Vec<String> = products.map(fold).collect();
        columns.retain(|key| header.iter().any(|name| fold(name) == *key));
        let is_first_file = self.request.remembered.layout.is_none() && self.plan.files.is_empty();
        if is_first_file && !columns.is_empty() {
            settings.numbers = columns;
            keep_numbers(settings);
        }
    }

    /// A later file may lack a metric's column, as it may any other. Its periods are then a gap.
    pub(super) fn find_measures(&self, sheet: &Sheet) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for name in self.plan.settings.metric_columns() {
            match sheet.header.iter().position(|own| fold(own) == fold(name)) {
                Some(column) => columns.push(column),
                None if find_column(&self.request.remembered.header, name).is_some() => {}
                None => {
                    return Err(unknown_column(
                        &sheet.header,
                        sheet.has_header,
                        name,
                        "metric",
                    ));
                }
            }
        }
        Ok(columns)
    }
}
