//! The folder that the job in spark/ writes: itemsets with their count in every period, and a sample.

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
    /// By part of the output.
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
    let (mut row, mut rows) = (Row::default(), 0);
    for source in Source::all(&[folder.to_owned()])? {
        let mut sheet = source.open(&Hints::default())?;
        while sheet
            .rows
            .read(&mut row)
            .map_err(|error| error.in_file(&source.name))?
        {
            visit(&row).map_err(|error| error.in_file(&source.name))?;
            rows += 1;
        }
    }
    Ok(rows)
}

impl SparkOutput {
    pub fn read(folder: &Path, items: &mut Items) -> Result<Self> {
        let mut text = String::new();
        each_row(&folder.join(MANIFEST), |row| {
            text.push_str(row.cell(0));
            Ok(())
        })?;
        let manifest: Manifest = serde_json::from_str(&text).map_err(broken)?;
        if manifest.format > FORMAT {
            return Err(
                Error::input("it was written by the Spark job of a later rcm").fix("upgrade rcm"),
            );
        }
        let settings = JobSettings::deserialize(
            manifest
                .finished
                .ok_or_else(|| broken("the job did not finish"))?,
        )
        .map_err(broken)?;
        let part = |name: &str, visit: &mut dyn FnMut(&Row) -> Result<()>| match (
            each_row(&folder.join(name), visit)?,
            settings.rows.get(name),
        ) {
            (rows, Some(&written)) if rows == written => Ok(()),
            (rows, written) => Err(broken(format!(
                "{name} has {rows} rows, where {} were written",
                written.unwrap_or(&0)
            ))),
        };
        let (mut periods, mut ids) = (BTreeMap::new(), BTreeMap::new());
        part("periods", &mut |row| {
            let (span, covered) = (
                parse(row.cell(1))?,
                (parse(row.cell(2))?, parse(row.cell(3))?),
            );
            periods.insert(
                parse::<u32>(row.cell(0))?,
                CountedPeriod {
                    span,
                    covered,
                    transactions: parse(row.cell(4))?,
                    sample: Transactions::default(),
                },
            );
            Ok(())
        })?;
        part("items", &mut |row| {
            let attribute = Some(row.cell(1))
                .filter(|column| !column.is_empty())
                .map(|column| items.intern_attribute(column));
            ids.insert(
                parse::<u32>(row.cell(0))?,
                items.intern(items.spell(attribute, row.cell(2))),
            );
            Ok(())
        })?;
        if ids.values().collect::<foldhash::HashSet<_>>().len() < ids.len() {
            return Err(Error::input("two of its items have one name here")
                .fix("give them the same spelling in the source, and run the job again"));
        }
        let itemset = |list: &str| -> Result<Vec<ItemId>> {
            let mut set = numbers(list)
                .map(|place| {
                    ids.get(&place?)
                        .copied()
                        .ok_or_else(|| broken("an item is missing"))
                })
                .collect::<Result<Vec<_>>>()?;
            set.sort_unstable();
            set.dedup();
            Ok(set)
        };
        let (mut itemsets, mut basket) = (Vec::new(), Basket::default());
        part("itemsets", &mut |row| {
            let counts: Vec<u32> = numbers(row.cell(1)).collect::<Result<_>>()?;
            if counts.len() != periods.len()
                || counts
                    .iter()
                    .zip(periods.values())
                    .any(|(&count, period)| count > period.transactions)
            {
                return Err(broken("the counts do not fit the periods"));
            }
            itemsets.push((itemset(row.cell(0))?, counts));
            Ok(())
        })?;
        part("sample", &mut |row| {
            itemset(row.cell(1))?
                .into_iter()
                .for_each(|item| basket.add(item, None));
            let count = if manifest.format == 1 {
                1
            } else {
                parse::<NonZeroU32>(row.cell(2))?.get()
            };
            let facts = Facts {
                count,
                ..Facts::default()
            };
            periods
                .get_mut(&parse(row.cell(0))?)
                .ok_or_else(|| broken("a period is missing"))?
                .sample
                .push(Transaction {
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
        itemsets.sort_unstable();
        Ok(Self {
            settings,
            periods: periods.into_values().collect(),
            itemsets,
        })
    }
}
