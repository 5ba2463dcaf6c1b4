//! The command line: one file a command, each a call of the public library.

mod analyze;
mod breakdown;
mod config;
mod console;
mod drift;
mod export;
mod findings;
mod forecast;
mod ingest;
mod listing;
mod look;
mod pages;
mod preferences;
mod run;
mod setup;
mod show;
mod sql;
mod status;
mod time_mining;
mod top;
mod upkeep;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::support::contain::hide_contained_panics;
use crate::{Error, ErrorKind, Result, Store};
use console::Console;

/// Rule change mining: what changed in your data, for whom, and since when
#[derive(Parser)]
#[command(
    name = "rcm",
    version,
    max_term_width = 100,
    after_help = "\
Example:
  rcm look survey.csv    print what changed, and store nothing
  rcm run survey.csv     mine each month, and print what changed
  rcm run next.csv       add a period; the store remembers the flags

Exit codes: 0 done, 1 failed, 2 wrong usage, 3 an alert asked for with --fail-on-new."
)]
struct Cli {
    #[command(flatten)]
    globals: Globals,
    #[command(subcommand)]
    command: Command,
}

#[derive(Args)]
#[command(next_help_heading = "Global options")]
struct Globals {
    /// The store, one SQLite file
    #[arg(
        long,
        global = true,
        value_name = "PATH",
        env = "RCM_DB",
        hide_env_values = true,
        default_value = "rcm.db",
        display_order = 900
    )]
    db: PathBuf,
    /// A file of settings [default: rcm.toml, here or beside the store]
    #[arg(
        long,
        global = true,
        value_name = "FILE",
        env = "RCM_CONFIG",
        hide_env_values = true,
        display_order = 901
    )]
    config: Option<PathBuf>,
    /// How long to wait for another writer
    #[arg(
        long,
        global = true,
        value_name = "SECONDS",
        default_value_t = 30,
        display_order = 902
    )]
    wait: u32,
    /// Leave the store in write-ahead mode, where a long read holds up no writer, but readers need the right to write to its folder
    #[arg(long, global = true, env = "RCM_KEEP_LOG", hide_env_values = true, value_parser = clap::builder::FalseyValueParser::new(), display_order = 905)]
    keep_log: bool,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), display_order = 903)]
    threads: Option<u16>,
    /// Print results and errors only, without notices or progress
    #[arg(short, long, global = true, display_order = 904)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    Look(Box<look::Look>),
    Run(Box<run::Run>),
    Ingest(Box<ingest::Ingest>),
    Analyze(analyze::Analyze),
    Detect(analyze::Detect),
    Prune(analyze::Prune),
    Rank(analyze::Rank),
    Explain(analyze::Explain),
    Findings(findings::Findings),
    #[command(alias = "ack")]
    Acknowledge(findings::Acknowledge),
    Top(top::Top),
    Show(show::Show),
    Breakdown(breakdown::Breakdown),
    Status(status::Status),
    Sql(sql::Sql),
    Export(export::Export),
    Report(pages::Report),
    Serve(pages::Serve),
    Forecast(forecast::Forecast),
    Preferences(Box<preferences::Preferences>),
    #[command(subcommand)]
    Drift(Box<drift::Drift>),
    Check(upkeep::Check),
    Backup(upkeep::Backup),
    Forget(upkeep::Forget),
    Remine(upkeep::Remine),
    Demo(setup::Demo),
    Completions(setup::Completions),
    Man(setup::Man),
    #[command(hide = true)]
    TimeMining(time_mining::TimeMining),
}

/// How a command that did its work ends.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Done,
    Alert,
}

impl Outcome {
    fn alert_if(is_alert: bool) -> Self {
        if is_alert { Self::Alert } else { Self::Done }
    }

    /// An alert stands even if nobody read the output to its end.
    fn after(self, printed: Result<()>) -> Result<Self> {
        printed
            .or_else(|error| {
                if error.kind() == ErrorKind::ClosedPipe {
                    Ok(())
                } else {
                    Err(error)
                }
            })
            .map(|()| self)
    }
}

/// What every command has to hand.
struct Context {
    store: Store,
    console: Arc<Console>,
    /// Zero for one for each core.
    threads: usize,
}

impl Command {
    fn run(self, context: &Context) -> Result<Outcome> {
        match self {
            Self::Look(command) => command.run(context),
            Self::Run(command) => return command.run(context),
            Self::Ingest(command) => command.run(context),
            Self::Analyze(command) => command.run(context),
            Self::Detect(command) => command.run(context),
            Self::Prune(command) => command.run(context),
            Self::Rank(command) => command.run(context),
            Self::Explain(command) => command.run(context),
            Self::Findings(command) => return command.run(context),
            Self::Acknowledge(command) => command.run(context),
            Self::Top(command) => command.run(context),
            Self::Show(command) => command.run(context),
            Self::Breakdown(command) => command.run(context),
            Self::Status(command) => command.run(context),
            Self::Sql(command) => command.run(context),
            Self::Export(command) => command.run(context),
            Self::Report(command) => command.run(context),
            Self::Serve(command) => command.run(context),
            Self::Forecast(command) => command.run(context),
            Self::Preferences(command) => command.run(context),
            Self::Drift(command) => return command.run(context),
            Self::Check(command) => command.run(context),
            Self::Backup(command) => command.run(context),
            Self::Forget(command) => command.run(context),
            Self::Remine(command) => command.run(context),
            Self::Demo(command) => command.run(context),
            Self::Completions(command) => command.run(),
            Self::Man(command) => command.run(),
            Self::TimeMining(command) => command.run(context),
        }
        .map(|()| Outcome::Done)
    }
}

/// The command line, and below it the file of settings. Help and wrong flags end the process here.
fn parse(mut words: Vec<OsString>) -> Result<Cli> {
    let root = Cli::command();
    let mut matches = root.clone().get_matches_from(&words);
    if let Some(path) = config::find(&matches) {
        let added = config::arguments(&path, &root, &matches)
            .map_err(|error| error.in_file(path.display()))?;
        let end = words
            .iter()
            .position(|word| word == "--")
            .unwrap_or(words.len());
        words.splice(end..end, added);
        matches = root.try_get_matches_from(words).map_err(|error| {
            let text = error.to_string();
            let cause: Vec<&str> = text
                .trim_start_matches("error: ")
                .lines()
                .take_while(|line| !line.is_empty())
                .map(str::trim)
                .collect();
            Error::usage(cause.join(" "))
                .in_file(path.display())
                .fix("mend that setting")
        })?;
    }
    Cli::from_arg_matches(&matches).map_err(Error::usage)
}

fn execute(Cli { globals, command }: Cli) -> Result<Outcome> {
    let console = Arc::new(Console::new(globals.quiet));
    let threads = globals.threads.unwrap_or(0).into();
    let store = Store::at(globals.db)
        .listener(console.clone())
        .wait(Duration::from_secs(globals.wait.into()))
        .keep_log(globals.keep_log)
        .threads(threads);
    command.run(&Context {
        store,
        console,
        threads,
    })
}

/// Runs the `rcm` program with these arguments, the program's name first, and returns its exit code.
/// It takes the process for its own: it prints, sets the panic hook, and exits on wrong flags.
pub fn run_program(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    hide_contained_panics();
    match parse(arguments.into_iter().map(Into::into).collect()).and_then(execute) {
        Ok(Outcome::Done) => 0,
        Ok(Outcome::Alert) => 3,
        Err(error) if error.kind() == ErrorKind::ClosedPipe => 0,
        Err(error) => {
            Console::new(false).error(&error);
            if error.kind() == ErrorKind::Usage {
                2
            } else {
                1
            }
        }
    }
}

/// Runs the `rcm` program with the process's arguments.
pub fn main() -> ExitCode {
    run_program(std::env::args_os()).into()
}
