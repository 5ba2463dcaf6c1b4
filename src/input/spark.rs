//! The folder that the job in spark/ writes: itemsets with their count in every period, and a
//! sample of the rows.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::path::Path;
use std::str::FromStr;

use chrono::NaiveDate;
use serde::Deserialize;

use super::Source;
use super::sheet::{Hints, Row};
use crate::model::{
    Basket, Every, Facts, ItemId, ItemPatterns, Items, Share, Span, Transaction, Transactions,
};
use crate::support::error::{Error, Result};

const MANIFEST: &str = "rcm-manifest";
/// In format 2 the rows of the sample have counts.
const FORMAT: u32 = 2;

#[derive(Deserialize)]
struct Manifest {
    format: u32,
    finished: Option<serde_json::Value>,
}

#[derive(Deserialize)]
pub struct JobSettings {
    /// The rows that were written to each part of the output, by the name of its folder.
    rows: BTreeMap<String, usize>,
    pub every: Every,
    pub origin: NaiveDate,
    pub min_support: Share,
    pub min_confidence: Share,
    pub max_items: u32,
    pub min_count: u32,
    pub head: ItemPatterns,
    pub body: ItemPatterns,
}

pub struct CountedPeriod {
    pub span: Span,
    pub covered: (NaiveDate, NaiveDate),
    pub transactions: u32,
    pub sample: Transactions,
}

pub struct SparkOutput {
    pub settings: JobSettings,
    pub periods: Vec<CountedPeriod>,
    /// Each with its count by period.
    pub itemsets: Vec<(Vec<ItemId>, Vec<u32>)>,
}

pub fn is_spark_output(path: &Path) -> bool {
    path.join(MANIFEST).is_dir()
}

pub fn broken(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the Spark job's output is not whole: {cause}"))
        .fix("run the job again, or copy all of its folder")
}

fn parse<T: FromStr>(text: &str) -> Result<T> {
    text.parse().map_err(|_| {
        broken(format!(
            "{} cannot be read",
            crate::support::words::quoted(text)
        ))
    })
}

fn numbers(list: &str) -> impl Iterator<Item = Result<u32>> {
    list.split(['[', ']', ',', '"'])
        .filter(|part| !part.is_empty())
        .map(parse)
}

/// Returns the number of rows.
fn each_row(folder: &Path, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<usize> {
    let mut row = Row::default();
    let mut rows = 0;
    for source in Source::all(&[folder.to_owned()])? {
        let mut sheet = source.open(&Hints::default())?;
        let in_file = |error: Error| error.in_file(&source.name);
        while sheet.rows.read(&mut row).map_err(in_file)? {
            visit(&row).map_err(in_file)?;
            rows += 1;
        }
    }
    Ok(rows)
}

impl SparkOutput {
    pub fn read(folder: &Path, items: &mut Items) -> Result<Self> {
        let job = JobFolder::open(folder)?;
        let mut periods = job.read_periods()?;
        let ids = job.read_items(items)?;
        let itemsets = job.read_itemsets(&periods, &ids)?;
        job.read_sample(&mut periods, &ids)?;
        Ok(Self {
            settings: job.settings,
            periods: periods.into_values().collect(),
            itemsets,
        })
    }
}

/// The job's files refer to periods and to items by numbers of their own.
type PeriodsByNumber = BTreeMap<u32, CountedPeriod>;
type ItemsByNumber = BTreeMap<u32, ItemId>;

/// The folder of a job that has finished.
struct JobFolder<'a> {
    path: &'a Path,
    format: u32,
    settings: JobSettings,
}

impl<'a> JobFolder<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        let mut text = String::new();
        each_row(&path.join(MANIFEST), |row| {
            text.push_str(row.cell(0));
            Ok(())
        })?;
        let Manifest { format, finished } = serde_json::from_str(&text).map_err(broken)?;
        if format > FORMAT {
            return Err(
                Error::input("it was written by the Spark job of a later rcm").fix("upgrade rcm"),
            );
        }
        let finished = finished.ok_or_else(|| broken("the job did not finish"))?;
        let settings = JobSettings::deserialize(finished).map_err(broken)?;
        Ok(Self {
            path,
            format,
            settings,
        })
    }

    /// Visits the rows of one part, and checks that they are as many as the job wrote.
    fn read_part(&self, name: &str, visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let rows = each_row(&self.path.join(name), visit)?;
        let written = self.settings.rows.get(name).copied();
        if written != Some(rows) {
            let written = written.unwrap_or(0);
            return Err(broken(format!(
                "{name} has {rows} rows, where {written} were written"
            )));
        }
        Ok(())
    }

    /// The columns are the number, the span, the first and the last day, and the transactions.
    fn read_periods(&self) -> Result<PeriodsByNumber> {
        let mut periods = BTreeMap::new();
        self.read_part("periods", |row| {
            let span = parse(row.cell(1))?;
            let covered = (parse(row.cell(2))?, parse(row.cell(3))?);
            let number = parse(row.cell(0))?;
            let period = CountedPeriod {
                span,
                covered,
                transactions: parse(row.cell(4))?,
                sample: Transactions::default(),
            };
            periods.insert(number, period);
            Ok(())
        })?;
        Ok(periods)
    }

    /// The columns are the number, the attribute if there is one, and the value.
    fn read_items(&self, items: &mut Items) -> Result<ItemsByNumber> {
        let mut ids = BTreeMap::new();
        self.read_part("items", |row| {
            let attribute = match row.cell(1) {
                "" => None,
                name => Some(items.intern_attribute(name)),
            };
            let number = parse(row.cell(0))?;
            ids.insert(number, items.intern(items.spell(attribute, row.cell(2))));
            Ok(())
        })?;
        if ids.values().collect::<foldhash::HashSet<_>>().len() < ids.len() {
            return Err(Error::input("two of its items have one name here")
                .fix("give them the same spelling in the source, and run the job again"));
        }
        Ok(ids)
    }

    /// The columns are the list of items, and the list of their counts in each period.
    fn read_itemsets(
        &self,
        periods: &PeriodsByNumber,
        ids: &ItemsByNumber,
    ) -> Result<Vec<(Vec<ItemId>, Vec<u32>)>> {
        let mut itemsets = Vec::new();
        self.read_part("itemsets", |row| {
            let counts: Vec<u32> = numbers(row.cell(1)).collect::<Result<_>>()?;
            let exceeds_a_period = counts
                .iter()
                .zip(periods.values())
                .any(|(&count, period)| count > period.transactions);
            if counts.len() != periods.len() || exceeds_a_period {
                return Err(broken("the counts do not fit the periods"));
            }
            itemsets.push((itemset(row.cell(0), ids)?, counts));
            Ok(())
        })?;
        itemsets.sort_unstable();
        Ok(itemsets)
    }

    /// The columns are the period, the list of items, and from format 2 on, the count.
    fn read_sample(&self, periods: &mut PeriodsByNumber, ids: &ItemsByNumber) -> Result<()> {
        let mut basket = Basket::default();
        self.read_part("sample", |row| {
            for item in itemset(row.cell(1), ids)? {
                basket.add(item, None);
            }
            let count = if self.format == 1 {
                1
            } else {
                parse::<NonZeroU32>(row.cell(2))?.get()
            };
            let facts = Facts {
                count,
                ..Facts::default()
            };
            let number = parse(row.cell(0))?;
            let period = periods
                .get_mut(&number)
                .ok_or_else(|| broken("a period is missing"))?;
            period.sample.push(Transaction {
                facts,
                ..basket.finish(None)
            });
            Ok(())
        })?;
        if periods
            .values()
            .any(|period| period.sample.size() > period.transactions.into())
        {
            return Err(broken("the sample does not fit the periods"));
        }
        Ok(())
    }
}

/// The items that a list of numbers stands for, ascending and each once.
fn itemset(list: &str, ids: &ItemsByNumber) -> Result<Vec<ItemId>> {
    let mut set = Vec::new();
    for number in numbers(list) {
        let id = ids
            .get(&number?)
            .ok_or_else(|| broken("an item is missing"))?;
        set.push(*id);
    }
    set.sort_unstable();
    set.dedup();
    Ok(set)
}
