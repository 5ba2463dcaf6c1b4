//! The stored breakdown, as a waterfall from the value before to the value after.

use maud::{Markup, html};

use super::colours::{Leanings, tone};
use super::layout::{outdated, text};
use crate::jobs::breakdown::BreakdownJob;
use crate::model::{BreakdownSummary, Direction};
use crate::store::{Job, Query, Store};
use crate::support::error::Result;

/// One bar: from the level that the bars above have reached to the next.
struct Step {
    name: String,
    kind: &'static str,
    from: f64,
    to: f64,
}

/// None where there is none.
pub fn section(store: &Store, leanings: &Leanings) -> Result<Option<Markup>> {
    let Some(run) = store.current_run(Job::Breakdown)? else {
        return Ok(None);
    };
    let job: BreakdownJob = run.settings()?;
    let summary: BreakdownSummary = run.summary()?;
    let items = store.items()?;
    let outcome = items.find(&job.outcome).map_or_else(
        || items.spell(None, &job.outcome),
        |item| items.get(item).clone(),
    );
    let good_way = leanings.good_way_of(&outcome);
    let mut steps = Vec::new();
    let mut level = summary.before;
    for part in store.query_table(&Query::new("breakdown"))?.records() {
        for kind in ["rate", "mix"] {
            let from = level;
            level += part.number(kind).unwrap_or_default();
            if level != from {
                steps.push(Step {
                    name: part.text("segment").to_owned(),
                    kind,
                    from,
                    to: level,
                });
            }
        }
    }
    let levels = || steps.iter().map(|step| step.to).chain([summary.before]);
    let lowest = levels().fold(f64::MAX, f64::min);
    let range = (levels().fold(f64::MIN, f64::max) - lowest).max(f64::MIN_POSITIVE);
    let percent = |length: f64| format!("{:.2}%", 100.0 * length / range);
    let end = |name: &str, value: f64| {
        let x = percent(value - lowest);
        html! {
            b { (text(name)) }
            svg aria-hidden="true" { line.level x1=(x) x2=(x) y1="0" y2="100%" {} }
            b.number { (summary.value(value)) }
        }
    };
    let bar = |step: &Step| {
        let [from, to] = [step.from, step.to].map(|level| percent(level - lowest));
        html! {
            span { (text(&step.name)) " " span.tag { (step.kind) } }
            svg class=(tone(Direction::of(step.to - step.from), good_way)) aria-hidden="true" {
                line x1=(from) x2=(from) y1="0" y2="80%" {}
                line x1=(to) x2=(to) y1="20%" y2="100%" {}
                rect x=(percent(step.from.min(step.to) - lowest)) width=(percent((step.to - step.from).abs())) y="20%" height="60%" {}
            }
            span.number { (summary.change(step.to - step.from)) }
        }
    };
    Ok(Some(html! {
        (outdated(run.is_outdated, "rcm breakdown"))
        p.lead { (text(&summary.heading)) }
        section.card.waterfall {
            (end(&job.before, summary.before))
            @for step in &steps { (bar(step)) }
            (end(&job.after, summary.after))
        }
        p.quiet { (summary.key()) }
    }))
}
