//! The result tables that jobs fill from rows of plain values.

use super::{Query, Store, Table, Value};
use crate::model::RuleId;
use crate::support::error::Result;

impl Store {
    /// Empties a table. Its name comes from the code, never from a user.
    pub fn clear_table(&self, name: &'static str) -> Result<()> {
        self.execute(&format!("DELETE FROM {name}"), []).map(drop)
    }

    /// Adds rows that have a value for each of the table's columns, in order.
    pub fn add_rows<const N: usize>(&self, name: &'static str, rows: &[[Value; N]]) -> Result<()> {
        self.insert_all(
            name,
            rows.iter().map(|row| row.each_ref().map(Value::as_ref)),
        )
    }

    pub fn replace_rows<const N: usize>(
        &self,
        name: &'static str,
        rows: impl IntoIterator<Item = [Value; N]>,
    ) -> Result<()> {
        self.clear_table(name)?;
        self.add_rows(name, &rows.into_iter().collect::<Vec<_>>())
    }

    /// The forecast rules, those of findings first.
    pub fn forecast_rules(&self, limit: u32) -> Result<Vec<RuleId>> {
        self.all(job_sql!("forecast_rules"), [limit], |row| row.get(0))
    }

    pub fn forecasts_of(&self, rule: RuleId) -> Result<Table> {
        self.query_table(&Query {
            text: "SELECT * FROM forecasts WHERE rule_id = :rule".to_owned(),
            parameters: vec![("rule".to_owned(), rule.0.into())],
        })
    }

    /// The root's histories, which are the ones that are charted.
    pub fn root_preference_history(&self) -> Result<Table> {
        self.query_table(&Query::new(
            "SELECT * FROM preference_history WHERE node_id = 1 ORDER BY pstart",
        ))
    }
}
