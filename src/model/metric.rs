//! A mean, a sum or a ratio of sums, as an outcome in the place of a share.

use std::{fmt, str::FromStr};

use super::tidy;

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
