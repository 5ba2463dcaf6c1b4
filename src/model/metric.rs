//! A mean, a sum or a ratio of sums, as an outcome in the place of a share.

use std::{fmt, str::FromStr};

use super::tidy;

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    /// The number of rows.
    Count,
    /// Of the product of these columns, as is the next. Most often there is one.
    Mean(Vec<String>),
    Sum(Vec<String>),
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
    /// The name of the number of rows.
    pub const COUNT: &str = "count(*)";

    pub fn count() -> Self {
        Self {
            name: Self::COUNT.to_owned(),
            formula: Formula::Count,
        }
    }

    pub fn columns(&self) -> Vec<&String> {
        match &self.formula {
            Formula::Count => Vec::new(),
            Formula::Mean(factors) | Formula::Sum(factors) => factors.iter().collect(),
            Formula::Ratio(above, below) => vec![above, below],
        }
    }

    /// A product as it was typed, which may instead be one column's name.
    pub fn product(&self) -> Option<&str> {
        let (Formula::Mean(factors) | Formula::Sum(factors)) = &self.formula else {
            return None;
        };
        let (_, argument) = self.name.strip_suffix(')')?.split_once('(')?;
        (factors.len() > 1).then(|| argument.trim())
    }

    /// The same with one column in the place of the product.
    pub fn of_column(&self, column: &str) -> Self {
        let mut metric = self.clone();
        if let Formula::Mean(factors) | Formula::Sum(factors) = &mut metric.formula {
            *factors = vec![column.to_owned()];
        }
        metric
    }

    pub fn is_sum(&self) -> bool {
        matches!(self.formula, Formula::Count | Formula::Sum(_))
    }

    pub fn is_count(&self) -> bool {
        self.formula == Formula::Count
    }
}

impl FromStr for Metric {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = tidy(text);
        let Some(formula) = Formula::parse(&name) else {
            return Err(format!(
                "`{text}` is no metric; write count(*), mean(COL), sum(COL), sum(A*B), or A/B for a ratio of sums"
            ));
        };
        if formula == Formula::Count {
            return Ok(Self::count());
        }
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
            let factors = argument.split('*').map(column).collect::<Option<_>>();
            // A star without a name on both sides is part of one.
            let factors = factors.or_else(|| Some(vec![column(argument)?]));
            match function.trim().to_lowercase().as_str() {
                "count" if argument.trim() == "*" => return Some(Self::Count),
                "mean" => return factors.map(Self::Mean),
                "sum" => return factors.map(Self::Sum),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_forms_and_what_is_none() {
        let formula = |text: &str| text.parse::<Metric>().map(|metric| metric.formula);
        assert_eq!(
            formula("Mean( km/h )"),
            Ok(Formula::Mean(vec!["km/h".to_owned()]))
        );
        assert_eq!(
            formula("sum(price (EUR))"),
            Ok(Formula::Sum(vec!["price (EUR)".to_owned()]))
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
