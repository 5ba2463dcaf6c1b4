//! The second pass: each row as a time and some items.

use chrono::NaiveDateTime;

use super::columns::presence;
use super::dates::{DateFormat, looks_like_date, parse_date};
use super::list::Listing;
use super::measures::MeasureReader;
use super::numbers::{Missing, parse_number};
use super::plan::{BASKET, FilePlan, ITEM, ITEMS, PRICE, Plan, QUANTITY, TIME, UNIT};
use super::sheet::{Form, Row, Rows};
use super::speller::{Speller, Vocabulary};
pub use super::tally::Tally;
use super::{Source, limits, list};
use crate::model::{
    AttributeId, Decimal, Facts, ItemId, Items, Layout, Number, Treatment, Unit, fold,
};
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::words;

/// Bad rows that are listed one by one.
const LISTED: usize = 100;

/// One usable row. With one item a row, it is only part of a transaction.
#[derive(Clone, Debug, Default)]
pub struct Line {
    pub time: Option<(NaiveDateTime, Unit)>,
    pub items: Vec<(ItemId, Option<f64>)>,
    /// Ascending by column.
    pub numbers: Vec<Number>,
    pub facts: Facts,
}

pub struct RowReader<'a> {
    plan: &'a Plan,
    file: &'a FilePlan,
    vocabulary: Vocabulary<'a>,
    attributes: Vec<Speller<'a>>,
    plain: Speller<'a>,
    measures: MeasureReader<'a>,
    last_time: (String, Option<(NaiveDateTime, Unit)>),
    /// The basket of the last row, and its time if that could be read.
    open_basket: (String, Option<(NaiveDateTime, Unit)>),
    /// The rows that took their time from the line before.
    continued: u64,
    /// Those whose zone was not understood, although one was asked for.
    unknown_zones: u64,
    has_unknown_zone: bool,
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
        let speller = |column: usize, attribute: Option<AttributeId>, treatment, decimal| {
            let number_column =
                attribute.and_then(|_| plan.settings.number_column(&file.header[column]));
            Speller::new(column, attribute, treatment, decimal, number_column)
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
            open_basket: Default::default(),
            continued: 0,
            unknown_zones: 0,
            has_unknown_zone: false,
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

    /// The basket of the row that was last converted; empty without one.
    pub fn basket(&self) -> &str {
        &self.open_basket.0
    }

    /// Enters in the tally what was reinterpreted. `rows` have been read to their end.
    pub fn finish(self, rows: &dyn Rows) {
        let mut remarks = rows.remarks();
        if self.continued > 0 {
            remarks.push(format!(
                "Took the time and basket of {} from the line before.",
                words::counted(self.continued, "row")
            ));
        }
        if self.unknown_zones > 0 {
            remarks.push(format!(
                "Left {} as written, whose zone has no name that rcm can place.",
                words::counted(self.unknown_zones, "time")
            ));
        }
        for remark in remarks {
            self.tally.remark(remark);
        }
        let named = self
            .attributes
            .into_iter()
            .map(|speller| (self.file.header[speller.column].as_str(), speller));
        for (column, speller) in named.chain([("the items", self.plain)]) {
            for (spelling, count) in speller.missing {
                *self
                    .tally
                    .missing
                    .entry((column.to_owned(), spelling))
                    .or_default() += count;
            }
        }
    }

    /// A shop's export may give an order's time, and even its number, on its first line only.
    fn time_and_basket(&mut self, row: &Row) -> Result<Option<(NaiveDateTime, Unit)>> {
        let Some(basket) = self.role(row, BASKET) else {
            return self.time(row);
        };
        // The same number may be typed in full-width digits.
        let folded = (!basket.is_ascii()).then(|| fold(basket));
        let basket = folded.as_deref().unwrap_or(basket);
        let lacks_time = self.role(row, TIME).is_some_and(str::is_empty);
        let (open, time) = &self.open_basket;
        if lacks_time && time.is_some() && (basket.is_empty() || basket == open) {
            self.continued += 1;
            return Ok(*time);
        }
        basket.clone_into(&mut self.open_basket.0);
        self.open_basket.1 = None;
        self.open_basket.1 = self.time(row)?;
        Ok(self.open_basket.1)
    }

    fn listing(&self, separator: Option<&'a str>) -> Listing<'a> {
        let settings = &self.plan.settings;
        Listing {
            separator,
            wholes: &settings.whole_options,
            cuts_everywhere: settings.began_in_format_1 && self.plan.layout == Layout::List,
        }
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
        line.time = self.time_and_basket(row)?;
        self.unknown_zones += u64::from(self.has_unknown_zone);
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
        let listing = self.listing(self.plan.settings.item_separator.as_deref());
        let vocabulary = &mut self.vocabulary;
        let mut add = |item: Option<ItemId>| line.items.extend(item.map(|item| (item, None)));
        match self.plan.layout {
            Layout::Table => {
                for speller in &mut self.attributes {
                    if let Treatment::Set {
                        separator,
                        blank_is_empty,
                    } = speller.treatment
                    {
                        let listing = Listing {
                            separator: separator.as_deref(),
                            ..listing
                        };
                        speller.spell_set(
                            row.cell(speller.column),
                            listing,
                            *blank_is_empty,
                            vocabulary,
                            &mut add,
                        )?;
                        continue;
                    }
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
                let cell = self.file.roles[ITEMS].map_or("", |column| row.cell(column));
                if vocabulary.missing.covers(cell) {
                    return Ok(Some("without an item"));
                }
                list::for_each_item(cell, listing, |name| {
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
            let cell = if role == BASKET {
                Some(self.basket())
            } else {
                self.role(row, role)
            };
            cell.is_some_and(|cell| self.vocabulary.missing.covers(cell))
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
                Error::input(format!("`{name}` is blank, so the row has no period")).fix(
                    if self.plan.layout == Layout::Table {
                        "fill it in; if rows are the lines of an order, use --basket COL --item COL"
                    } else {
                        "fill it in"
                    },
                ),
            );
        }
        let Some(format) = &self.plan.dates else {
            return Ok(None);
        };
        let stamp = parse_date(cell, format).ok_or_else(|| unreadable_date(cell, name, format))?;
        self.has_unknown_zone = stamp.has_unknown_zone && self.plan.zone.is_some();
        cell.clone_into(&mut self.last_time.0);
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
        reader.finish(sheet.rows.as_ref());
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
    if looks_like_date(cell)
        || matches!(
            format,
            DateFormat::Pattern(_) | DateFormat::Excel | DateFormat::Unix
        )
    {
        error(&format!(
            "no date in the format `{format}`, which was given or which the store remembers"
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
