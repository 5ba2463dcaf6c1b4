//! Turning cells into items, spelling by spelling.

use foldhash::{HashMap, HashSet};

use super::cell_map::CellMap;
use super::limits;
use super::list::{self, Listing};
use super::numbers::{Missing, parse_number};
use super::sheet::Row;
use crate::model::{AttributeId, Decimal, Item, ItemId, Items, Number, Treatment, trim};
use crate::support::error::Result;

/// Spellings whose item is remembered, for each column.
const CACHED: usize = 200_000;
/// Beyond this, a double no longer holds every digit of a whole number.
const LARGEST_EXACT: f64 = 1e15;

/// What all the columns share.
pub struct Vocabulary<'a> {
    pub items: &'a mut Items,
    /// Those of them that this ingest has met, in any of its files.
    pub met: HashSet<ItemId>,
    pub missing: Missing,
    pub is_excluded: Box<dyn Fn(&Item) -> bool>,
}

/// What a cell stands for.
#[derive(Clone, Copy, Default)]
pub struct Spelt {
    pub item: Option<ItemId>,
    pub number: Option<Number>,
}

/// Gives the cells of one column their items, and remembers each spelling that it has met.
pub struct Speller<'a> {
    pub column: usize,
    attribute: Option<AttributeId>,
    pub treatment: &'a Treatment,
    pub decimal: Decimal,
    /// Its position among the columns whose exact numbers are kept.
    number_column: Option<u32>,
    known: CellMap<Spelt>,
    /// By spelling, the cells that hold something and were taken as missing.
    pub missing: HashMap<String, u64>,
}

impl<'a> Speller<'a> {
    pub fn new(
        column: usize,
        attribute: Option<AttributeId>,
        treatment: &'a Treatment,
        decimal: Decimal,
        number_column: Option<u32>,
    ) -> Self {
        Self {
            column,
            attribute,
            treatment,
            decimal,
            number_column,
            known: CellMap::default(),
            missing: HashMap::default(),
        }
    }

    pub fn item(&mut self, cell: &str, vocabulary: &mut Vocabulary<'_>) -> Result<Option<ItemId>> {
        Ok(self.spell(cell, vocabulary)?.item)
    }

    /// Whether the text stands for no value. If it does and is not empty, it is counted.
    fn is_missing(&mut self, text: &str, vocabulary: &Vocabulary<'_>) -> bool {
        if !vocabulary.missing.covers(text) || text == "NA" && *self.treatment == Treatment::Regions
        {
            return false;
        }
        match self.missing.get_mut(text) {
            Some(count) => *count += 1,
            None if text.is_empty() => {}
            None => {
                self.missing.insert(text.to_owned(), 1);
            }
        }
        true
    }

    fn is_numeric(&self) -> bool {
        matches!(self.treatment, Treatment::Binned(_) | Treatment::Number)
    }

    /// For the row's cell in this column.
    #[inline]
    pub fn spell_in(&mut self, row: &Row, vocabulary: &mut Vocabulary<'_>) -> Result<Spelt> {
        if self.decimal == Decimal::Comma && self.is_numeric() {
            return self.spell(&row.numeral(self.column, self.decimal), vocabulary);
        }
        // A cell is trimmed only when it is met for the first time.
        self.spell(row.cells.get(self.column).unwrap_or_default(), vocabulary)
    }

    #[inline]
    fn spell(&mut self, cell: &str, vocabulary: &mut Vocabulary<'_>) -> Result<Spelt> {
        match self.known.get_mut(cell) {
            Some(known) => Ok(*known),
            None => self.spell_anew(cell, vocabulary),
        }
    }

    fn spell_anew(&mut self, cell: &str, vocabulary: &mut Vocabulary<'_>) -> Result<Spelt> {
        let text = trim(cell);
        if self.is_missing(text, vocabulary) {
            return Ok(Spelt::default());
        }
        if text.len() > limits::ITEM_BYTES {
            return Err(
                limits::exceeded("bytes in an item's name", limits::ITEM_BYTES)
                    .fix("leave the column out with --ignore, or check --item-separator"),
            );
        }
        let number = if self.is_numeric() {
            parse_number(text, self.decimal)
        } else {
            None
        };
        let item = match (self.treatment, number) {
            (Treatment::Binned(bins), Some(number)) => {
                vocabulary.items.spell(self.attribute, &bins.label(number))
            }
            (_, Some(number)) if number.abs() < LARGEST_EXACT => {
                vocabulary.items.spell(self.attribute, &number.to_string())
            }
            _ => vocabulary.items.spell(self.attribute, text),
        };
        let is_wanted = !item.key.is_empty() && !(vocabulary.is_excluded)(&item);
        let id = is_wanted.then(|| vocabulary.items.intern(item));
        vocabulary.met.extend(id);
        let kept = self.number_column.zip(number).filter(|_| is_wanted);
        let spelt = Spelt {
            item: id,
            number: kept.map(|(column, value)| Number { column, value }),
        };
        if self.known.len() >= CACHED {
            self.known = CellMap::default();
        }
        self.known.insert(cell, spelt);
        Ok(spelt)
    }

    /// For a cell that lists options. One that was answered and lists none has an item that says
    /// so.
    pub fn spell_set(
        &mut self,
        cell: &str,
        listing: Listing<'_>,
        blank_is_empty: bool,
        vocabulary: &mut Vocabulary<'_>,
        mut add: impl FnMut(Option<ItemId>),
    ) -> Result<()> {
        let mut is_empty = blank_is_empty;
        if !self.is_missing(cell, vocabulary) {
            is_empty = true;
            list::for_each_item(cell, listing, |option| {
                let item = self.item(option, vocabulary)?;
                is_empty &= item.is_none();
                add(item);
                Ok::<(), crate::Error>(())
            })?;
        }
        if is_empty {
            add(self.item(Treatment::NOTHING_TICKED, vocabulary)?);
        }
        Ok(())
    }
}
