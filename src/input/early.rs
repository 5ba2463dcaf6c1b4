//! The cells of a young store's rows: taking them from files, and spelling them anew.

use foldhash::HashMap;

use super::Source;
use super::list::Listing;
use super::numbers::Missing;
use super::plan::Plan;
use super::rows::{Line, RowReader, hash_unit};
use super::sheet::Row;
use super::speller::{Speller, Vocabulary};
use super::tally::RowTally;
use crate::model::{
    Basket, Decimal, EarlyFile, EarlyRow, EarlyRows, ItemId, Items, Number, ReadingSettings,
    Transaction, Transactions, Treatment, fold,
};
use crate::support::error::Result;

/// Early rows are looked for among so many of a file's. Beside more, it does no harm to count some
/// twice.
const MOST_SEARCHED_ROWS: usize = 200_000;

fn identity(row: &Row, key: u64) -> u64 {
    hash_unit(&row.filled().collect::<Vec<_>>().join("\n"), key)
}

impl Plan {
    /// The cells of a file's usable rows, and the transaction of each. The digests are left to do.
    pub fn early_file(
        &self,
        source: (usize, &Source),
        items: &mut Items,
        key: u64,
    ) -> Result<(EarlyFile, Transactions)> {
        let file = &self.files[source.0];
        let columns = || file.candidates.iter().copied();
        let mut early = EarlyFile {
            columns: columns().map(|own| file.header[own].clone()).collect(),
            decimals: columns().map(|own| file.decimals[own]).collect(),
            rows: Vec::new(),
        };
        let mut transactions = Transactions::default();
        let mut tally = RowTally::default();
        // The ingest has already refused the bad rows, or was told to skip them.
        let mut reader = RowReader::new(self, file, items, true, &mut tally);
        let mut sheet = source.1.open(&self.hints)?;
        let (mut row, mut line) = (Row::default(), Line::default());
        while sheet.rows.read(&mut row)? {
            if !reader.convert(&row, &mut line)? {
                continue;
            }
            let mut basket = Basket::default();
            for &(item, utility) in &line.items {
                basket.add(item, utility);
            }
            transactions.push(Transaction {
                numbers: &line.numbers,
                facts: line.facts,
                ..basket.finish(line.seconds())
            });
            let alike = file.converted(&row);
            let cell = |own: usize| alike.numeral(own, file.decimals[own]).into_owned();
            early.rows.push(EarlyRow {
                digest: 0,
                identity: identity(&row, key),
                count: line.facts.count,
                cells: columns().map(cell).collect(),
            });
        }
        Ok((early, transactions))
    }

    /// The early rows that these files do not bring again. An export that repeats them would
    /// otherwise make every id look like a unit.
    pub fn not_sent_again(&self, sources: &[Source], early: &EarlyRows) -> Result<EarlyRows> {
        let mut sent: HashMap<u64, usize> = early.rows().map(|row| (row.identity, 0)).collect();
        let mut row = Row::default();
        let mut searched = 0;
        for source in sources {
            let mut sheet = source.open(&self.hints)?;
            while searched < MOST_SEARCHED_ROWS && sheet.rows.read(&mut row)? {
                searched += 1;
                sent.entry(identity(&row, early.key))
                    .and_modify(|times| *times += 1);
            }
        }
        let mut others = early.clone();
        for file in &mut others.files {
            file.rows.retain(|row| {
                let times = sent.entry(row.identity).or_default();
                std::mem::replace(times, times.saturating_sub(1)) == 0
            });
        }
        Ok(others)
    }
}

/// Puts hashes in the place of a column's cells, the same that a unit would have.
pub fn seal(file: &mut EarlyFile, column: &str, key: u64, reading: &ReadingSettings) {
    let missing = Missing(reading.missing.clone());
    let Some(position) = file.find(column) else {
        return;
    };
    for cell in file.rows.iter_mut().map(|row| &mut row.cells[position]) {
        *cell = if missing.covers(cell) {
            String::new()
        } else {
            hash_unit(cell, key).to_string()
        };
    }
}

/// What some cells of a row stand for.
#[derive(Clone, Debug, Default)]
pub struct Respelt {
    pub items: Vec<ItemId>,
    pub numbers: Vec<Number>,
}

/// Adds to each row what its cell stands for, as `reading` now treats the column with this name.
pub fn respell<'c>(
    name: &str,
    decimal: Decimal,
    rows: impl Iterator<Item = (&'c str, &'c mut Respelt)>,
    reading: &ReadingSettings,
    items: &mut Items,
) -> Result<()> {
    let treatment = reading.treatments.get(&fold(name));
    let Some(treatment) = treatment.filter(|_| reading.is_mined(name)) else {
        return Ok(());
    };
    let attribute = Some(items.intern_attribute(name));
    let number_column = reading.number_column(name);
    let mut speller = Speller::new(0, attribute, treatment, decimal, number_column);
    let mut vocabulary = Vocabulary {
        items,
        met: foldhash::HashSet::default(),
        missing: Missing(reading.missing.clone()),
        is_excluded: Box::new(reading.exclude.matcher()),
    };
    let mut row = Row::default();
    for (cell, respelt) in rows {
        if let Treatment::Set {
            separator,
            blank_is_empty,
        } = treatment
        {
            let listing = Listing {
                separator: separator.as_deref(),
                wholes: &reading.whole_options,
                cuts_everywhere: false,
            };
            let add = |item| respelt.items.extend(item);
            speller.spell_set(cell, listing, *blank_is_empty, &mut vocabulary, add)?;
        } else {
            row.start(0);
            row.push(cell, false);
            let spelt = speller.spell_in(&row, &mut vocabulary)?;
            respelt.items.extend(spelt.item);
            respelt.numbers.extend(spelt.number);
        }
    }
    Ok(())
}
