//! The second pass: each row as a time and some items.

use std::collections::BTreeMap;

use chrono::NaiveDateTime;
use foldhash::HashMap;

use super::columns::presence;
use super::dates::{DateFormat, looks_like_date, parse_date};
use super::measures::MeasureReader;
use super::numbers::{Missing, parse_number};
use super::plan::{BASKET, FilePlan, ITEM, ITEMS, PRICE, Plan, QUANTITY, TIME, UNIT};
use super::sheet::{Form, Row};
use super::{Source, limits, list};
use crate::model::{
    AttributeId, Decimal, Facts, Item, ItemId, Items, Layout, Number, Treatment, Unit, fold, trim,
};
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::progress::Progress;
use crate::support::words;

/// Bad rows that are listed one by one.
const LISTED: usize = 100;
/// Spellings whose item is remembered, for each column.
const CACHED: usize = 200_000;

/// What became of the rows.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub read: u64,
    pub left_out: BTreeMap<&'static str, u64>,
    pub bad_rows: Vec<Error>,
}

impl Tally {
    pub fn used(&self) -> u64 {
        self.read - self.left_out.values().sum::<u64>()
    }

    pub fn announce(&self, progress: &dyn Progress) {
        self.bad_rows
            .iter()
            .for_each(|error| progress.notice(&format!("Skipped {error}")));
        progress.notice(&self.describe());
    }

    pub fn describe(&self) -> String {
        let reasons: Vec<String> = self
            .left_out
            .iter()
            .map(|(reason, rows)| format!("{} {reason}", words::number(*rows)))
            .collect();
        let left_out = if reasons.is_empty() {
            "none".to_owned()
        } else {
            words::list(&reasons, 10)
        };
        format!(
            "Read {}: used {}, left out {left_out}.",
            words::counted(self.read, "row"),
            words::number(self.used())
        )
    }
}

/// One usable row. With one item a row, it is only part of a transaction.
#[derive(Clone, Debug, Default)]
pub struct Line {
    pub time: Option<(NaiveDateTime, Unit)>,
    pub items: Vec<(ItemId, Option<f64>)>,
    /// Ascending by column.
    pub numbers: Vec<Number>,
    pub facts: Facts,
}

/// Turns cells into items, spelling by spelling.
struct Speller<'a> {
    column: usize,
    attribute: Option<AttributeId>,
    treatment: &'a Treatment,
    decimal: Decimal,
    /// Its position among the columns whose exact numbers are kept.
    number_column: Option<u32>,
    known: HashMap<Box<str>, Spelt>,
}

/// What a cell stands for.
#[derive(Clone, Copy)]
struct Spelt {
    item: Option<ItemId>,
    number: Option<Number>,
}

/// What all the columns share.
struct Vocabulary<'a> {
    items: &'a mut Items,
    missing: Missing,
    is_excluded: Box<dyn Fn(&Item) -> bool>,
}

impl Speller<'_> {
    fn item(&mut self, cell: &str, vocabulary: &mut Vocabulary<'_>) -> Result<Option<ItemId>> {
        Ok(self.spell(cell, vocabulary)?.item)
    }

    fn spell(&mut self, cell: &str, vocabulary: &mut Vocabulary<'_>) -> Result<Spelt> {
        if let Some(&known) = self.known.get(cell) {
            return Ok(known);
        }
        let text = trim(cell);
        if text.len() > limits::ITEM_BYTES {
            return Err(
                limits::exceeded("bytes in an item's name", limits::ITEM_BYTES)
                    .fix("leave the column out with --ignore, or check --item-separator"),
            );
        }
        let number = parse_number(text, self.decimal);
        let value = match (self.treatment, number) {
            (Treatment::Binned(bins), Some(number)) => bins.label(number),
            (Treatment::Number, Some(number)) if number.abs() < 1e15 => number.to_string(),
            _ => text.to_owned(),
        };
        let item = Some(vocabulary.items.spell(self.attribute, &value));
        let item = item.filter(|item| {
            !vocabulary.missing.covers(text)
                && !item.key.is_empty()
                && !(vocabulary.is_excluded)(item)
        });
        let id = item.map(|item| vocabulary.items.intern(item));
        if self.known.len() >= CACHED {
            self.known.clear();
        }
        let kept = self.number_column.zip(number).filter(|_| id.is_some());
        let spelt = Spelt {
            item: id,
            number: kept.map(|(column, value)| Number { column, value }),
        };
        self.known.insert(cell.into(), spelt);
        Ok(spelt)
    }
}

pub struct RowReader<'a> {
    plan: &'a Plan,
    file: &'a FilePlan,
    vocabulary: Vocabulary<'a>,
    attributes: Vec<Speller<'a>>,
    plain: Speller<'a>,
    measures: MeasureReader<'a>,
    last_time: (String, Option<(NaiveDateTime, Unit)>),
    skips_bad_rows: bool,
    tally: &'a mut Tally,
}

impl<'a> RowReader<'a> {
    pub fn new(
        plan: &'a Plan,
        file: &'a FilePlan,
        items: &'a mut Items,
        skips_bad_rows: bool,
        tally: &'a mut Tally,
    ) -> Self {
        let speller = |column: usize, attribute: Option<AttributeId>, treatment, decimal| Speller {
            column,
            attribute,
            treatment,
            decimal,
            number_column: attribute
                .and_then(|_| plan.settings.number_column(&file.header[column])),
            known: HashMap::default(),
        };
        let attributes = file.attributes.iter().map(|&column| {
            let attribute = (plan.layout == Layout::Table)
                .then(|| items.intern_attribute(&file.header[column]));
            speller(
                column,
                attribute,
                plan.settings
                    .treatments
                    .get(&fold(&file.header[column]))
                    .unwrap_or(&Treatment::Text),
                file.decimals[column],
            )
        });
        let attributes = attributes.collect();
        let vocabulary = Vocabulary {
            items,
            missing: Missing(plan.settings.missing.clone()),
            is_excluded: Box::new(plan.settings.exclude.matcher()),
        };
        let plain = speller(0, None, &Treatment::Text, Decimal::Point);
        Self {
            plan,
            file,
            vocabulary,
            attributes,
            plain,
            measures: MeasureReader::new(plan, file),
            last_time: Default::default(),
            skips_bad_rows,
            tally,
        }
    }

    pub fn items(&self) -> &Items {
        self.vocabulary.items
    }

    pub fn role<'r>(&self, row: &'r Row, role: usize) -> Option<&'r str> {
        self.file.roles[role].map(|column| row.cell(column))
    }

    /// Fills `line` and returns true, or counts the row as left out.
    pub fn convert(&mut self, row: &Row, line: &mut Line) -> Result<bool> {
        self.tally.read += 1;
        line.items.clear();
        line.numbers.clear();
        let reason = match self.fill(row, line) {
            Ok(None) if self.vocabulary.items.bound() > limits::DISTINCT_ITEMS => {
                let error = limits::exceeded("distinct items", limits::DISTINCT_ITEMS)
                    .fix("check that the item column is not an id, or leave it out with --ignore");
                return Err(error.at_line(row.line).in_file(&self.file.name));
            }
            Ok(None) => return Ok(true),
            Ok(Some(reason)) => reason,
            Err(error) => {
                self.reject(error, row)?;
                "as bad rows"
            }
        };
        *self.tally.left_out.entry(reason).or_default() += 1;
        Ok(false)
    }

    fn reject(&mut self, error: Error, row: &Row) -> Result<()> {
        let error = error.at_line(row.line).in_file(&self.file.name);
        if !self.skips_bad_rows || error.kind() != ErrorKind::Input {
            return Err(skippable(error));
        }
        if self.tally.bad_rows.len() < LISTED {
            self.tally.bad_rows.push(error);
        }
        Ok(())
    }

    /// Returns the reason where the row is left out by rule.
    fn fill(&mut self, row: &Row, line: &mut Line) -> Result<Option<&'static str>> {
        if let Some(fault) = &row.fault {
            return Err(fault.clone());
        }
        line.time = self.time(row)?;
        let missing = &self.vocabulary.missing;
        line.facts = Facts {
            unit: self.unit(row),
            count: self.measures.count(row, missing)?,
            weight: self.measures.weight(row, missing)?,
        };
        if line.facts.count == 0 {
            return Ok(Some("with a count of zero"));
        }
        self.measures.add_numbers(row, missing, &mut line.numbers)?;
        let vocabulary = &mut self.vocabulary;
        let mut add = |item: Option<ItemId>| line.items.extend(item.map(|item| (item, None)));
        match self.plan.layout {
            Layout::Table => {
                for speller in &mut self.attributes {
                    let spelt = speller.spell(
                        row.cells.get(speller.column).unwrap_or_default(),
                        vocabulary,
                    )?;
                    add(spelt.item);
                    line.numbers.extend(spelt.number);
                }
                line.numbers.sort_unstable_by_key(|number| number.column);
            }
            Layout::OneHot => {
                for &Speller {
                    column, decimal, ..
                } in &self.attributes
                {
                    if is_present(row.cell(column), decimal, &vocabulary.missing)? {
                        add(self.plain.item(&self.file.header[column], vocabulary)?);
                    }
                }
            }
            Layout::List => {
                let (cell, separator) = (
                    self.file.roles[ITEMS].map_or("", |column| row.cell(column)),
                    self.plan.settings.item_separator.as_deref(),
                );
                if vocabulary.missing.covers(cell) {
                    return Ok(Some("without an item"));
                }
                list::for_each_item(cell, separator, |name| {
                    self.plain.item(name, vocabulary).map(&mut add)
                })?;
            }
            Layout::Baskets if self.file.form == Form::ValuedBaskets => {
                for pair in (0..row.cells.len()).step_by(2) {
                    let item = self.plain.item(&row.cells[pair], vocabulary)?;
                    line.items
                        .extend(item.map(|item| (item, row.cells[pair + 1].parse().ok())));
                }
            }
            Layout::Baskets => row
                .cells
                .iter()
                .try_for_each(|name| self.plain.item(name, vocabulary).map(&mut add))?,
            Layout::Long => return self.fill_long(row, line),
        }
        Ok(None)
    }

    fn unit(&self, row: &Row) -> Option<u64> {
        let cell = self
            .role(row, UNIT)
            .filter(|cell| !self.vocabulary.missing.covers(cell))?;
        Some(hash_unit(
            cell,
            self.plan.settings.unit_key.unwrap_or_default(),
        ))
    }

    fn fill_long(&mut self, row: &Row, line: &mut Line) -> Result<Option<&'static str>> {
        let is_missing = |role| {
            self.role(row, role)
                .is_some_and(|cell| self.vocabulary.missing.covers(cell))
        };
        let number = |role: usize| match self.file.roles[role] {
            Some(_) if is_missing(role) => Ok(Some(0.0)),
            Some(column) => parse_number(row.cell(column), self.file.decimals[column])
                .map(Some)
                .ok_or_else(|| {
                    Error::input(format!(
                        "{} in `{}` is no number",
                        words::quoted(row.cell(column)),
                        self.file.header[column]
                    ))
                    .fix("mend it")
                }),
            None => Ok(None),
        };
        let absent = [
            (ITEM, "without an item"),
            (BASKET, "without a basket"),
            (QUANTITY, "without a quantity"),
        ];
        if let Some((_, reason)) = absent.into_iter().find(|&(role, _)| is_missing(role)) {
            return Ok(Some(reason));
        }
        let (quantity, price) = (number(QUANTITY)?, number(PRICE)?);
        if quantity.is_some_and(|quantity| quantity <= 0.0) {
            return Ok(Some("with a quantity of zero or less"));
        }
        let utility = quantity
            .or(price)
            .map(|_| quantity.unwrap_or(1.0) * price.unwrap_or(1.0));
        let name = self.role(row, ITEM).unwrap_or_default();
        line.items.extend(
            self.plain
                .item(name, &mut self.vocabulary)?
                .map(|item| (item, utility)),
        );
        Ok(None)
    }

    fn time(&mut self, row: &Row) -> Result<Option<(NaiveDateTime, Unit)>> {
        let Some(column) = self.file.roles[TIME] else {
            return Ok(None);
        };
        let (cell, name) = (row.cell(column), &self.file.header[column]);
        if cell == self.last_time.0 && self.last_time.1.is_some() {
            return Ok(self.last_time.1);
        }
        if self.vocabulary.missing.covers(cell) {
            return Err(
                Error::input(format!("`{name}` is blank, so the row has no period"))
                    .fix("fill it in"),
            );
        }
        let Some(format) = &self.plan.dates else {
            return Ok(None);
        };
        let stamp = parse_date(cell, format).ok_or_else(|| unreadable_date(cell, name, format))?;
        self.last_time.0.replace_range(.., cell);
        self.last_time.1 = Some((stamp.local(self.plan.zone), stamp.unit));
        Ok(self.last_time.1)
    }
}

/// Calls `visit` with the header, the cells and the items of each usable row, in the order of the files.
pub fn read_rows(
    sources: &[Source],
    plan: &Plan,
    items: &mut Items,
    skips_bad_rows: bool,
    mut visit: impl FnMut(&[String], &Row, &Line) -> Result<()>,
) -> Result<Tally> {
    let (mut tally, mut row, mut line) = <(Tally, Row, Line)>::default();
    for (source, file) in sources.iter().zip(&plan.files) {
        if file.header != plan.files[0].header {
            return Err(Error::input("its columns are not those of the first file")
                .in_file(&source.name)
                .fix("give the files one at a time"));
        }
        let (mut sheet, mut reader) = (
            source.open(&plan.hints)?,
            RowReader::new(plan, file, items, skips_bad_rows, &mut tally),
        );
        while sheet
            .rows
            .read(&mut row)
            .map_err(|error| error.in_file(&source.name))?
        {
            if reader.convert(&row, &mut line)? {
                visit(&file.header, &row, &line)?;
            }
        }
    }
    if tally.used() == 0 {
        Err(Error::input("no row can be used")
            .in_file(Source::origins(sources))
            .fix("check the export that wrote it"))
    } else {
        Ok(tally)
    }
}

/// With a key of its own, one store's units cannot be matched with another's.
fn hash_unit(cell: &str, key: u64) -> u64 {
    let mut padded = [0; blake3::KEY_LEN];
    padded[..8].copy_from_slice(&key.to_le_bytes());
    let hash = blake3::keyed_hash(&padded, fold(cell).as_bytes());
    hash.as_bytes()
        .first_chunk()
        .map_or(0, |start| u64::from_le_bytes(*start))
}

/// The error for a bad row, with the way past it.
pub fn skippable(error: Error) -> Error {
    let remedy = format!(
        "{}; --skip-bad-rows goes on without such rows",
        error.remedy().unwrap_or("mend the row")
    );
    error.fix(remedy)
}

fn unreadable_date(cell: &str, column: &str, format: &DateFormat) -> Error {
    let error =
        |what: &str| Error::input(format!("{} in `{column}` is {what}", words::quoted(cell)));
    if looks_like_date(cell) {
        error(&format!(
            "no date in the format `{format}`, which this store uses"
        ))
        .fix("if this file has another, give it with --date-format")
    } else {
        error("no date")
            .fix("mend it, give its form with --date-format, or use --every value for labels such as survey waves")
    }
}

fn is_present(cell: &str, decimal: Decimal, missing: &Missing) -> Result<bool> {
    match cell {
        "0" => Ok(false),
        "1" => Ok(true),
        _ if missing.covers(cell) => Ok(false),
        _ => presence(cell)
            .or_else(|| Some(parse_number(cell, decimal)? > 0.0))
            .ok_or_else(|| {
                Error::input(format!(
                    "{} marks neither presence nor absence",
                    words::quoted(cell)
                ))
                .fix("a one-hot table holds 0 and 1, or true and false")
            }),
    }
}
