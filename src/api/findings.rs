//! The findings of the last analysis, and acknowledging them.

use super::options::options;
use super::results::record;
use super::{FindingNumber, Results, Store};
use crate::jobs::alerts::{self, Alert};
use crate::jobs::analysis::{ExplainSummary, OUTDATED, results_of};
use crate::output::Page;
use crate::store::{Job, Query, Store as OpenStore, StoredFinding};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;
use crate::{web, wording};

/// An acknowledgement names so many of its findings.
const NAMED_FINDINGS: usize = 5;

record! {
    /// A change that explains others: a row of the view `findings`.
    pub struct Finding {
        /// Stays the same from run to run. With an F before it, [`Store::show`] takes it.
        pub finding_id: u32,
        /// Such as `product=tv, region=north => satisfaction=low`.
        pub rule: String,
        /// Such as `trend`, `shift` or `spike`.
        pub shape: String,
        /// The label of the period in which it began.
        pub since: String,
        /// The outcome's share in the segment before the change, from 0 to 1, or the metric's value.
        pub value_before: f64,
        /// The same after it.
        pub value_after: f64,
        /// The finding as a sentence.
        pub summary: String,
        /// After an alerting run, whether that reported it. Otherwise, whether the analysis before did not have it.
        pub is_new: bool,
        /// From 1, the most important first.
        pub rank: u32,
        /// For [`Store::show`] and the view `rules`.
        pub rule_id: u32,
        /// Half the width of the 95% interval around the change.
        pub margin: f64,
        /// Corrected for all the segments, outcomes and dates that were tried.
        pub p_value: f64,
        /// Those that its values are taken from.
        pub transactions: u64,
    }
}

options! {
    /// Which findings are given.
    pub struct FindingOptions => command(next_help_heading = "Output") {
        /// List only what is new: to `run`, events not yet delivered; to `findings`, findings that the last analysis brought
        pub new: bool => arg(long),
        /// Exit with 3 if there is something new that is not acknowledged
        pub fail_on_new: bool => arg(long),
    }
}

impl FindingOptions {
    pub(super) fn are_alerting(&self) -> bool {
        self.new || self.fail_on_new
    }
}

options! {
    /// The options of [`Store::acknowledge`].
    pub struct AcknowledgeOptions {
        /// The findings, such as F3 or 3
        pub ids: Vec<FindingNumber> => arg(value_name = "FINDING"),
        /// All the current findings
        pub all: bool => arg(long),
        /// Take the acknowledgement back
        pub undo: bool => arg(long),
    }
}

impl Store {
    /// The findings of the last analysis, the strongest first. The listener is warned if the data
    /// has changed since.
    pub fn findings(&self) -> Result<Vec<Finding>> {
        let results = self.findings_with(&FindingOptions::default())?;
        if results.is_outdated() {
            self.reporter.warn(OUTDATED);
        }
        Ok(results.rows())
    }

    /// The same with the notes on the data, and whether they are outdated.
    pub fn findings_with(&self, options: &FindingOptions) -> Result<Results<Finding>> {
        self.work_here(|| self.stored_findings(&self.read()?, options))
    }

    /// Stops the events that findings have so far from alerting.
    pub fn acknowledge(&self, options: &AcknowledgeOptions) -> Result<()> {
        if options.all != options.ids.is_empty() {
            return Err(Error::usage("it takes either the ids of findings or --all")
                .fix("give one of the two"));
        }
        self.work_here(|| {
            let store = self.write("acknowledge")?;
            let known = if options.all {
                store.findings()?
            } else {
                store.finding_history()?
            };
            let is_unknown = |id: &&FindingNumber| known.iter().all(|finding| finding.id != id.0);
            if let Some(FindingNumber(id)) = options.ids.iter().find(is_unknown) {
                return Err(Error::usage(format!("there is no finding {id}"))
                    .fix("`rcm findings` prints each one's number before its sentence"));
            }
            let is_chosen = |finding: &&StoredFinding| {
                options.all || options.ids.contains(&FindingNumber(finding.id))
            };
            let chosen: Vec<&StoredFinding> = known.iter().filter(is_chosen).collect();
            alerts::acknowledge(&store, &chosen, !options.undo)?;

            let mut names = Vec::new();
            for finding in chosen {
                names.push(format!(
                    "{} ({})",
                    wording::finding_label(finding.id),
                    store.rule_text(finding.rule)?
                ));
            }
            if names.is_empty() {
                names.push("nothing".to_owned());
            }
            let verb = if options.undo {
                "No longer acknowledged"
            } else {
                "Acknowledged"
            };
            self.reporter
                .notice(&format!("{verb}: {}.", words::list(&names, NAMED_FINDINGS)));
            Ok(())
        })
    }

    /// With those counting as new that the last analysis brought.
    pub(super) fn stored_findings(
        &self,
        store: &OpenStore,
        options: &FindingOptions,
    ) -> Result<Results<Finding>> {
        let new = store.findings()?.into_iter().filter(StoredFinding::alerts);
        let new: Vec<Alert> = new
            .map(|finding| Alert {
                finding,
                further_events: Vec::new(),
            })
            .collect();
        self.present_findings(store, options, &new)
    }

    pub(super) fn present_findings(
        &self,
        store: &OpenStore,
        options: &FindingOptions,
        new: &[Alert],
    ) -> Result<Results<Finding>> {
        let run = results_of(store, Job::Explain)?;
        let summary: ExplainSummary = run.summary()?;
        let mut table = store.query_table(&Query::new(if options.new {
            "new_findings"
        } else {
            "findings"
        }))?;
        let mut results = if options.new && new.is_empty() {
            self.reporter.notice("No new findings.");
            table.rows.clear();
            Results::new(table, Page::default())
        } else {
            Results::new(table, findings_page(store, options.new, new, &summary)?)
        };
        if !options.new {
            results.charts = self.charts(|| {
                web::findings::with_notes(store, web::Medium::Report, &web::Leanings::default())
                    .map(Some)
            })?;
        }
        results.remarks = summary
            .verdict
            .into_iter()
            .chain(summary.details)
            .chain(store.notes()?)
            .collect();
        results.is_alert = options.fail_on_new && !new.is_empty();
        Ok(results.outdated_if(run.is_outdated))
    }
}

fn findings_page(
    store: &OpenStore,
    only_new: bool,
    new: &[Alert],
    summary: &ExplainSummary,
) -> Result<Page> {
    let mut page = Page::default();
    if let Some(verdict) = &summary.verdict {
        page.paragraph("", verdict);
    }
    for detail in &summary.details {
        page.blank();
        page.paragraph("", detail);
    }
    let findings = store.findings()?;
    let noun = wording::transaction_noun(&store.reading()?);
    // On a first run everything is new, which needs no mark.
    let marks_new = !findings.iter().all(|finding| finding.is_new);
    for finding in &findings {
        let alert = new.iter().find(|alert| alert.finding.id == finding.id);
        if only_new && alert.is_none() {
            continue;
        }
        if !page.blocks.is_empty() {
            page.blank();
        }
        add_finding(&mut page, finding, noun, marks_new && alert.is_some());
        if let Some(alert) = alert.filter(|alert| !alert.further_events.is_empty()) {
            let periods = words::list(&alert.further_events, alert.further_events.len());
            page.paragraph(
                "    ",
                format!("New in this finding: what began in {periods}."),
            );
        }
    }
    if summary.has_more {
        page.blank();
        page.line(
            "More changes pass the limit; `rcm explain --max-findings N` lists further ones.",
        );
    }
    let notes = wording::notes_on_page(store.notes()?);
    if !notes.is_empty() {
        page.blank();
        page.line("Notes on the data");
    }
    for note in notes {
        page.paragraph("  - ", note);
    }
    Ok(page)
}

pub(super) fn add_finding(page: &mut Page, finding: &StoredFinding, noun: &str, marks_new: bool) {
    let mark = if finding.is_acknowledged {
        "  (acknowledged)"
    } else if finding.is_new && marks_new {
        "  (new)"
    } else {
        ""
    };
    let evidence = wording::evidence(
        finding.change(),
        finding.margin,
        finding.transactions,
        noun,
        finding.is_metric,
    );
    let lead = format!("{}. ", wording::finding_label(finding.id));
    page.paragraph(&lead, &finding.summary);
    page.line(format!(
        "{}{}  {evidence}{mark}",
        " ".repeat(lead.len()),
        finding.sparkline
    ));
    if let Some(line) = wording::companions::line(&finding.companions) {
        page.paragraph(&" ".repeat(lead.len()), line);
    }
}
