//! `rcm sql`.

use clap::Args;

use super::{Context, listing::Listing};
use crate::{Query, Result, Value};

#[derive(Args)]
pub struct Parameters {
    /// A value for the query's :NAME, or for its first ? as 1=VALUE
    #[arg(short, long = "param", value_name = "NAME=VALUE", value_parser = parse_parameter)]
    parameters: Vec<(String, Value)>,
}

impl Parameters {
    /// `-` reads the SQL from standard input.
    pub fn query(self, text: String) -> Result<Query> {
        let text = if text == "-" {
            std::io::read_to_string(std::io::stdin())?
        } else {
            text
        };
        let bind = |query: Query, (name, value): (String, Value)| query.bind(&name, value);
        Ok(self.parameters.into_iter().fold(Query::new(text), bind))
    }
}

/// What reads as a number and prints back the same is one; `007` stays text.
fn parse_parameter(text: &str) -> Result<(String, Value), String> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE")?;
    let integer = value
        .parse::<i64>()
        .ok()
        .filter(|number| number.to_string() == value)
        .map(Value::from);
    let real = || {
        value
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite() && value.contains(['.', 'e']))
            .map(Value::from)
    };
    Ok((
        name.to_owned(),
        integer.or_else(real).unwrap_or_else(|| value.into()),
    ))
}

/// Run read-only SQL, or a named query
#[derive(Args)]
#[command(after_help = "Examples:
  rcm sql 'SELECT rule, q_value FROM change_patterns WHERE NOT derivative LIMIT 5'
  rcm sql history --param rule=12
  rcm sql 'SELECT period, sum(count) FROM data GROUP BY period'
  rcm sql \"SELECT period, share FROM history('product=tv => satisfaction=low')\"")]
pub struct Sql {
    /// SQL, or the name of a view, a table or a named query; - is standard input
    #[arg(required_unless_present = "list")]
    query: Option<String>,
    /// List the named queries, views and tables
    #[arg(long, conflicts_with_all = ["query", "parameters"])]
    list: bool,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    listing: Listing,
}

impl Sql {
    pub fn run(self, context: &Context) -> Result<()> {
        match self.query {
            Some(text) => self
                .listing
                .print_query(&self.parameters.query(text)?, context),
            None => self.listing.print(&context.store.catalogue()?, context),
        }
    }
}
