//! `rcm sql`.

use clap::Args;

use super::{Context, listing::Listing};
use crate::jobs::analysis::OUTDATED;
use crate::store::{Job, NAMED_QUERIES, Query, Store, Table, Value};
use crate::support::error::Result;
use crate::support::progress::Progress;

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
        Ok(Query {
            text,
            parameters: self.parameters,
        })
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
        name.trim_start_matches([':', '@', '$']).to_owned(),
        integer.or_else(real).unwrap_or_else(|| value.into()),
    ))
}

/// Run read-only SQL, or a named query
#[derive(Args)]
#[command(after_help = "Examples:
  rcm sql 'SELECT rule, q_value FROM change_patterns WHERE NOT derivative LIMIT 5'
  rcm sql history --param rule=12")]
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
        let store = context.read()?;
        let Some(text) = self.query else {
            return self.listing.print(&catalogue(&store)?);
        };
        let mut writer = self.listing.writer();
        store.query(&self.parameters.query(text)?, writer.as_mut())?;
        writer.finish()?;
        warn_if_outdated(&store, context)
    }
}

pub fn warn_if_outdated(store: &Store, context: &Context) -> Result<()> {
    if store
        .current_run(Job::Detect)?
        .is_some_and(|run| run.is_outdated)
    {
        context.console.notice(OUTDATED);
    }
    Ok(())
}

fn catalogue(store: &Store) -> Result<Table> {
    let mut rows: Vec<Vec<Value>> = NAMED_QUERIES
        .iter()
        .map(|named| {
            vec![
                named.name.into(),
                "query".into(),
                named.description().into(),
            ]
        })
        .collect();
    for (name, kind) in store.relations()? {
        rows.push(vec![
            name.as_str().into(),
            kind.into(),
            store.columns_of(&name)?.join(", ").into(),
        ]);
    }
    Ok(Table::new(&["name", "kind", "content"], rows))
}
