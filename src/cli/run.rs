//! `rcm run`: the main job.

use std::io::IsTerminal;

use clap::Args;

use super::{
    Context, Outcome, analysis_flags::AllJobFlags, findings::FindingFlags, ingest::Inputs,
    ingest_flags::IngestFlags,
};
use crate::support::error::Result;
use crate::support::progress::Progress;

/// Ingest, analyze, and print what changed
#[derive(Args)]
#[command(after_help = "Examples:
  rcm run survey.csv
  rcm run sales.csv --basket receipt --item product --every week")]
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
        // A store that mines every head has those asked for too, so --head only has to focus.
        let mines_all_heads = self.inputs.are_rules()
            || store
                .settings()?
                .is_some_and(|settings| settings.mining.head.is_empty());
        let analysis = self.jobs.analysis(if mines_all_heads {
            std::mem::take(&mut options.mining.head)
        } else {
            Default::default()
        });
        let store = self.inputs.ingest(store, &sources, &options, context)?;
        if analysis.is_current(&store)? {
            // Cron mails whatever is printed, but a person or a program that asks again wants the answer.
            let is_unattended =
                self.findings.listing.is_for_people() && !std::io::stdout().is_terminal();
            return if is_unattended {
                Ok(Outcome::Done)
            } else {
                self.findings.print(&store, context).map(|_| Outcome::Done)
            };
        }
        analysis.run(&store, &context.console)?;
        context.console.notice("");
        self.findings.print(&store, context)
    }
}
