//! `rcm demo`, `rcm completions` and `rcm man`: the files that come with the program.

use std::io::{Write, stdout};
use std::path::PathBuf;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Cli, Context};
use crate::support::durable::write_whole;
use crate::{Error, Listener, Result, SAMPLE};

/// Write a generated survey to try rcm on
#[derive(Args)]
#[command(after_help = "Example:\n  rcm demo && rcm run repairs.csv")]
pub struct Demo {
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "repairs.csv")]
    output: PathBuf,
}

impl Demo {
    pub fn run(self, context: &Context) -> Result<()> {
        let path = self.output.display();
        if self.output.is_file() && std::fs::read(&self.output)? != SAMPLE.as_bytes() {
            return Err(Error::usage("another file has this name")
                .in_file(path)
                .fix("choose another with --output"));
        }
        write_whole(&self.output, |file, _| {
            Ok(file.write_all(SAMPLE.as_bytes())?)
        })?;
        context.console.notice(&format!(
            "Wrote {path}, a generated survey of repair customers. Try `rcm run {path}`."
        ));
        Ok(())
    }
}

/// Print the completions for a shell
#[derive(Args)]
#[command(
    after_help = "Example:\n  rcm completions bash > ~/.local/share/bash-completion/completions/rcm"
)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        // The generator panics where it cannot write, as to a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "rcm", &mut script);
        Ok(stdout().write_all(&script)?)
    }
}

/// Print the man page, or write one for each command
#[derive(Args)]
#[command(after_help = "Example:\n  rcm man -o ~/.local/share/man/man1")]
pub struct Man {
    /// The folder to write all the pages to
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Result<()> {
        let Some(folder) = self.output else {
            return Ok(clap_mangen::Man::new(Cli::command()).render(&mut stdout())?);
        };
        let written = std::fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), &folder));
        written.map_err(|error| Error::from(error).in_file(folder.display()))
    }
}
