//! Writing and reading RHISTORY, and the rules that it speaks of.

use std::ops::RangeInclusive;

use super::bulk::integer;
use super::{Store, convert::damaged};
use crate::model::{
    AttributeId, BodyId, ItemId, Lattice, Period, PeriodId, Rule, RuleId, SetId, UNKNOWN,
};
use crate::support::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HistoryRow {
    pub rule: RuleId,
    pub rule_count: u32,
    pub body_count: u32,
}

fn read_row(row: &rusqlite::Row<'_>) -> rusqlite::Result<HistoryRow> {
    Ok(HistoryRow {
        rule: row.get(0)?,
        rule_count: row.get(1)?,
        body_count: row.get(2)?,
    })
}

impl Store {
    /// The rows must ascend by rule.
    pub fn add_history(
        &self,
        period: PeriodId,
        transactions: u32,
        rows: &[HistoryRow],
    ) -> Result<()> {
        let rows = rows.iter().map(|row| {
            [
                period.0,
                row.rule.0,
                row.rule_count,
                row.body_count,
                transactions,
            ]
            .map(integer)
        });
        self.insert_all(
            "RHISTORY (period_id, rule_id, rule_count, body_count, transactions)",
            rows,
        )
    }

    pub fn add_supplied(&self, period: PeriodId, rows: &[HistoryRow]) -> Result<()> {
        let rows = rows
            .iter()
            .map(|row| [period.0, row.rule.0, row.rule_count, row.body_count].map(integer));
        self.insert_all(
            "supplied_count (period_id, rule_id, rule_count, body_count)",
            rows,
        )
    }

    /// The period's counts of rules that were not mined in it, ascending.
    pub fn supplied_counts(&self, period: PeriodId) -> Result<Vec<HistoryRow>> {
        self.all(
            "SELECT rule_id, rule_count, body_count FROM supplied_count WHERE period_id = ?",
            [period],
            read_row,
        )
    }

    /// The stored rules with an allowed head, by ascending id, and their lattice.
    pub fn rules(&self, may_be_head: &[bool]) -> Result<(Lattice, Vec<Rule>)> {
        let checked = |item: ItemId| {
            if item.index() < may_be_head.len() {
                Ok(item)
            } else {
                Err(damaged(format!("item {item} is missing")))
            }
        };
        let mut lattice = Lattice::default();
        let mut bodies = vec![SetId::EMPTY; self.next_id("body")? as usize];
        let missing = |body: BodyId| damaged(format!("body {body} is missing"));
        self.each(job_sql!("bodies"), [], |row| {
            let body: BodyId = row.get(0)?;
            let set = bodies
                .get_mut(usize::from(body))
                .ok_or_else(|| missing(body))?;
            *set = lattice.insert_with(*set, checked(row.get(1)?)?);
            Ok(())
        })?;
        let mut rules = Vec::new();
        self.each(job_sql!("rules"), [], |row| {
            let body: BodyId = row.get(1)?;
            let head = checked(row.get(2)?)?;
            if may_be_head[head.index()] {
                let body = *bodies.get(usize::from(body)).ok_or_else(|| missing(body))?;
                rules.push(Rule {
                    id: row.get(0)?,
                    body,
                    base: body,
                    head,
                    set: lattice.insert_with(body, head),
                });
            }
            Ok(())
        })?;
        Ok((lattice, rules))
    }

    /// One period's rows for a range of rules, ascending.
    pub fn period_history(
        &self,
        period: PeriodId,
        rules: RangeInclusive<RuleId>,
    ) -> Result<Vec<HistoryRow>> {
        let values = (period, rules.start(), rules.end());
        let packed: Vec<u8> = self.one(job_sql!("period_history"), values)?;
        let read = |[rule, rule_count, body_count]: [u32; 3]| HistoryRow {
            rule: RuleId(rule),
            rule_count,
            body_count,
        };
        let mut rows: Vec<HistoryRow> = super::pack::unpack(&packed).map(read).collect();
        rows.sort_unstable_by_key(|row| row.rule);
        Ok(rows)
    }

    pub fn item_counts(&self, period: PeriodId) -> Result<Vec<(ItemId, u32)>> {
        self.all(
            "SELECT item_id, count FROM item_count WHERE period_id = ?",
            [period],
            |row| Ok((row.get(0)?, row.get(1)?)),
        )
    }

    pub fn recounts(&self, period: PeriodId) -> Result<Vec<HistoryRow>> {
        self.all(
            "SELECT rule_id, rule_count, body_count FROM recount WHERE period_id = ?",
            [period],
            read_row,
        )
    }

    /// Keeps for `rule_history` how many rows with a rule's body answered its head's column.
    pub fn add_answers(&self, rule: RuleId, periods: &[Period], answered: &[u32]) -> Result<()> {
        let known = periods
            .iter()
            .zip(answered)
            .filter(|&(_, &count)| count != UNKNOWN);
        self.insert_missing(
            "rule_answer",
            known.map(|(period, &count)| [rule.0, period.id.0, count].map(integer)),
        )
    }

    /// Marks the columns whose confidences the detection took among the rows that answered.
    pub fn add_tested_among_answered(&self, columns: &[AttributeId]) -> Result<()> {
        self.insert_all(
            "tested_among_answered",
            columns.iter().map(|column| [integer(column.0)]),
        )
    }

    /// Keeps counts for `rule_history`, except where the rule was mined or is already recounted.
    pub fn add_recounts(&self, rows: &[(PeriodId, HistoryRow)]) -> Result<()> {
        let least_counts: foldhash::HashMap<PeriodId, Option<u32>> = self
            .all("SELECT period_id, min_count FROM PERIOD", [], |row| {
                row.try_into()
            })?
            .into_iter()
            .collect();
        // Most are too rare to have been mined, and need no looking up.
        let is_too_rare = |(period, row): &&(PeriodId, HistoryRow)| {
            let least = least_counts.get(period).copied().flatten();
            least.is_some_and(|least| row.rule_count < least)
        };
        let values = |(period, row): &(PeriodId, HistoryRow)| {
            [row.rule.0, period.0, row.rule_count, row.body_count].map(integer)
        };
        self.insert_missing(
            "recount (rule_id, period_id, rule_count, body_count)",
            rows.iter().filter(is_too_rare).map(values),
        )?;
        for (period, row) in rows.iter().filter(|own| !is_too_rare(own)) {
            self.execute(
                job_sql!("add_recount"),
                (row.rule, period, row.rule_count, row.body_count),
            )?;
        }
        Ok(())
    }
}
