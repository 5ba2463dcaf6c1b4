//! A mean, a sum or a ratio of sums, as an outcome in the place of a share.

use std::{fmt, str::FromStr};

use foldhash::HashMap;

use super::{ItemId, Items, ReadingSettings, Transaction, tidy};

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Mean(String),
    Sum(String),
    /// The sum of the first column over that of the second.
    Ratio(String, String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Metric {
    /// As it was typed.
    pub name: String,
    pub formula: Formula,
}

impl Metric {
    pub fn columns(&self) -> Vec<&String> {
        match &self.formula {
            Formula::Mean(column) | Formula::Sum(column) => vec![column],
            Formula::Ratio(above, below) => vec![above, below],
        }
    }

    pub fn is_sum(&self) -> bool {
        matches!(self.formula, Formula::Sum(_))
    }
}

impl FromStr for Metric {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = tidy(text);
        let Some(formula) = Formula::parse(&name) else {
            return Err(format!(
                "`{text}` is no metric; write mean(COL), sum(COL), or A/B for a ratio of sums"
            ));
        };
        Ok(Self { name, formula })
    }
}

impl Formula {
    fn parse(text: &str) -> Option<Self> {
        let column = |text: &str| Some(text.trim().to_owned()).filter(|column| !column.is_empty());
        // `sum(a)/sum(b)` is no call with the argument `a)/sum(b`.
        if !text.contains(")/")
            && let Some(unclosed) = text.strip_suffix(')')
            && let Some((function, argument)) = unclosed.split_once('(')
        {
            match function.trim().to_lowercase().as_str() {
                "mean" => return column(argument).map(Self::Mean),
                "sum" => return column(argument).map(Self::Sum),
                _ => {}
            }
        }
        let (above, below) = text.split_once('/')?;
        Some(Self::Ratio(column(above)?, column(below)?))
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.name)
    }
}

super::serde_as_text!(Metric);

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
    /// One for each of the metric's columns: the numerator's, and for a ratio the denominator's.
    sources: Vec<Source>,
}

impl StoredMetric {
    /// Fails with the name of a column whose numbers the store lacks.
    pub fn new(metric: &Metric, items: &Items, reading: &ReadingSettings) -> Result<Self, String> {
        let source =
            |column: &String| Source::new(column, items, reading).ok_or_else(|| column.clone());
        Ok(Self {
            sources: metric
                .columns()
                .into_iter()
                .map(source)
                .collect::<Result<_, _>>()?,
            metric: metric.clone(),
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
        let denominator = match self.sources.get(1) {
            Some(source) => source.read(transaction)?,
            None => 1.0,
        };
        Some(Amount {
            numerator: self.sources[0].read(transaction)?,
            denominator,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_forms_and_what_is_none() {
        let formula = |text: &str| text.parse::<Metric>().map(|metric| metric.formula);
        assert_eq!(
            formula("Mean( km/h )"),
            Ok(Formula::Mean("km/h".to_owned()))
        );
        assert_eq!(
            formula("sum(price (EUR))"),
            Ok(Formula::Sum("price (EUR)".to_owned()))
        );
        assert_eq!(
            formula("a (n) / b (n)"),
            Ok(Formula::Ratio("a (n)".to_owned(), "b (n)".to_owned()))
        );
        for text in ["amount", "median(amount)", "mean()", "a/"] {
            assert!(formula(text).is_err(), "{text}");
        }
    }
}
