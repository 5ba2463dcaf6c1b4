//! `rcm breakdown`: where a total change between two spans comes from.

use serde::{Deserialize, Serialize};

use super::analysis::{Rows, read_table};
use super::{metrics, naming::parse_rule};
use crate::findings::{self, Breakdown, Brief, ExplainSettings, Scope, Total};
use crate::model::{
    BreakdownSummary, Items, Kept, Metric, Period, ReadingSettings, StoredMetric, TimeAxis, Window,
    fold,
};
use crate::store::{Job, PartRow, Store};
use crate::support::error::{Error, Result};
use crate::support::words;
use crate::wording::breakdown as wording;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BreakdownJob {
    pub outcome: String,
    pub before: String,
    pub after: String,
    pub max_segments: usize,
}

/// The periods of a span such as `2024-03`, `2024` or `2024-01..2024-06`.
fn periods_of(text: &str, flag: &str, stored: &[Period]) -> Result<Vec<Period>> {
    let is_label = stored
        .iter()
        .any(|period| fold(period.label()) == fold(text));
    let (from, to) = text
        .split_once("..")
        .filter(|_| !is_label)
        .unwrap_or((text, text));
    let wrong = |cause: String| {
        Error::usage(format!("--{flag}: {cause}")).fix("`rcm status` lists the periods")
    };
    let window = Window {
        from: Some(from.to_owned()),
        to: Some(to.to_owned()),
        last: None,
    };
    let periods = window.select(stored).map_err(wrong)?;
    let [first, last] = [from, to].map(|text| crate::model::resolve_span(stored, text));
    let seconds = first.map_err(wrong)?.first_second()..=last.map_err(wrong)?.last_second();
    let is_cut = |period: &&Period| {
        !seconds.contains(&period.span.first_second())
            || !seconds.contains(&period.span.last_second())
    };
    // A period counts where most of it lies, so that a month can be asked of weeks.
    let is_mostly_inside = |period: &Period| {
        seconds.contains(
            &period
                .span
                .first_second()
                .midpoint(period.span.last_second()),
        )
    };
    let cut = periods
        .iter()
        .find(is_cut)
        .map(|period| period.label().to_owned());
    let periods: Vec<Period> = periods.into_iter().filter(is_mostly_inside).collect();
    match (periods.iter().find(|period| period.kept == Kept::None), cut) {
        (Some(period), _) => Err(wrong(format!(
            "the store has not kept the transactions of {}",
            period.span
        ))),
        (None, Some(label)) if periods.is_empty() => Err(wrong(format!(
            "{text} is only a part of the period {label}"
        ))),
        (None, None) if periods.is_empty() => Err(wrong(format!("no period lies in {text}"))),
        _ => Ok(periods),
    }
}

impl BreakdownJob {
    fn total(
        &self,
        store: &Store,
        items: &Items,
        reading: &ReadingSettings,
    ) -> Result<(Total, Option<StoredMetric>)> {
        let is_item = items
            .find(&self.outcome)
            .is_some_and(|item| StoredMetric::of_item(item, items, reading).is_none());
        if let Some(metric) = self
            .outcome
            .parse::<Metric>()
            .ok()
            .filter(|_| !is_item && !self.outcome.contains('='))
        {
            return Ok((
                Total::Metric,
                Some(metrics::resolve(&metric, items, reading)?),
            ));
        }
        match parse_rule(store, items, &format!("=> {}", self.outcome))? {
            (body, item) if body.is_empty() => Ok((Total::Share(item), None)),
            _ => Err(Error::usage("a breakdown is of one item or one metric")
                .fix("name the outcome alone")),
        }
    }

    /// Replaces the stored breakdown. `memory` is in bytes.
    pub fn run(&self, store: &Store, memory: usize) -> Result<BreakdownSummary> {
        let run = Job::Breakdown.start();
        let items = store.items()?;
        let reading = store.reading()?;
        let (total, metric) = self.total(store, &items, &reading)?;
        let stored = store.periods()?;
        let before = periods_of(&self.before, "before", &stored)?;
        let after = periods_of(&self.after, "after", &stored)?;
        let is_in = |side: &[Period], period: &Period| side.iter().any(|own| own.id == period.id);
        if let Some(period) = before.iter().find(|period| is_in(&after, period)) {
            return Err(
                Error::usage(format!("--before and --after both hold {}", period.span))
                    .fix("choose spans that do not overlap"),
            );
        }
        let mut periods = stored;
        periods.retain(|period| is_in(&before, period) || is_in(&after, period));
        let is_after: Vec<bool> = periods.iter().map(|period| is_in(&after, period)).collect();

        let rows = Rows {
            location: store.location(),
            items: &items,
            reading: &reading,
            metrics: metric.as_slice(),
            memory,
        };
        let brief = Brief {
            items: &items,
            periods: &periods,
            axis: &TimeAxis::of(&periods, None),
            reading: &reading,
            settings: &ExplainSettings::default(),
            scope: &Scope::everything(&items),
        };
        let found = findings::break_down(
            &read_table(&rows, &periods)?,
            &brief,
            total,
            &is_after,
            self.max_segments,
        );
        let found = found.ok_or_else(|| {
            Error::usage(format!(
                "too few rows of these spans have {}",
                words::quoted(&self.outcome)
            ))
            .fix("choose other spans; `rcm show` has its history")
        })?;

        let mut summary = BreakdownSummary {
            before: found.before,
            after: found.after,
            is_metric: metric.is_some(),
            sizes_are_rows: metric.iter().any(|own| own.metric.is_sum()),
            heading: String::new(),
        };
        summary.heading = wording::heading(
            &self.outcome,
            &summary,
            &before,
            &after,
            !found.segments.is_empty(),
        );
        store.transaction(|| {
            store.replace_breakdown(part_rows(&found))?;
            store.record_run(&run, self, &summary)
        })?;
        Ok(summary)
    }
}

fn part_rows(found: &Breakdown) -> Vec<PartRow> {
    let names = found
        .segments
        .iter()
        .map(|segment| wording::segment(&segment.terms, segment.is_cut));
    let rest = if found.segments.is_empty() {
        "all"
    } else {
        "the rest"
    };
    let parts = names.chain([rest.to_owned()]).zip(&found.parts);
    parts
        .map(|(segment, part)| PartRow {
            segment,
            mix: part.mix,
            rate: part.rate,
            sizes: part.sizes,
            values: part.values,
        })
        .collect()
}
