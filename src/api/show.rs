//! One rule's history, tests and relatives.

use super::findings::add_finding;
use super::options::options;
use super::results::record;
use super::{Results, Store};
use crate::jobs::analysis::results_of;
use crate::jobs::recount::recounts;
use crate::jobs::{forecast::crossings, naming::parse_finding, show::RuleReport};
use crate::model::{Measure, Named, RuleId};
use crate::output::Page;
use crate::store::{Job, Store as OpenStore, StoredFinding, Table};
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::support::words;
use crate::wording::{self, sparkline};

options! {
    /// The options of [`Store::show`].
    pub struct ShowOptions {
        /// For a finding, how many of the rules that it explains to list
        pub limit: u32 = 10 => arg(short = 'n', long, value_name = "N"),
        /// Also print the supports and confidences as vectors, in the notation of a dynamic rule
        pub vectors: bool => arg(long),
    }
}

record! {
    /// A rule in one period. What is None is not known there, or does not apply.
    pub struct HistoryPoint {
        /// Its label.
        pub period: String,
        /// All those of the period. For a finding, those of its segment that answered.
        pub transactions: u64,
        /// Those with the body and the head.
        pub rule_count: Option<u64>,
        /// Those with the body.
        pub body_count: Option<u64>,
        /// The support: the share of all transactions that have the body and the head.
        pub supp: Option<f64>,
        /// The confidence: the share with the head among those with the body.
        pub conf: Option<f64>,
        /// The same among those that answered the head's column.
        pub share: Option<f64>,
        /// Where the head is a metric, its value among the transactions with the body.
        pub value: Option<f64>,
    }
}

impl Store {
    /// The history of a finding such as `F3`, or of a rule, given as its id, as `a, b => c` or as one
    /// item. A rule need not have been mined, and `c` may be a metric. Its page adds its tests and relatives.
    pub fn show(&self, rule: &str, options: &ShowOptions) -> Result<Results<HistoryPoint>> {
        self.work(|| {
            let store = self.read()?;
            if let Some(finding) = parse_finding(&store, &store.items()?, rule)? {
                return finding_results(&store, &finding, options.limit);
            }
            let report = RuleReport::new(&store, rule)?;
            let mut page = if report.rule.metric.is_some() {
                metric_page(&report)
            } else {
                rule_page(&store, &report, options.vectors)?
            };
            // A bare number is a rule's, and the user may have meant the finding.
            let is_namesake = |finding: &StoredFinding| {
                rule.trim() == finding.id.to_string() && Some(finding.rule) != report.rule.id
            };
            if let Some(finding) = store.findings()?.into_iter().find(is_namesake) {
                let label = wording::finding_label(finding.id);
                self.reporter.notice(&format!(
                    "This is rule {}. For the finding, ask for {label}.",
                    finding.id
                ));
            }
            if let Some(rule) = report.rule.id {
                add_findings(&mut page, &store, rule, options.limit)?;
            }
            let is_outdated = report
                .detection
                .as_ref()
                .is_some_and(|(_, is_outdated)| *is_outdated);
            Ok(Results::new(report.history(), page).outdated_if(is_outdated))
        })
    }
}

fn finding_results(
    store: &OpenStore,
    finding: &StoredFinding,
    limit: u32,
) -> Result<Results<HistoryPoint>> {
    let history = store.finding_table(finding)?;
    let mut page = Page::default();
    let noun = wording::transaction_noun(&store.reading()?);
    add_finding(&mut page, finding, noun, false);
    page.blank();
    let events = store.finding_event_table(finding)?;
    if events.rows.len() > 1 {
        page.table(events);
        page.blank();
    }
    let has_others = history
        .records()
        .any(|row| row.number("elsewhere").is_some());
    page.table(
        history
            .clone()
            .without(if has_others { &[] } else { &["elsewhere"] }),
    );
    page.paragraph("", wording::HISTORY_LEGEND);
    page.blank();
    let rule = store.rule_text(finding.rule)?;
    page.paragraph(
        "",
        format!("The nearest rule is {rule} (rule {}).", finding.rule),
    );
    if finding.explains > 0 {
        add_explained(&mut page, store, finding, limit)?;
    }
    if let Some(sql) = recounts(store, finding)?.and_then(|both| both.on_stored_rows) {
        page.blank();
        page.paragraph("", wording::recount::ON_STORED_ROWS);
        page.blank();
        for line in sql.lines() {
            page.line(line);
        }
    }
    let is_outdated = results_of(store, Job::Explain)?.is_outdated;
    Ok(Results::new(history, page).outdated_if(is_outdated))
}

fn metric_page(report: &RuleReport) -> Page {
    let mut page = Page::default();
    let line = sparkline(&report.rule.values(Measure::Conf));
    page.line(format!("{}   {line}", report.text(&report.rule)));
    page.blank();
    page.table(report.history());
    page
}

fn rule_page(store: &OpenStore, report: &RuleReport, has_vectors: bool) -> Result<Page> {
    let mut page = Page::default();
    let id = report
        .rule
        .id
        .map(|id| format!("rule {id}, "))
        .unwrap_or_default();
    page.line(format!(
        "{}   ({id}{})",
        report.text(&report.rule),
        wording::rule::mined_in(&report.rule.mined)
    ));
    for caution in report.cautions() {
        page.paragraph("", caution.sentence());
    }
    for table in [report.history_to_read(), report.tests()] {
        page.blank();
        page.table(table);
    }
    let verdicts = report.verdicts(store)?;
    if !verdicts.is_empty() {
        page.blank();
    }
    for verdict in verdicts {
        page.paragraph("", verdict.sentence());
    }
    if has_vectors {
        page.blank();
        let [support, confidence] =
            [Measure::Supp, Measure::Conf].map(|measure| report.vector(measure));
        let rule = wording::rule::dynamic_rule(&report.text(&report.rule), &support, &confidence);
        page.paragraph("Dynamic rule: ", rule);
    }
    if let Some(settings) = store.settings()? {
        for crossing in crossings(report, &settings.mining) {
            page.blank();
            page.paragraph("", wording::forecast::crossing(&crossing));
        }
    }
    if !report.parents.is_empty() {
        page.blank();
        page.table(parents(report));
    }
    Ok(page)
}

/// The finding that the rule is, and those that explain its changes.
fn add_findings(page: &mut Page, store: &OpenStore, rule: RuleId, limit: u32) -> Result<()> {
    let explanations = store.explanations_of(rule)?;
    for finding in store.findings()? {
        let own = explanations.iter().filter(|(id, _)| *id == finding.id);
        let measures: Vec<&str> = own.map(|(_, measure)| measure.name()).collect();
        let heading = if finding.rule == rule {
            "This rule is a finding:".to_owned()
        } else if !measures.is_empty() {
            format!(
                "The change of {} is explained by:",
                words::list(&measures, measures.len())
            )
        } else {
            continue;
        };
        page.blank();
        page.line(heading);
        let noun = wording::transaction_noun(&store.reading()?);
        add_finding(page, &finding, noun, false);
        if finding.rule == rule && finding.explains > 0 {
            add_explained(page, store, &finding, limit)?;
        }
    }
    Ok(())
}

fn add_explained(
    page: &mut Page,
    store: &OpenStore,
    finding: &StoredFinding,
    limit: u32,
) -> Result<()> {
    let explained = store.explained_by(finding.id, limit)?.into_iter();
    let rows =
        explained.map(|(id, rule, measures)| vec![id.0.into(), rule.into(), measures.into()]);
    page.blank();
    page.table(Table::new(&["rule_id", "explained rule", "measures"], rows));
    page.line(format!(
        "The view explained_changes has all {}, under finding_id {}.",
        words::number(finding.explains),
        finding.id
    ));
    Ok(())
}

fn parents(report: &RuleReport) -> Table {
    let rows = report.parents.iter().map(|parent| {
        let values = parent.shown_values(Measure::Conf);
        let [first, last] = crate::model::ends(&values);
        vec![
            parent.id.map(|id| id.0).into(),
            report.text(parent).into(),
            sparkline(&values).into(),
            first.into(),
            last.into(),
        ]
    });
    Table::new(
        &["rule_id", "more general rule", "share", "first", "last"],
        rows,
    )
}
