//! `rcm report` and `rcm serve`.

use std::io::{Write, stdout};
use std::path::PathBuf;

use clap::Args;

use super::Context;
use crate::{ColourOptions, Listener, ReportOptions, Result};

/// Write the findings as one self-contained HTML file
#[derive(Args)]
#[command(
    after_help = "Example:\n  rcm report -o report.html --title 'Repairs in December' --bad satisfaction=low"
)]
pub struct Report {
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
    #[command(flatten)]
    options: ReportOptions,
}

impl Report {
    pub fn run(self, context: &Context) -> Result<()> {
        context.store.report(self.output, &self.options)
    }
}

/// Browse findings, rules and histories, read-only, on this machine
#[derive(Args)]
#[command(after_help = "Example:\n  rcm serve --port 8080")]
pub struct Serve {
    /// The port on 127.0.0.1; 0 takes any free one
    #[arg(long, value_name = "N", default_value_t = 7726)]
    port: u16,
    /// Put a secret in the address, to keep this machine's other users out
    #[arg(long)]
    token: bool,
    #[command(flatten)]
    colours: ColourOptions,
}

impl Serve {
    pub fn run(self, context: &Context) -> Result<()> {
        let server = if self.token {
            context.store.server_with_token(self.port, &self.colours)?
        } else {
            context.store.server(self.port, &self.colours)?
        };
        context.console.notice("Press Ctrl-C to stop.");
        writeln!(stdout(), "{}", server.url()?)?;
        server.run()
    }
}
