//! Rules that another miner wrote, recognised by their content.

mod counts;
mod figure;
mod lines;
mod names;
mod pmml;
mod size;
mod table;

pub use counts::{Recovered, recover};

use super::Source;
use super::formats::Opened;
use super::sheet::{FileOptions, Hints};
use crate::support::error::{Error, Result};
use figure::Figure;
use names::Side;

/// The format is told from so many lines. Weka's report may be long before its first rule.
const LINES_TO_RECOGNISE: usize = 2000;

/// Whatever a file says about a rule. Every miner says something else.
#[derive(Clone, Debug, Default)]
pub struct Figures {
    support: Option<Figure>,
    confidence: Option<Figure>,
    lift: Option<Figure>,
    body_support: Option<Figure>,
    head_support: Option<Figure>,
    count: Option<u32>,
    body_count: Option<u32>,
    head_count: Option<u32>,
    transactions: Option<u32>,
}

/// A rule as it stands in its file. `S` is a side: first as written, then as names or items.
#[derive(Clone, Debug)]
pub struct Record<S> {
    /// The position of its file among the sources.
    pub file: usize,
    pub line: u64,
    pub period: Option<String>,
    pub body: S,
    pub head: S,
    pub figures: Figures,
    /// False for a count that only fills a gap.
    pub is_mined: bool,
}

impl<S> Record<S> {
    fn new(line: u64, body: S, head: S, figures: Figures) -> Self {
        Self {
            file: 0,
            line,
            period: None,
            body,
            head,
            figures,
            is_mined: true,
        }
    }

    pub fn map<T>(self, mut convert: impl FnMut(S) -> T) -> Record<T> {
        let Self {
            file,
            line,
            period,
            body,
            head,
            figures,
            is_mined,
        } = self;
        Record {
            file,
            line,
            period,
            body: convert(body),
            head: convert(head),
            figures,
            is_mined,
        }
    }
}

pub struct RuleFiles {
    pub format: String,
    pub records: Vec<Record<Vec<String>>>,
    pub bad_rows: Vec<Error>,
}

/// Collects the records of the parsers, and their faults where those are to be skipped.
struct Collector<'a> {
    records: Vec<Record<Side>>,
    bad_rows: Vec<Error>,
    /// The position among the sources of the file that is being read.
    file: usize,
    file_name: &'a str,
    skips_bad_rows: bool,
}

impl Collector<'_> {
    fn add(&mut self, line: u64, record: Result<Record<Side>>) -> Result<()> {
        match record.map_err(|error| error.at_line(line).in_file(self.file_name)) {
            Ok(record) => self.records.push(Record {
                file: self.file,
                ..record
            }),
            Err(error) if self.skips_bad_rows => self.bad_rows.push(error),
            Err(error) => return Err(super::rows::skippable(error)),
        }
        Ok(())
    }
}

/// `separator` overrides what is detected between the items of a side.
pub fn read_rules(
    sources: &[Source],
    options: &FileOptions,
    separator: Option<&str>,
    skips_bad_rows: bool,
) -> Result<RuleFiles> {
    let hints = Hints {
        options: options.clone(),
        expected: table::usual_columns(),
        ..Hints::default()
    };
    let mut collector = Collector {
        records: Vec::new(),
        bad_rows: Vec::new(),
        file: 0,
        file_name: "",
        skips_bad_rows,
    };
    let mut format = String::new();
    for (index, source) in sources.iter().enumerate() {
        collector.file = index;
        collector.file_name = &source.name;
        format = read_file(source, &hints, &mut collector)
            .map_err(|error| error.in_file(&source.name))?;
    }
    let Collector {
        mut records,
        bad_rows,
        ..
    } = collector;
    settle_precisions(&mut records);
    Ok(RuleFiles {
        format,
        records: names::resolve(records, separator)?,
        bad_rows,
    })
}

/// Returns the name of the file's format.
fn read_file(source: &Source, hints: &Hints, collector: &mut Collector<'_>) -> Result<String> {
    if let Opened::Text(mut text) = source.open_raw(hints)? {
        let head = String::from_utf8_lossy(text.head(LINES_TO_RECOGNISE)?).into_owned();
        if head.trim_start().starts_with('<') {
            return pmml::read(*text, collector).map(|()| "PMML".to_owned());
        } else if let Some(dialect) = lines::Dialect::of(&head) {
            return dialect.read(*text, collector);
        }
    }
    table::read(source.open(hints)?, collector)
}

/// Settles the precision of each measure apart, since a miner may round each in its own way.
fn settle_precisions(records: &mut [Record<Side>]) {
    let measures: [fn(&mut Figures) -> Option<&mut Figure>; 5] = [
        |figures| figures.support.as_mut(),
        |figures| figures.confidence.as_mut(),
        |figures| figures.lift.as_mut(),
        |figures| figures.body_support.as_mut(),
        |figures| figures.head_support.as_mut(),
    ];
    for measure in measures {
        let column = records
            .iter_mut()
            .filter_map(|record| measure(&mut record.figures));
        figure::settle_precision(column.collect());
    }
}
