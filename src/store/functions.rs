//! The maths functions that people expect in SQL and the bundled SQLite lacks.

use rusqlite::Connection;
use rusqlite::functions::{Aggregate, Context, FunctionFlags};
use rusqlite::types::ValueRef;

use crate::stats::mean;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

const UNARY: [(&str, Unary); 21] = [
    ("sqrt", f64::sqrt),
    ("ln", f64::ln),
    ("log", f64::log10),
    ("log10", f64::log10),
    ("log2", f64::log2),
    ("exp", f64::exp),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("ceiling", f64::ceil),
    ("trunc", f64::trunc),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("degrees", f64::to_degrees),
    ("radians", f64::to_radians),
];

const BINARY: [(&str, Binary); 5] = [
    ("pow", f64::powf),
    ("power", f64::powf),
    ("atan2", f64::atan2),
    ("mod", |a, b| a % b),
    ("log", |base, value| value.log(base)),
];

const SUMMARIES: [(&str, Summary); 4] = [
    ("median", Summary(median)),
    ("variance", Summary(variance)),
    ("stddev", Summary(|values| variance(values).sqrt())),
    ("stdev", Summary(|values| variance(values).sqrt())),
];

fn median(values: &mut [f64]) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

fn variance(values: &mut [f64]) -> f64 {
    let centre = mean(values);
    values
        .iter()
        .map(|value| (value - centre).powi(2))
        .sum::<f64>()
        / (values.len() - 1) as f64
}

fn argument(context: &Context<'_>, index: usize) -> Option<f64> {
    match context.get_raw(index) {
        ValueRef::Integer(value) => Some(value as f64),
        ValueRef::Real(value) => Some(value),
        ValueRef::Text(text) => std::str::from_utf8(text).ok()?.trim().parse().ok(),
        ValueRef::Null | ValueRef::Blob(_) => None,
    }
}

#[derive(Clone, Copy)]
struct Summary(fn(&mut [f64]) -> f64);

impl Aggregate<Vec<f64>, Option<f64>> for Summary {
    fn init(&self, _: &mut Context<'_>) -> rusqlite::Result<Vec<f64>> {
        Ok(Vec::new())
    }

    fn step(&self, context: &mut Context<'_>, values: &mut Vec<f64>) -> rusqlite::Result<()> {
        values.extend(argument(context, 0));
        Ok(())
    }

    fn finalize(
        &self,
        _: &mut Context<'_>,
        values: Option<Vec<f64>>,
    ) -> rusqlite::Result<Option<f64>> {
        Ok(values
            .filter(|values| !values.is_empty())
            .map(|mut values| self.0(&mut values)))
    }
}

/// What has no finite answer is NULL. SQLite's own versions differ in that an overflow gives them
/// infinity, and in that their `floor`, `ceil` and `trunc` keep an integer an integer.
pub fn register(connection: &Connection) -> rusqlite::Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8
        | FunctionFlags::SQLITE_DETERMINISTIC
        | FunctionFlags::SQLITE_INNOCUOUS;
    let finite = |value: Option<f64>| Ok(value.filter(|value| value.is_finite()));
    connection.create_scalar_function("pi", 0, flags, |_| Ok(std::f64::consts::PI))?;
    for (name, function) in UNARY {
        connection.create_scalar_function(name, 1, flags, move |context| {
            finite(argument(context, 0).map(function))
        })?;
    }
    for (name, function) in BINARY {
        connection.create_scalar_function(name, 2, flags, move |context| {
            let arguments = argument(context, 0).zip(argument(context, 1));
            finite(arguments.map(|(a, b)| function(a, b)))
        })?;
    }
    for (name, summary) in SUMMARIES {
        connection.create_aggregate_function(name, 1, flags, summary)?;
    }
    Ok(())
}
