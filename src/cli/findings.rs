//! `rcm findings` and `rcm acknowledge`.

use std::io::Write;

use clap::Args;

use super::listing::{Listing, say, say_wrapped};
use super::{Context, Outcome};
use crate::jobs::alerts::{self, Alert, Alerts};
use crate::jobs::analysis::{ExplainSummary, results_of};
use crate::model::FindingId;
use crate::store::{Job, Query, Store, StoredFinding};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Output")]
pub struct FindingFlags {
    /// List only what is new: to `run`, events not yet delivered; to `findings`, findings that the last analysis brought
    #[arg(long)]
    new: bool,
    /// Exit with 3 if there is something new that is not acknowledged
    #[arg(long)]
    pub fail_on_new: bool,
    #[command(flatten)]
    pub listing: Listing,
}

/// Print the few changes that explain the rest
#[derive(Args)]
#[command(after_help = "Example:\n  rcm findings --new --fail-on-new")]
pub struct Findings {
    #[command(flatten)]
    flags: FindingFlags,
}

impl Findings {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        self.flags.print(&context.read()?, context)
    }
}

impl FindingFlags {
    pub fn are_alerting(self) -> bool {
        self.new || self.fail_on_new
    }

    pub fn print(self, store: &Store, context: &Context) -> Result<Outcome> {
        let mut new = store.findings()?;
        new.retain(StoredFinding::alerts);
        let new: Vec<Alert> = new
            .into_iter()
            .map(|finding| Alert {
                finding,
                further_events: Vec::new(),
            })
            .collect();
        Outcome::alert_if(self.fail_on_new && !new.is_empty())
            .after(self.write_out(store, &new, context))
    }

    /// Prints as an alerting run. `is_fresh` says whether it has just analysed.
    pub fn deliver(self, store: &Store, is_fresh: bool, context: &Context) -> Result<Outcome> {
        let alerts = Alerts::of(store)?;
        // A run that only repeats the one before leaves that one's marks for `findings --new`.
        if is_fresh || !alerts.due.is_empty() {
            alerts.mark()?;
        }
        let printed = self.write_out(store, &alerts.due, context);
        if printed.is_ok() {
            alerts.record_delivery()?;
        }
        if alerts.held_back > 0 {
            context.console.notice(&format!(
                "Not yet sure enough to alert: {}; see `rcm findings`.",
                words::counted(alerts.held_back, "finding")
            ));
        }
        Outcome::alert_if(self.fail_on_new && !alerts.due.is_empty()).after(printed)
    }

    fn write_out(self, store: &Store, new: &[Alert], context: &Context) -> Result<()> {
        let run = results_of(store, Job::Explain)?;
        let summary: ExplainSummary = run.summary()?;
        self.listing.mark_outdated(run.is_outdated, context)?;
        if self.listing.is_for_people() {
            self.print_page(store, new, &summary, context)?;
        } else {
            self.print_rows(store, new, &summary, context)?;
        }
        Ok(std::io::stdout().flush()?)
    }

    fn print_rows(
        self,
        store: &Store,
        new: &[Alert],
        summary: &ExplainSummary,
        context: &Context,
    ) -> Result<()> {
        summary
            .verdict
            .iter()
            .chain(&store.notes()?)
            .for_each(|note| context.console.notice(note));
        let mut table = store.query_table(&Query::new(if self.new {
            "new_findings"
        } else {
            "findings"
        }))?;
        if self.new && new.is_empty() {
            table.rows.clear();
        }
        self.listing.print(&table)
    }

    fn print_page(
        self,
        store: &Store,
        new: &[Alert],
        summary: &ExplainSummary,
        context: &Context,
    ) -> Result<()> {
        let findings = store.findings()?;
        let alert_of =
            |finding: &StoredFinding| new.iter().find(|alert| alert.finding.id == finding.id);
        let shown: Vec<&StoredFinding> = findings
            .iter()
            .filter(|finding| !self.new || alert_of(finding).is_some())
            .collect();
        if self.new && shown.is_empty() {
            context.console.notice("No new findings.");
            return Ok(());
        }
        summary
            .verdict
            .iter()
            .try_for_each(|verdict| say_wrapped("", verdict))?;
        // On a first run everything is new, which needs no mark.
        let marks_new = !findings.iter().all(|finding| finding.is_new);
        for (index, finding) in shown.into_iter().enumerate() {
            (index > 0).then(|| say("")).transpose()?;
            print_finding(finding, marks_new && alert_of(finding).is_some())?;
            if let Some(alert) = alert_of(finding).filter(|alert| !alert.further_events.is_empty())
            {
                let periods = words::list(&alert.further_events, alert.further_events.len());
                say_wrapped(
                    "    ",
                    &format!("New in this finding: what began in {periods}."),
                )?;
            }
        }
        if summary.has_more {
            say("")?;
            say("More changes pass the limit; `rcm explain --max-findings N` lists further ones.")?;
        }
        let notes = store.notes()?;
        if !notes.is_empty() {
            say("")?;
            say("Notes on the data")?;
        }
        notes.iter().try_for_each(|note| say_wrapped("  - ", note))
    }
}

pub fn print_finding(finding: &StoredFinding, marks_new: bool) -> Result<()> {
    let mark = match (finding.is_acknowledged, finding.is_new && marks_new) {
        (true, _) => ", acknowledged",
        (_, true) => ", new",
        _ => "",
    };
    say_wrapped(
        &format!("{:>2}. ", finding.rank.unwrap_or(0)),
        &finding.summary,
    )?;
    say(&format!(
        "    {}  {}  (finding {}, rule {}{mark})",
        finding.sparkline,
        crate::wording::evidence(
            finding.change(),
            finding.margin,
            finding.transactions,
            finding.is_metric
        ),
        finding.id,
        finding.rule
    ))
}

/// Stop the events that findings have so far from alerting
#[derive(Args)]
#[command(after_help = "Example:\n  rcm acknowledge 3 7")]
pub struct Acknowledge {
    /// The findings' ids, as `rcm findings` prints them
    #[arg(value_name = "FINDING", required_unless_present = "all")]
    ids: Vec<u32>,
    /// All the current findings
    #[arg(long, conflicts_with = "ids")]
    all: bool,
    /// Take the acknowledgement back
    #[arg(long)]
    undo: bool,
}

impl Acknowledge {
    pub fn run(self, context: &Context) -> Result<()> {
        let store = context.write("acknowledge")?;
        let known = if self.all {
            store.findings()?
        } else {
            store.finding_history()?
        };
        if let Some(id) = self
            .ids
            .iter()
            .find(|&&id| !known.iter().any(|finding| finding.id == FindingId(id)))
        {
            return Err(Error::usage(format!("there is no finding {id}"))
                .fix("`rcm findings` prints each one's id below its sentence"));
        }
        let chosen: Vec<&StoredFinding> = known
            .iter()
            .filter(|finding| self.all || self.ids.contains(&finding.id.0))
            .collect();
        alerts::acknowledge(&store, &chosen, !self.undo)?;
        let verb = if self.undo {
            "No longer acknowledged"
        } else {
            "Acknowledged"
        };
        let names: Vec<String> = chosen
            .iter()
            .map(|finding| {
                Ok(format!(
                    "{} ({})",
                    finding.id,
                    store.rule_text(finding.rule)?
                ))
            })
            .collect::<Result<_>>()?;
        context.console.notice(&format!(
            "{verb}: {}.",
            if names.is_empty() {
                "nothing".to_owned()
            } else {
                words::list(&names, 5)
            }
        ));
        Ok(())
    }
}
