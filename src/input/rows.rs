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
use super::tally::RowTally;
use super::{Source, limits, list};
use crate::model::{Decimal, Facts, ItemId, Items, Layout, Number, Treatment, Unit, fold};
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::words;

/// So many bad rows are listed one by one. The rest are only counted, so as not to flood the
/// screen.
const MOST_BAD_ROWS: usize = 100;

/// A row's time on the local clock, and the finest unit that its cell names.
type RowTime = (NaiveDateTime, Unit);

/// Why a row that is not faulty is left out, in the words of [`RowTally::left_out`].
type Reason = &'static str;

/// One usable row. With one item a row, it is only part of a transaction.
#[derive(Clone, Debug, Default)]
pub struct Line {
    pub time: Option<RowTime>,
    /// Each item with its utility, where the file gives one.
    pub items: Vec<(ItemId, Option<f64>)>,
    /// The exact numbers that are kept beside the items, ascending by column.
    pub numbers: Vec<Number>,
    pub facts: Facts,
}

impl Line {
    /// In seconds, as the store keeps times.
    pub fn seconds(&self) -> Option<i64> {
        self.time.map(|(time, _)| time.and_utc().timestamp())
    }

    /// `item` is None for a cell that is missing or excluded, which adds nothing.
    #[inline]
    fn add(&mut self, item: Option<ItemId>, utility: Option<f64>) {
        if let Some(item) = item {
            self.items.push((item, utility));
        }
    }
}

/// A cell of the row before, and the time that went with it if that could be read.
#[derive(Default)]
struct Previous {
    cell: String,
    time: Option<RowTime>,
}

pub struct RowReader<'a> {
    plan: &'a Plan,
    file: &'a FilePlan,
    vocabulary: Vocabulary<'a>,
    /// One for each column whose cells become items.
    attributes: Vec<Speller<'a>>,
    /// For items that belong to no column, as those of a basket.
    plain: Speller<'a>,
    measures: MeasureReader<'a>,
    /// Adjacent rows often have the same time, which is then parsed only once.
    last_time: Previous,
    /// The basket of the last row, which the next may continue.
    open_basket: Previous,
    /// The rows that took their time from the line before.
    continued: u64,
    /// The rows whose zone was not understood, although one was asked for.
    unknown_zones: u64,
    /// Whether that is so for the time that was parsed last.
    has_unknown_zone: bool,
    skips_bad_rows: bool,
    tally: &'a mut RowTally,
}

impl<'a> RowReader<'a> {
    pub fn new(
        plan: &'a Plan,
        file: &'a FilePlan,
        items: &'a mut Items,
        skips_bad_rows: bool,
        tally: &'a mut RowTally,
    ) -> Self {
        let settings = &plan.settings;
        let mut attributes = Vec::new();
        for &column in &file.attributes {
            let name = &file.header[column];
            let attribute = (plan.layout == Layout::Table).then(|| items.intern_attribute(name));
            let number_column = attribute.and_then(|_| settings.number_column(name));
            let treatment = settings
                .treatments
                .get(&fold(name))
                .unwrap_or(&Treatment::Text);
            let decimal = file.decimals[column];
            attributes.push(Speller::new(
                column,
                attribute,
                treatment,
                decimal,
                number_column,
            ));
        }
        let vocabulary = Vocabulary {
            items,
            met: std::mem::take(&mut tally.items),
            missing: Missing(plan.settings.missing.clone()),
            is_excluded: Box::new(plan.settings.exclude.matcher()),
        };
        let plain = Speller::new(0, None, &Treatment::Text, Decimal::Point, None);
        Self {
            plan,
            file,
            vocabulary,
            attributes,
            plain,
            measures: MeasureReader::new(plan, file),
            last_time: Previous::default(),
            open_basket: Previous::default(),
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
        let cell = &self.open_basket.cell;
        // An export that has passed through floating point writes the basket `7` as `7.0`.
        cell.strip_suffix(".0")
            .filter(|id| !id.is_empty())
            .unwrap_or(cell)
    }

    /// Enters in the tally what was reinterpreted. `rows` have been read to their end.
    pub fn finish(self, rows: &dyn Rows) {
        self.tally.items = self.vocabulary.met;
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
                let key = (column.to_owned(), spelling);
                *self.tally.missing.entry(key).or_default() += count;
            }
        }
    }

    /// A shop's export may give an order's time, and even its number, on its first line only.
    fn time_and_basket(&mut self, row: &Row) -> Result<Option<RowTime>> {
        let Some(basket) = self.role(row, BASKET) else {
            return self.time(row);
        };
        // The same number may be typed in full-width digits.
        let folded = (!basket.is_ascii()).then(|| fold(basket));
        let basket = folded.as_deref().unwrap_or(basket);
        let lacks_time = self.role(row, TIME).is_some_and(str::is_empty);
        let Previous { cell: open, time } = &self.open_basket;
        if lacks_time && time.is_some() && (basket.is_empty() || basket == open) {
            self.continued += 1;
            return Ok(*time);
        }
        basket.clone_into(&mut self.open_basket.cell);
        // If the time cannot be read, the next row must not inherit that of an earlier basket.
        self.open_basket.time = None;
        self.open_basket.time = self.time(row)?;
        Ok(self.open_basket.time)
    }

    fn listing(&self) -> Listing<'a> {
        let settings = &self.plan.settings;
        Listing {
            separator: settings.item_separator.as_deref(),
            wholes: &settings.whole_options,
            cuts_everywhere: settings.began_in_format_1 && self.plan.layout == Layout::List,
        }
    }

    /// Fills `line` and returns true, or counts the row as left out.
    pub fn convert(&mut self, row: &Row, line: &mut Line) -> Result<bool> {
        self.tally.read += 1;
        line.items.clear();
        line.numbers.clear();
        let reason = match self.fill(&self.file.converted(row), line) {
            Ok(None) if self.vocabulary.met.len() > limits::DISTINCT_ITEMS => {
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
        self.tally.leave_out(1, reason);
        Ok(false)
    }

    fn reject(&mut self, error: Error, row: &Row) -> Result<()> {
        let error = error.at_line(row.line).in_file(&self.file.name);
        if !self.skips_bad_rows || error.kind() != ErrorKind::Input {
            return Err(skippable(error));
        }
        if self.tally.bad_rows.len() < MOST_BAD_ROWS {
            self.tally.bad_rows.push(error);
        }
        Ok(())
    }

    /// Why `--auto` leaves out a row whose time cannot be read, where it would otherwise be refused.
    fn excuse_for_time(&self, row: &Row) -> Option<Reason> {
        if self.vocabulary.missing.covers(self.role(row, TIME)?) {
            self.plan.settings.auto.then_some("without a date")
        } else {
            self.plan
                .leaves_out_unreadable_dates
                .then_some("with an unreadable date")
        }
    }

    /// Returns the reason where the row is left out by rule.
    fn fill(&mut self, row: &Row, line: &mut Line) -> Result<Option<Reason>> {
        if let Some(fault) = &row.fault {
            return Err(fault.clone());
        }
        line.time = match self.time_and_basket(row) {
            Ok(time) => time,
            Err(error) => return self.excuse_for_time(row).map(Some).ok_or(error),
        };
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
        match self.plan.layout {
            Layout::Table => self.fill_table(row, line)?,
            Layout::OneHot => self.fill_one_hot(row, line)?,
            Layout::Baskets => self.fill_basket(row, line)?,
            Layout::List => return self.fill_list(row, line),
            Layout::Long => return self.fill_long(row, line),
        }
        Ok(None)
    }

    fn fill_table(&mut self, row: &Row, line: &mut Line) -> Result<()> {
        let listing = self.listing();
        let vocabulary = &mut self.vocabulary;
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
                let cell = row.cell(speller.column);
                let add = |item| line.add(item, None);
                speller.spell_set(cell, listing, *blank_is_empty, vocabulary, add)?;
            } else {
                let spelt = speller.spell_in(row, vocabulary)?;
                line.add(spelt.item, None);
                line.numbers.extend(spelt.number);
            }
        }
        line.numbers.sort_unstable_by_key(|number| number.column);
        Ok(())
    }

    fn fill_one_hot(&mut self, row: &Row, line: &mut Line) -> Result<()> {
        for speller in &self.attributes {
            if is_present(
                &row.numeral(speller.column, speller.decimal),
                speller.decimal,
                &self.vocabulary.missing,
            )? {
                let name = &self.file.header[speller.column];
                line.add(self.plain.item(name, &mut self.vocabulary)?, None);
            }
        }
        Ok(())
    }

    fn fill_basket(&mut self, row: &Row, line: &mut Line) -> Result<()> {
        if self.file.form == Form::ValuedBaskets {
            for at in (0..row.cells.len()).step_by(2) {
                if let Some(item) = self.plain.item(&row.cells[at], &mut self.vocabulary)? {
                    let utility = row.cells[at + 1].parse().ok();
                    line.items.push((item, utility));
                }
            }
        } else {
            for name in &row.cells {
                line.add(self.plain.item(name, &mut self.vocabulary)?, None);
            }
        }
        Ok(())
    }

    fn fill_list(&mut self, row: &Row, line: &mut Line) -> Result<Option<Reason>> {
        let cell = self.role(row, ITEMS).unwrap_or_default();
        if self.vocabulary.missing.covers(cell) {
            return Ok(Some("without an item"));
        }
        list::for_each_item(cell, self.listing(), |name| -> Result<()> {
            line.add(self.plain.item(name, &mut self.vocabulary)?, None);
            Ok(())
        })?;
        Ok(None)
    }

    fn fill_long(&mut self, row: &Row, line: &mut Line) -> Result<Option<Reason>> {
        let is_missing = |cell: &str| self.vocabulary.missing.covers(cell);
        if self.role(row, ITEM).is_some_and(is_missing) {
            return Ok(Some("without an item"));
        }
        if is_missing(self.basket()) {
            return Ok(Some("without a basket"));
        }
        if self.role(row, QUANTITY).is_some_and(is_missing) {
            return Ok(Some("without a quantity"));
        }
        let quantity = self.amount(row, QUANTITY)?;
        let price = self.amount(row, PRICE)?;
        if quantity.is_some_and(|quantity| quantity <= 0.0) {
            return Ok(Some("with a quantity of zero or less"));
        }
        let utility = match (quantity, price) {
            (Some(quantity), Some(price)) => Some(quantity * price),
            _ => quantity.or(price),
        };
        let name = self.role(row, ITEM).unwrap_or_default();
        line.add(self.plain.item(name, &mut self.vocabulary)?, utility);
        Ok(None)
    }

    /// The quantity or the price: zero for a blank, and None where no column has this role.
    fn amount(&self, row: &Row, role: usize) -> Result<Option<f64>> {
        let Some(column) = self.file.roles[role] else {
            return Ok(None);
        };
        let cell = row.cell(column);
        if self.vocabulary.missing.covers(cell) {
            return Ok(Some(0.0));
        }
        let decimal = self.file.decimals[column];
        let Some(number) = parse_number(&row.numeral(column, decimal), decimal) else {
            let name = &self.file.header[column];
            let cause = format!("{} in `{name}` is no number", words::quoted(cell));
            return Err(Error::input(cause).fix("mend it"));
        };
        Ok(Some(number))
    }

    fn unit(&self, row: &Row) -> Option<u64> {
        let cell = self
            .role(row, UNIT)
            .filter(|cell| !self.vocabulary.missing.covers(cell))?;
        let key = self.plan.settings.unit_key.unwrap_or_default();
        Some(hash_unit(cell, key))
    }

    fn time(&mut self, row: &Row) -> Result<Option<RowTime>> {
        let Some(column) = self.file.roles[TIME] else {
            return Ok(None);
        };
        let cell = row.cell(column);
        let name = &self.file.header[column];
        if cell == self.last_time.cell && self.last_time.time.is_some() {
            return Ok(self.last_time.time);
        }
        if self.vocabulary.missing.covers(cell) {
            let remedy = if self.plan.layout == Layout::Table {
                "leave such rows out with --auto, or fill it in; \
                 if rows are the lines of an order, use --basket COL --item COL"
            } else {
                "leave such rows out with --auto, or fill it in"
            };
            let cause = format!("`{name}` is blank, so the row has no period");
            return Err(Error::input(cause).fix(remedy));
        }
        let Some(format) = &self.plan.dates else {
            return Ok(None);
        };
        let stamp = parse_date(cell, format).ok_or_else(|| unreadable_date(cell, name, format))?;
        self.has_unknown_zone = stamp.has_unknown_zone && self.plan.zone.is_some();
        cell.clone_into(&mut self.last_time.cell);
        self.last_time.time = Some((stamp.local(self.plan.zone.as_ref()), stamp.unit));
        Ok(self.last_time.time)
    }
}

/// Calls `visit` with the header, the cells and the items of each usable row, in the order of the
/// files.
pub fn read_rows(
    sources: &[Source],
    plan: &Plan,
    items: &mut Items,
    skips_bad_rows: bool,
    mut visit: impl FnMut(&[String], &Row, &Line) -> Result<()>,
) -> Result<RowTally> {
    let mut tally = RowTally::default();
    let mut row = Row::default();
    let mut line = Line::default();
    for (source, file) in sources.iter().zip(&plan.files) {
        if file.header != plan.files[0].header {
            return Err(Error::input("its columns are not those of the first file")
                .in_file(&source.name)
                .fix("give the files one at a time"));
        }
        let in_file = |error: Error| error.in_file(&source.name);
        let mut sheet = source.open(&plan.hints)?;
        let mut reader = RowReader::new(plan, file, items, skips_bad_rows, &mut tally);
        while sheet.rows.read(&mut row).map_err(in_file)? {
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
pub fn hash_unit(cell: &str, key: u64) -> u64 {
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
    let is_number = matches!(format, DateFormat::Excel | DateFormat::Unix);
    let is_pattern = matches!(format, DateFormat::Pattern(_));
    if looks_like_date(cell) || is_number || is_pattern {
        error(&format!(
            "no date in the format `{format}`, which was given or which the store remembers"
        ))
        .fix("if this file has another, give it with --date-format")
    } else {
        error("no date").fix(
            "mend it, give its form with --date-format, \
             or use --every value for labels such as survey waves",
        )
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

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::input::{FileOptions, Memory, Request, understand};
    use crate::model::ReadingSettings;
    use crate::support::progress::Silent;

    #[test]
    fn the_limit_on_items_counts_those_of_all_files_and_not_those_of_the_store() {
        let sources = [["a", "b"], ["b", "c"]].map(|kinds| {
            let mut memory = Memory::new("rows".to_owned(), vec!["kind".to_owned()]);
            for kind in kinds {
                memory.push([kind].into_iter()).unwrap();
            }
            Source::of_memory(&Arc::new(memory))
        });
        let nothing = ReadingSettings::default();
        let request = Request {
            settings: nothing.clone(),
            given: &nothing,
            remembered: &nothing,
            options: &FileOptions::default(),
            needs_time: false,
            progress: &Silent,
        };
        let plan = understand(&sources, request).unwrap();
        let mut items = Items::default();
        items.reserve_ids(limits::DISTINCT_ITEMS + 1);
        let tally = read_rows(&sources, &plan, &mut items, false, |_, _, _| Ok(())).unwrap();
        assert_eq!(tally.items.len(), 3);
    }
}
