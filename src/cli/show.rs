//! `rcm show`.

use clap::Args;

use super::findings::print_finding;
use super::{
    Context,
    listing::{Listing, say, say_wrapped},
};
use crate::jobs::{forecast::threshold_warnings, show::RuleReport};
use crate::model::{Measure, Named};
use crate::store::{Store, Table};
use crate::support::error::Result;
use crate::support::words;

/// Print one rule's history, tests and relatives
#[derive(Args)]
#[command(after_help = "Formats other than `table` give the history alone.

Example:
  rcm show 'product=tv, region=north => satisfaction=low'")]
pub struct Show {
    /// A rule's id, 'a, b => c', or one item; it need not have been mined, and c may be a metric
    rule: String,
    /// For a finding, how many of the rules that it explains to list
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
    limit: u32,
    #[command(flatten)]
    listing: Listing,
}

impl Show {
    pub fn run(self, context: &Context) -> Result<()> {
        let store = context.read()?;
        let report = RuleReport::new(&store, &self.rule)?;
        if !self.listing.is_for_people() {
            return self.listing.print(&report.history());
        }
        self.listing.mark_outdated(
            report
                .detection
                .as_ref()
                .is_some_and(|(_, is_outdated)| *is_outdated),
            context,
        )?;
        if report.rule.metric.is_some() {
            let line = crate::wording::sparkline(&report.rule.values(Measure::Conf));
            say(&format!("{}   {line}", report.text(&report.rule)))?;
            say("")?;
            self.listing.print(&report.history())?;
            return self.print_findings(&store, &report);
        }
        let id = report
            .rule
            .id
            .map(|id| format!("rule {id}, "))
            .unwrap_or_default();
        say(&format!(
            "{}   ({id}{})",
            report.text(&report.rule),
            report.mined_in()
        ))?;
        report.weights_remark().map(say).transpose()?;
        if let Some(remark) = report.blanks_remark() {
            say_wrapped("", &remark)?;
        }
        for table in [report.history_to_read(), report.tests()] {
            say("")?;
            self.listing.print(&table)?;
        }
        for (index, (verdict, _)) in report.verdicts(&store)?.iter().enumerate() {
            (index == 0).then(|| say("")).transpose()?;
            say_wrapped("", verdict)?;
        }
        say("")?;
        say_wrapped("Dynamic rule: ", &report.dynamic_rule())?;
        store
            .settings()?
            .iter()
            .flat_map(|settings| threshold_warnings(&report, &settings.mining))
            .try_for_each(|warning| say_wrapped("", &warning))?;
        if !report.parents.is_empty() {
            say("")?;
            self.listing.print(&parents(&report))?;
        }
        self.print_findings(&store, &report)
    }

    fn print_findings(&self, store: &Store, report: &RuleReport) -> Result<()> {
        let Some(rule) = report.rule.id else {
            return Ok(());
        };
        let explanations = store.explanations_of(rule)?;
        for finding in store.findings()? {
            let measures: Vec<&str> = explanations
                .iter()
                .filter(|(id, _)| *id == finding.id)
                .map(|(_, measure)| measure.name())
                .collect();
            if finding.rule == rule {
                say("")?;
                say("This rule is a finding:")?;
            } else if !measures.is_empty() {
                say("")?;
                say(&format!(
                    "The change of {} is explained by:",
                    words::list(&measures, 3)
                ))?;
            } else {
                continue;
            }
            print_finding(&finding, false)?;
            if finding.rule == rule && finding.explains > 0 {
                let rows = store
                    .explained_by(finding.id, self.limit)?
                    .into_iter()
                    .map(|(id, rule, measures)| vec![id.0.into(), rule.into(), measures.into()]);
                say("")?;
                self.listing.print(&Table::new(
                    &["rule_id", "explained rule", "measures"],
                    rows,
                ))?;
                say(&format!(
                    "The view explained_changes has all {}, under finding_id {}.",
                    words::number(finding.explains),
                    finding.id
                ))?;
            }
        }
        Ok(())
    }
}

fn parents(report: &RuleReport) -> Table {
    let rows = report.parents.iter().map(|parent| {
        let values = parent.shown_values(Measure::Conf);
        let [first, last] = crate::model::ends(&values);
        vec![
            parent.id.map(|id| id.0).into(),
            report.text(parent).into(),
            crate::wording::sparkline(&values).into(),
            first.into(),
            last.into(),
        ]
    });
    Table::new(
        &["rule_id", "more general rule", "share", "first", "last"],
        rows,
    )
}
