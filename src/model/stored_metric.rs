//! Reading a metric's numbers from stored rows.

use foldhash::HashMap;

use super::{Formula, ItemId, Items, Metric, ReadingSettings, Transaction};

/// What one row adds to a metric's two sums. For a mean and a sum, the denominator is one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amount {
    pub numerator: f64,
    pub denominator: f64,
}

/// Where a transaction has a column's number.
#[derive(Clone, Debug)]
enum Source {
    /// Among its exact numbers, at this position.
    Kept(u32),
    /// In the name of one of these items.
    Named(HashMap<ItemId, f64>),
}

impl Source {
    fn new(column: &str, items: &Items, reading: &ReadingSettings) -> Option<Self> {
        if let Some(position) = reading.number_column(column) {
            return Some(Self::Kept(position));
        }
        let values = items.values_of(items.find_attribute(column)?);
        let number = |item: ItemId| {
            items
                .value(item)
                .parse::<f64>()
                .ok()
                .filter(|number| number.is_finite())
        };
        values
            .map(|item| Some((item, number(item)?)))
            .collect::<Option<_>>()
            .map(Self::Named)
    }

    fn read(&self, transaction: &Transaction<'_>) -> Option<f64> {
        match self {
            Self::Kept(column) => transaction
                .numbers
                .iter()
                .find(|number| number.column == *column)
                .map(|number| number.value),
            Self::Named(numbers) => transaction
                .items
                .iter()
                .find_map(|item| numbers.get(item).copied()),
        }
    }
}

/// A metric whose numbers a store has.
#[derive(Clone, Debug)]
pub struct StoredMetric {
    pub metric: Metric,
    /// One for each of the metric's columns: the numerator's factors, and for a ratio the denominator.
    sources: Vec<Source>,
}

impl StoredMetric {
    /// Fails with the name of a column whose numbers the store lacks.
    pub fn new(metric: &Metric, items: &Items, reading: &ReadingSettings) -> Result<Self, String> {
        let metric = reading.meaning_of(metric);
        let source =
            |column: &String| Source::new(column, items, reading).ok_or_else(|| column.clone());
        Ok(Self {
            sources: metric
                .columns()
                .into_iter()
                .map(source)
                .collect::<Result<_, _>>()?,
            metric,
        })
    }

    /// The metric that an item stands for as the head of a rule, if it does.
    pub fn of_item(item: ItemId, items: &Items, reading: &ReadingSettings) -> Option<Self> {
        if items.get(item).attribute.is_some() {
            return None;
        }
        let metric = items.name(item).parse().ok()?;
        Self::new(&metric, items, reading).ok()
    }

    /// None where the row lacks one of the numbers, and so does not count.
    pub fn read(&self, transaction: &Transaction<'_>) -> Option<Amount> {
        let mut numbers = self.sources.iter().map(|source| source.read(transaction));
        let denominator = match self.metric.formula {
            Formula::Ratio(..) => numbers.next_back()??,
            _ => 1.0,
        };
        Some(Amount {
            numerator: numbers.product::<Option<f64>>()?,
            denominator,
        })
    }
}
