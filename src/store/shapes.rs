//! The result table of shapes.

use rusqlite::Row;

use super::Store;
use super::bulk::{integer, real, text};
use crate::model::{Direction, Measure, Named, PeriodId, RuleId, Shape};
use crate::support::error::Result;

#[derive(Clone, Copy, Debug)]
pub struct ShapeRow {
    pub rule: RuleId,
    pub measure: Measure,
    pub shape: Shape,
    pub direction: Direction,
    pub period: PeriodId,
    pub before: f64,
    pub after: f64,
    pub p_value: f64,
    pub q_value: f64,
}

const COLUMNS: &str =
    "rule_id, measure, shape, direction, period_id, value_before, value_after, p_value, q_value";

fn read_shape(row: &Row<'_>) -> rusqlite::Result<ShapeRow> {
    let (rule, measure, shape, direction, period, before, after, p_value, q_value) =
        row.try_into()?;
    Ok(ShapeRow {
        rule,
        measure,
        shape,
        direction,
        period,
        before,
        after,
        p_value,
        q_value,
    })
}

impl Store {
    pub fn add_shapes(&self, shapes: &[ShapeRow]) -> Result<()> {
        let rows = shapes.iter().map(|row| {
            [
                integer(row.rule.0),
                text(row.measure.name()),
                text(row.shape.name()),
                text(row.direction.name()),
                integer(row.period.0),
                real(row.before),
                real(row.after),
                real(row.p_value),
                real(row.q_value),
            ]
        });
        self.insert_all(&format!("shape ({COLUMNS})"), rows)
    }

    pub fn shapes(&self) -> Result<Vec<ShapeRow>> {
        self.all(&format!("SELECT {COLUMNS} FROM shape"), [], read_shape)
    }

    pub fn shapes_of(&self, rule: RuleId) -> Result<Vec<ShapeRow>> {
        self.all(
            &format!("SELECT {COLUMNS} FROM shape WHERE rule_id = ?"),
            [rule],
            read_shape,
        )
    }
}
