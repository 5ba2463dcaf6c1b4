//! `rcm report` and `rcm serve`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::{Context, listing::say};
use crate::store::Job;
use crate::support::durable::write_whole;
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::web;

/// Write the findings and rankings as one self-contained HTML file
#[derive(Args)]
#[command(after_help = "Example:\n  rcm report -o report.html --title 'Repairs in December'")]
pub struct Report {
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
    /// The report's heading
    #[arg(long, value_name = "TEXT", default_value = "What changed")]
    title: String,
}

impl Report {
    pub fn run(self, context: &Context) -> Result<()> {
        let store = context.read()?;
        context.check_output(&self.output)?;
        let html = web::report(&store, &self.title)?;
        write_whole(&self.output, |file, _| Ok(file.write_all(html.as_bytes())?))?;
        context
            .console
            .notice(&format!("Wrote {}.", self.output.display()));
        for job in [
            Job::Explain,
            Job::Breakdown,
            Job::Forecast,
            Job::Preferences,
        ] {
            let command = if job == Job::Explain {
                "analyze".to_owned()
            } else {
                job.to_string()
            };
            match store.current_run(job)? {
                Some(run) if run.is_outdated => context.console.warn(&format!(
                    "These results are outdated: the data has changed since `rcm {command}`."
                )),
                None if job == Job::Explain => context
                    .console
                    .warn("The report lacks the findings; `rcm analyze` makes them."),
                _ => {}
            }
        }
        Ok(())
    }
}

/// Browse findings, rules and histories, read-only, on this machine
#[derive(Args)]
#[command(after_help = "Example:\n  rcm serve --port 8080")]
pub struct Serve {
    /// The port on 127.0.0.1; 0 takes any free one
    #[arg(long, value_name = "N", default_value_t = 7726)]
    port: u16,
}

impl Serve {
    pub fn run(self, context: &Context) -> Result<()> {
        context.console.begin("Loading rules", 0);
        let server = web::Server::bind(context.location.clone(), self.port)?;
        context.console.notice("Press Ctrl-C to stop.");
        say(&server.url()?)?;
        server.run()
    }
}
