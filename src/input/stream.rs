//! Transactions in the order of a file or a pipe, in one pass.
//!
//! The first rows stand in for the first look that `ingest` takes at the whole file.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;

use super::plan::{NO_DATES, Plan, Planner, Request};
use super::rows::{Line, RowReader};
use super::sheet::{FileOptions, Hints, Row, Rows, Sheet};
use super::tally::RowTally;
use super::{Memory, Source, formats};
use crate::model::{Basket, Items, Layout, ReadingSettings, Transaction};
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::progress::Progress;
use crate::support::words;

/// The rows that are looked at first. A pipe may be slow, and so waits for fewer.
const FIRST_ROWS: usize = 20_000;
const FIRST_ROWS_OF_PIPE: usize = 200;
/// The latest baskets among which one that comes back is noticed.
const REMEMBERED: usize = 10_000;

pub enum Origin {
    /// `-` is standard input.
    Path(PathBuf),
    Memory(Arc<Memory>),
}

pub struct Stream {
    pub origin: Origin,
    pub reading: ReadingSettings,
    pub options: FileOptions,
    pub skips_bad_rows: bool,
}

/// Rows that were already read for the plan, to be read once more.
struct Replay(std::vec::IntoIter<Row>);

impl Rows for Replay {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let Some(next) = self.0.next() else {
            return Ok(false);
        };
        *row = next;
        Ok(true)
    }

    fn describe(&self) -> String {
        String::new()
    }
}

/// With one item a row, the basket whose rows are being gathered.
struct OpenBasket {
    id: String,
    /// The time of its first row.
    time: Option<i64>,
}

impl Stream {
    pub fn name(&self) -> String {
        match &self.origin {
            Origin::Path(path) if path == Path::new("-") => "standard input".to_owned(),
            Origin::Path(path) => path.display().to_string(),
            Origin::Memory(memory) => memory.name.clone(),
        }
    }

    pub fn is_pipe(&self) -> bool {
        let Origin::Path(path) = &self.origin else {
            return false;
        };
        path == Path::new("-")
            || path
                .metadata()
                .is_ok_and(|file| !file.is_file() && !file.is_dir())
    }

    fn request<'a>(
        &'a self,
        needs_time: bool,
        nothing: &'a ReadingSettings,
        progress: &'a dyn Progress,
    ) -> Request<'a> {
        Request {
            settings: self.reading.clone(),
            given: &self.reading,
            remembered: nothing,
            options: &self.options,
            needs_time,
            progress,
        }
    }

    fn open(&self, hints: &Hints) -> Result<Sheet> {
        let path = match &self.origin {
            Origin::Path(path) => path,
            Origin::Memory(memory) => return Source::of_memory(memory).open(hints),
        };
        if path.is_dir() {
            return Err(Error::usage("a folder has no order, which a stream needs")
                .fix("ingest it, and leave out the file here"));
        } else if !self.is_pipe() {
            return Source::all(std::slice::from_ref(path))?[0].open(hints);
        }
        let bytes: Box<dyn Read + Send> = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path)?)
        };
        let sheet = formats::sheet_of(formats::text_of(bytes, hints)?, hints, None)?;
        Ok(super::joined::add_columns(sheet, hints))
    }

    /// The plan, the rows that were read for it, and the rest.
    fn begin(&self, progress: &dyn Progress) -> Result<(Plan, Vec<Row>, Sheet)> {
        let nothing = ReadingSettings::default();
        let hints = Planner::new(self.request(false, &nothing, progress))?
            .plan
            .hints;
        let mut sheet = self.open(&hints)?;
        let wanted = if self.is_pipe() {
            FIRST_ROWS_OF_PIPE
        } else {
            FIRST_ROWS
        };
        let mut first = Vec::new();
        let mut row = Row::default();
        while first.len() < wanted && sheet.rows.read(&mut row)? {
            first.push(row.clone());
        }
        let plan = |needs_time| {
            let mut planner = Planner::new(self.request(needs_time, &nothing, progress))?;
            let mut beginning = Sheet {
                header: sheet.header.clone(),
                questions: Vec::new(),
                rows: Box::new(Replay(first.clone().into_iter())),
                ..sheet
            };
            planner.look_at(&self.name(), &mut beginning)?;
            planner.finish()
        };
        // The time is a courtesy: where no column plainly holds it, events go without.
        let is_time_stated =
            self.reading.roles.time.is_some() || self.reading.date_format.is_some();
        let plan = match plan(true) {
            Err(error) if error.kind() == ErrorKind::Input && !is_time_stated => {
                let mut timeless = plan(false)?;
                if !error.to_string().contains(NO_DATES) {
                    timeless.notices.push(format!(
                        "Events have no times: {error}. Please {}.",
                        error.remedy().unwrap_or("use --time")
                    ));
                }
                timeless
            }
            Err(_) => plan(false)?,
            Ok(plan) => plan,
        };
        Ok((plan, first, sheet))
    }

    /// The stream as files to read whole. None for a pipe, which can be read only once.
    pub fn sources(&self) -> Option<Vec<Source>> {
        match &self.origin {
            Origin::Memory(memory) => Some(vec![Source::of_memory(memory)]),
            Origin::Path(_) if self.is_pipe() => None,
            Origin::Path(path) => Source::all(std::slice::from_ref(path)).ok(),
        }
    }

    /// Returns the items that it met.
    pub fn read(
        &self,
        progress: &dyn Progress,
        mut visit: impl FnMut(Transaction<'_>, &Items) -> Result<()>,
    ) -> Result<Items> {
        let in_file = |error: Error| error.in_file(self.name());
        let (plan, first, mut sheet) = self.begin(progress).map_err(in_file)?;
        for notice in &plan.notices {
            progress.notice(notice);
        }
        for warning in &plan.warnings {
            progress.warn(warning);
        }
        let mut items = Items::default();
        let mut tally = RowTally::default();
        let file = &plan.files[0];
        let mut reader = RowReader::new(&plan, file, &mut items, self.skips_bad_rows, &mut tally);
        let mut first = Replay(first.into_iter());
        let mut row = Row::default();
        let mut line = Line::default();
        let mut basket = Basket::default();
        let mut open: Option<OpenBasket> = None;
        let mut ids = RecentIds::default();
        while first.read(&mut row)? || sheet.rows.read(&mut row).map_err(in_file)? {
            progress.check()?;
            if !reader.convert(&row, &mut line)? {
                continue;
            }
            let id = reader.basket();
            let time = line.seconds();
            if let Some(ended) = open.take_if(|open| open.id != id) {
                visit(basket.finish(ended.time), reader.items())?;
            }
            for &(item, utility) in &line.items {
                basket.add(item, utility);
            }
            if plan.layout != Layout::Long {
                visit(basket.finish(time), reader.items())?;
            } else if open.is_none() {
                ids.add(id);
                open = Some(OpenBasket {
                    id: id.to_owned(),
                    time,
                });
            }
        }
        if let Some(last) = open {
            visit(basket.finish(last.time), reader.items())?;
        }
        reader.finish(sheet.rows.as_ref());
        if tally.used() == 0 {
            return Err(in_file(
                Error::input("no row can be used").fix("check the export that wrote it"),
            ));
        }
        tally.announce(progress);
        if ids.repeats > 0 {
            let repeats = words::counted(ids.repeats, "time");
            progress.notice(&format!(
                "A basket went on after another had begun {repeats}, and then counted as a \
                 new one. Sort the rows by basket, or ingest them first."
            ));
        }
        Ok(items)
    }
}

/// Notices a basket that comes back, in bounded memory: the older ids are dropped all at once.
#[derive(Default)]
struct RecentIds {
    older: HashSet<Box<str>>,
    newer: HashSet<Box<str>>,
    repeats: u64,
}

impl RecentIds {
    fn add(&mut self, id: &str) {
        let is_new = self.newer.insert(id.into());
        if !is_new || self.older.contains(id) {
            self.repeats += 1;
        }
        if self.newer.len() == REMEMBERED {
            self.older = std::mem::take(&mut self.newer);
        }
    }
}
