//! `rcm run`: the main job.

use clap::Args;

use super::{
    Context, Outcome,
    analysis_flags::{AllJobFlags, ColumnFlags, FocusFlags},
    findings::FindingFlags,
    ingest::Inputs,
    ingest_flags::IngestFlags,
};
use crate::model::{StatedKind, StatedKinds, fold};
use crate::support::error::Result;
use crate::support::progress::Progress;

/// Ingest, analyze, and print what changed
#[derive(Args)]
#[command(after_help = "Examples:
  rcm run survey.csv
  rcm run sales.csv --basket receipt --item product --every week
  rcm run export.csv --sync --new --fail-on-new
  rcm run orders.csv --metric 'mean(amount)'")]
pub struct Run {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    findings: FindingFlags,
    #[command(flatten)]
    flags: IngestFlags,
    #[command(flatten)]
    jobs: AllJobFlags,
}

impl Run {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let (sources, mut options) = (self.inputs.open()?, self.flags.options());
        let store = context.write_or_create("run")?;
        let stored = store.settings()?;
        let mut focus = FocusFlags::default();
        // A store that mines every head has those asked for too, so --head only has to focus.
        if self.inputs.are_rules()
            || stored
                .as_ref()
                .is_some_and(|settings| settings.mining.head.is_empty())
        {
            focus.head = std::mem::take(&mut options.mining.head).0;
        }
        // Likewise, a column that is already stored is left out, or judged anew, in the analysis.
        let mut kinds = StatedKinds::new();
        let mut metric = Vec::new();
        if let Some(reading) = stored.map(|settings| settings.reading) {
            let given = &mut options.reading;
            focus.ignore = given
                .ignore
                .extract_if(.., |name| reading.is_mined(name))
                .collect();
            if given.metrics != reading.metrics {
                metric = std::mem::take(&mut given.metrics);
            }
            kinds.clone_from(&given.kinds);
            kinds.extend(
                given
                    .roles
                    .unit
                    .iter()
                    .map(|name| (fold(name), StatedKind::Unit)),
            );
            kinds.retain(|name, kind| {
                reading.is_mined(name) && reading.kinds.get(name) != Some(kind)
            });
        }
        let analysis = self.jobs.analysis(
            focus,
            ColumnFlags {
                kind: kinds.into_iter().collect(),
                metric,
            },
        );
        let store = self.inputs.ingest(store, sources, &options, context)?;
        // An export without rows creates no store.
        if store.is_draft() {
            return Ok(Outcome::Done);
        }
        let is_fresh = !analysis.is_current(&store)?;
        if is_fresh {
            analysis.run(&store, &context.console)?;
            context.console.notice("");
        }
        if self.findings.are_alerting() {
            self.findings.deliver(&store, is_fresh, context)
        } else {
            self.findings.print(&store, context)
        }
    }
}
