//! The output flags that every listing shares.

use std::io::{Write, stdout};

use clap::Args;

use super::Context;
use crate::jobs::analysis::OUTDATED;
use crate::output::{Format, Writer, terminal};
use crate::store::Table;
use crate::support::error::Result;
use crate::support::progress::Progress;

#[derive(Args, Clone, Copy)]
pub struct Listing {
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Table, help_heading = "Output")]
    pub format: Format,
    /// In CSV, write text as it is, without the guard against spreadsheet formulas
    #[arg(long, help_heading = "Output")]
    pub raw: bool,
}

impl Listing {
    /// Whether sentences may stand around the table.
    pub fn is_for_people(self) -> bool {
        self.format == Format::Table
    }

    /// Part of the page for people, so that it is not lost where stderr is.
    pub fn mark_outdated(self, is_outdated: bool, context: &Context) -> Result<()> {
        match (is_outdated, self.is_for_people()) {
            (true, true) => say(OUTDATED).and_then(|()| say(""))?,
            (true, false) => context.console.notice(OUTDATED),
            (false, _) => {}
        }
        Ok(())
    }

    pub fn writer(self) -> Box<dyn Writer> {
        self.format.writer(stdout().lock(), self.raw)
    }

    pub fn print(self, table: &Table) -> Result<()> {
        let mut writer = self.writer();
        table.send(writer.as_mut())?;
        writer.finish()
    }
}

/// One line of a result. Unlike `println!` it survives a closed pipe.
pub fn say(line: &str) -> Result<()> {
    Ok(writeln!(stdout(), "{}", terminal::safe(line))?)
}

/// A wrapped paragraph of a result, with `first` before its first line.
pub fn say_wrapped(first: &str, text: &str) -> Result<()> {
    Ok(writeln!(stdout(), "{}", terminal::paragraph(first, text))?)
}
