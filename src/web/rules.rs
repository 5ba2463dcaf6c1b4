//! The table of rules: searched, filtered, sorted and paged through its address.

use maud::{Markup, html};
use serde::{Deserialize, Serialize};

use super::chart::sparkline;
use super::findings::analysed_periods;
use super::layout::{Medium, outdated, pattern_mark, rule_text};
use super::tables::{frame, number_cell};
use crate::jobs::index::{Order, RuleFilter, RuleIndex, is_derivative};
use crate::jobs::trace::trace;
use crate::model::{Measure, Named, Pattern};
use crate::store::{Job, RowSink, Store, Value};
use crate::support::error::{Error, Result};
use crate::support::words;

const PAGE_ROWS: usize = 50;
const PATTERNS: [(&str, &[Pattern]); 5] = [
    ("any", &[]),
    ("trend", &[Pattern::Up, Pattern::Down]),
    ("up", &[Pattern::Up]),
    ("down", &[Pattern::Down]),
    ("stable", &[Pattern::Stable]),
];
const SCORES: [Order; 7] = [
    Order::Mean,
    Order::Pronouncedness,
    Order::Clarity,
    Order::Dynamic,
    Order::Homogeneity,
    Order::QValue,
    Order::Impact,
];

#[derive(Clone, Deserialize, Serialize)]
#[serde(default)]
pub struct RulesQuery {
    #[serde(skip_serializing_if = "String::is_empty")]
    q: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    item: String,
    measure: Measure,
    pattern: String,
    derivative: bool,
    sort: Order,
    descending: bool,
    page: usize,
}

impl Default for RulesQuery {
    fn default() -> Self {
        Self {
            q: String::new(),
            item: String::new(),
            measure: Measure::Conf,
            pattern: "any".to_owned(),
            derivative: false,
            sort: Order::Pronouncedness,
            descending: true,
            page: 1,
        }
    }
}

impl RulesQuery {
    pub fn for_item(item: &str) -> Self {
        Self {
            item: item.to_owned(),
            ..Self::default()
        }
    }

    pub fn url(&self) -> String {
        format!(
            "/rules?{}",
            serde_urlencoded::to_string(self).unwrap_or_default()
        )
    }

    fn find(&self, index: &RuleIndex, sorted: usize) -> Result<Vec<usize>> {
        let patterns = PATTERNS
            .iter()
            .find(|(name, _)| *name == self.pattern)
            .ok_or_else(|| Error::usage("the pattern is one of any, trend, up, down and stable"))?
            .1;
        let filter = RuleFilter {
            search: &self.q,
            item: &self.item,
            measure: self.measure,
            patterns,
            includes_derivative: self.derivative,
            order: self.sort,
            descends: self.descending,
        };
        Ok(index.find(&filter, sorted))
    }

    /// Every page's rows.
    pub fn send(&self, index: &RuleIndex, sink: &mut dyn RowSink) -> Result<()> {
        let names = ["rule_id", "rule", "measure", "pattern", "derivative"]
            .into_iter()
            .chain(SCORES.map(Order::name));
        sink.columns(&names.map(str::to_owned).collect::<Vec<_>>())?;
        for position in self.find(index, usize::MAX)? {
            let (body, head) = index.parts(position);
            let pattern = index.pattern(position, self.measure);
            let mut row: Vec<Value> = vec![
                index.rules.rules[position].id.0.into(),
                index.items.rule_text(&body, head).into(),
                self.measure.name().into(),
                pattern
                    .map(|pattern| pattern.detected.pattern.name())
                    .into(),
                pattern.map(|_| is_derivative(pattern)).into(),
            ];
            row.extend(SCORES.map(|score| score.value(pattern).into()));
            sink.row(&row)?;
        }
        Ok(())
    }

    pub fn page(&self, store: &Store, index: &RuleIndex) -> Result<Markup> {
        let found = self.find(index, self.page.max(1).saturating_mul(PAGE_ROWS))?;
        let pages = found.len().div_ceil(PAGE_ROWS).max(1);
        let page = self.page.clamp(1, pages);
        let shown: Vec<usize> = found
            .iter()
            .copied()
            .skip((page - 1) * PAGE_ROWS)
            .take(PAGE_ROWS)
            .collect();
        let traces = trace(
            store,
            &index.items,
            &analysed_periods(store)?,
            &shown
                .iter()
                .map(|&position| index.parts(position))
                .collect::<Vec<_>>(),
        )?;
        let hidden = if self.derivative {
            0
        } else {
            Self {
                derivative: true,
                ..self.clone()
            }
            .find(index, 0)?
            .len()
                - found.len()
        };
        Ok(html! {
            h1 { "Rules" }
            (outdated(store.current_run(Job::Detect)?.is_some_and(|run| run.is_outdated), "rcm analyze"))
            (self.form())
            p.quiet role="status" {
                (words::counted(found.len(), "rule"))
                @if hidden > 0 { ", and " a href=(Self { derivative: true, page: 1, ..self.clone() }.url()) { (words::number(hidden)) " that another rule explains" } }
                "."
            }
            @if !shown.is_empty() {
                (frame("Rules", html! {
                    table.stacks.sorts {
                        thead { tr { (self.heading(Order::Rule)) th.fixed { "pattern" } th.fixed { "history" } @for score in SCORES { (self.heading(score)) } } }
                        tbody {
                            @for (pattern, trace) in shown.iter().map(|&position| index.pattern(position, self.measure)).zip(&traces) {
                                tr {
                                    td.wide { (Medium::Browser.rule_link(trace.id, rule_text(&index.items.rule_text(&trace.body, trace.head)))) }
                                    td { (pattern_mark(pattern.map(|pattern| pattern.detected.pattern))) @if is_derivative(pattern) { " " span.tag { "derivative" } } }
                                    td { (sparkline(&trace.shown_values(self.measure))) }
                                    @for score in SCORES { (number_cell(&score.name().replace('_', " "), score.value(pattern))) }
                                }
                            }
                        }
                    }
                }))
                nav.pager aria-label="Pages" {
                    @if page > 1 { a rel="prev" href=(Self { page: page - 1, ..self.clone() }.url()) { "← Previous" } }
                    span.quiet { "Page " (words::number(page)) " of " (words::number(pages)) }
                    @if page < pages { a rel="next" href=(Self { page: page + 1, ..self.clone() }.url()) { "Next →" } }
                }
            }
        })
    }

    fn form(&self) -> Markup {
        html! {
            form action="/rules" role="search" {
                label.grow { "Search" input type="search" name="q" value=(self.q) placeholder="words in item names"; }
                label.grow { "Item" input name="item" value=(self.item) placeholder="a name, or region=*"; }
                label { "Measure" select name="measure" { @for &measure in Measure::ALL { option value=(measure) selected[measure == self.measure] { (measure.in_words()) } } } }
                label { "Pattern" select name="pattern" { @for (name, _) in PATTERNS { option selected[name == self.pattern] { (name) } } } }
                label.check { input type="checkbox" name="derivative" value="true" checked[self.derivative]; "With derivative rules" }
                input type="hidden" name="sort" value=(self.sort);
                input type="hidden" name="descending" value=(self.descending);
                button { "Apply" }
            }
        }
    }

    fn heading(&self, order: Order) -> Markup {
        let is_current = order == self.sort;
        let descending = if is_current {
            !self.descending
        } else {
            !matches!(order, Order::Rule | Order::QValue)
        };
        let (direction, arrow) = if self.descending {
            ("descending", " ↓")
        } else {
            ("ascending", " ↑")
        };
        html! {
            th.number[order != Order::Rule] scope="col" aria-sort=[is_current.then_some(direction)] {
                a href=(Self { sort: order, descending, page: 1, ..self.clone() }.url()) { (order.name().replace('_', " ")) @if is_current { (arrow) } }
            }
        }
    }
}
