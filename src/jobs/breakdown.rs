//! `rcm breakdown`: where a total change between two spans or two groups comes from.

use serde::{Deserialize, Serialize};

use super::analysis::{Rows, read_table};
use super::{metrics, naming::parse_rule};
use crate::findings::{self, Breakdown, Brief, Compared, ExplainSettings, Scope, Total};
use crate::model::{
    BreakdownSummary, ItemId, Items, Kept, Metric, Period, ReadingSettings, StoredMetric, TimeAxis,
    Window, fold,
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

/// The two sides as the user named them.
struct Sides {
    /// Those that hold rows of either.
    periods: Vec<Period>,
    compared: Compared,
    names: [String; 2],
}

/// The item of a group such as `arm=control`. None for a span, whose label may hold a `=` too.
fn group_of(text: &str, store: &Store, items: &Items, stored: &[Period]) -> Result<Option<ItemId>> {
    let is_label = |period: &Period| fold(period.label()) == fold(text);
    if !text.contains('=') || stored.iter().any(is_label) {
        return Ok(None);
    }
    let (_, item) = parse_rule(store, items, &format!("=> {text}"))?;
    Ok(Some(item))
}

impl BreakdownJob {
    fn sides(&self, store: &Store, items: &Items) -> Result<Sides> {
        let stored = store.periods()?;
        let before = group_of(&self.before, store, items, &stored)?;
        match (before, group_of(&self.after, store, items, &stored)?) {
            (None, None) => self.spans(stored),
            (Some(before), Some(after)) => Self::groups([before, after], items, stored),
            _ => Err(
                Error::usage("--before and --after compare a span with a group").fix(
                    "give two spans, such as 2024 and 2025, or two groups, such as arm=a and arm=b",
                ),
            ),
        }
    }

    fn groups(groups: [ItemId; 2], items: &Items, mut periods: Vec<Period>) -> Result<Sides> {
        let [before, after] = groups;
        if before == after || items.get(before).attribute != items.get(after).attribute {
            return Err(Error::usage("--before and --after may hold the same rows")
                .fix("name two values of one column"));
        }
        if let Some(period) = periods.iter().find(|period| period.kept == Kept::None) {
            return Err(Error::store(format!(
                "groups are compared in all periods, and the store has not kept the transactions of {}",
                period.span
            ))
            .fix("ingest the rows into a new store that keeps them"));
        }
        periods.retain(|period| period.transactions > 0);
        Ok(Sides {
            periods,
            compared: Compared::Groups(groups),
            names: groups.map(|item| items.name(item).to_string()),
        })
    }

    fn spans(&self, mut periods: Vec<Period>) -> Result<Sides> {
        let before = periods_of(&self.before, "before", &periods)?;
        let after = periods_of(&self.after, "after", &periods)?;
        let is_in = |side: &[Period], period: &Period| side.iter().any(|own| own.id == period.id);
        if let Some(period) = before.iter().find(|period| is_in(&after, period)) {
            return Err(
                Error::usage(format!("--before and --after both hold {}", period.span))
                    .fix("choose spans that do not overlap"),
            );
        }
        periods.retain(|period| is_in(&before, period) || is_in(&after, period));
        let is_after = periods.iter().map(|period| is_in(&after, period)).collect();
        Ok(Sides {
            periods,
            compared: Compared::Spans { is_after },
            names: [before, after].map(|side| wording::span(&side)),
        })
    }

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
        let Sides {
            periods,
            compared,
            names,
        } = self.sides(store, &items)?;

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
            &compared,
            self.max_segments,
        );
        let found = found.ok_or_else(|| {
            Error::usage(format!(
                "too few rows on one side have {}",
                words::quoted(&self.outcome)
            ))
            .fix("choose other spans or groups; `rcm show` has its history")
        })?;

        let mut summary = BreakdownSummary {
            before: found.before,
            after: found.after,
            is_metric: metric.is_some(),
            sizes_are_rows: metric.iter().any(|own| own.metric.is_sum()),
            heading: String::new(),
        };
        // Both groups lack the same part of a period.
        let is_cut = |own: &&Period| own.partial && matches!(compared, Compared::Spans { .. });
        let partial: Vec<&Period> = periods.iter().filter(is_cut).collect();
        let has_segments = !found.segments.is_empty();
        summary.heading = wording::heading(&self.outcome, &summary, &names, &partial, has_segments);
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
