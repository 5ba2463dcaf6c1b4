//! The output flags that every listing shares.

use std::io::{Write, stdout};

use clap::Args;

use super::Context;
use crate::{Format, Listener, Query, Result, Results, Writer};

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

    pub fn writer(self) -> Box<dyn Writer + Send> {
        self.format.writer(stdout(), self.raw)
    }

    /// People get the page. Programs get the rows, and the remarks as notices.
    pub fn print<T>(self, results: &Results<T>, context: &Context) -> Result<()> {
        if self.is_for_people() {
            let mut out = stdout().lock();
            out.write_all(results.to_string().as_bytes())?;
            return Ok(out.flush()?);
        }
        for remark in results.remarks() {
            context.console.notice(remark);
        }
        let mut writer = self.writer();
        results.table().send(writer.as_mut())?;
        writer.finish()
    }

    /// For rows that may be too many to hold.
    pub fn print_query(self, query: &Query, context: &Context) -> Result<()> {
        let mut writer = self.writer();
        context.store.sql_into(query, writer.as_mut())?;
        writer.finish()
    }
}
