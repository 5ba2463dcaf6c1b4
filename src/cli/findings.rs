//! `rcm findings` and `rcm acknowledge`.

use clap::Args;

use super::listing::{Listing, say, say_wrapped};
use super::{Context, Outcome};
use crate::jobs::analysis::{ExplainSummary, results_of};
use crate::model::FindingId;
use crate::store::{Job, Query, Store, StoredFinding};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Output")]
pub struct FindingFlags {
    /// List only the findings that were not in the run before
    #[arg(long)]
    new: bool,
    /// Exit with 3 if there is a new finding that is not acknowledged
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
    pub fn print(self, store: &Store, context: &Context) -> Result<Outcome> {
        let run = results_of(store, Job::Explain)?;
        let summary: ExplainSummary = run.summary()?;
        self.listing.mark_outdated(run.is_outdated, context)?;
        let findings = store.findings()?;
        let outcome =
            Outcome::alert_if(self.fail_on_new && findings.iter().any(StoredFinding::alerts));
        outcome.after(if self.listing.is_for_people() {
            self.print_page(store, &findings, &summary, context)
        } else {
            self.print_rows(store, &summary, context)
        })
    }

    fn print_rows(self, store: &Store, summary: &ExplainSummary, context: &Context) -> Result<()> {
        summary
            .verdict
            .iter()
            .chain(&store.notes()?)
            .for_each(|note| context.console.notice(note));
        self.listing
            .print(&store.query_table(&Query::new(if self.new {
                "new_findings"
            } else {
                "findings"
            }))?)
    }

    fn print_page(
        self,
        store: &Store,
        findings: &[StoredFinding],
        summary: &ExplainSummary,
        context: &Context,
    ) -> Result<()> {
        let shown: Vec<&StoredFinding> = findings
            .iter()
            .filter(|finding| !self.new || finding.alerts())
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
            print_finding(finding, marks_new)?;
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

/// Stop findings from alerting, also if they end and come back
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
        store.transaction(|| {
            chosen
                .iter()
                .try_for_each(|finding| store.acknowledge(finding.id, !self.undo))
        })?;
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
