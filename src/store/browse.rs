//! Reading results for people: rankings and single histories.

use rusqlite::named_params;

use super::Store;
use crate::model::{ItemId, Measure, Pattern, Period, PeriodId, RuleId, UNKNOWN, named_enum};
use crate::rules::evaluation::prune::SAME_ROWS;
use crate::support::error::Result;

named_enum! {
    /// What a ranking is ordered by.
    Score {
        /// How far the history lies from a flat line
        Pronouncedness = "pronouncedness",
        /// The same in bits; for supp and asupp
        PronouncednessEntropy = "pronouncedness-entropy",
        /// How consistently it rises or falls
        Clarity = "clarity",
        /// How fast it has moved lately
        Dynamic = "dynamic",
        /// How unlike its more general rules it moves
        Homogeneity = "homogeneity",
        /// The same in bits; for supp and asupp
        HomogeneityEntropy = "homogeneity-entropy",
        /// Its mean level; the ranking for stable rules
        Mean = "mean",
        /// The rows that a lasting change moves; without episodes and seasons
        Impact = "impact",
    }
}

impl Score {
    pub(crate) fn column(self) -> String {
        self.to_string().replace('-', "_")
    }
}

#[derive(Clone, Debug)]
pub struct Ranking {
    pub by: Score,
    pub measure: Measure,
    pub patterns: Vec<Pattern>,
    pub include_derivative: bool,
    pub items: ItemFilter,
    pub limit: u32,
}

/// Each list that is given must share an item with that part of the rule.
#[derive(Clone, Debug, Default)]
pub struct ItemFilter {
    pub anywhere: Option<Vec<ItemId>>,
    pub head: Option<Vec<ItemId>>,
    pub body: Option<Vec<ItemId>>,
}

impl ItemFilter {
    fn is_given(&self) -> bool {
        self.anywhere.is_some() || self.head.is_some() || self.body.is_some()
    }

    pub fn names(&self, item: ItemId) -> bool {
        [&self.anywhere, &self.head, &self.body]
            .into_iter()
            .flatten()
            .any(|items| items.contains(&item))
    }
}

#[derive(Clone, Debug)]
pub struct Ranked {
    pub id: RuleId,
    pub rule: String,
    pub pattern: Pattern,
    pub score: f64,
    pub q_value: f64,
    pub is_derivative: Option<bool>,
}

/// A rule's counts in each of some periods, [`UNKNOWN`] where the store has none.
#[derive(Clone, Debug, Default)]
pub struct StoredHistory {
    pub rule_counts: Vec<u32>,
    pub body_counts: Vec<u32>,
    pub mined: Vec<bool>,
}

/// The ids as a JSON array, which is how a query takes a list.
fn json_list(items: &[ItemId]) -> String {
    let ids: Vec<u32> = items.iter().map(|item| item.0).collect();
    format!("{ids:?}")
}

impl Store {
    /// The best rules by the ranking's score, leaving out those with one of the items `without`.
    pub fn ranking(&self, ranking: &Ranking, without: &[ItemId]) -> Result<Vec<Ranked>> {
        // Spelt out, because the planner takes a partial index only for a literal condition.
        let scope = if ranking.include_derivative {
            "1".to_owned()
        } else if ranking.measure != Measure::Conf && ranking.items.is_given() {
            // Of the rules that share a support, the one that was kept may not pass the filter.
            format!("(derivative IS NOT 1 OR criterion = {SAME_ROWS})")
        } else {
            "derivative IS NOT 1".to_owned()
        };
        let sql = job_sql!("ranking")
            .replace("{score}", &ranking.by.column())
            .replace("{scope}", &scope);
        let parameters = named_params! {
            ":measure": ranking.measure,
            ":patterns": super::convert::to_json(&ranking.patterns)?,
            ":anywhere": ranking.items.anywhere.as_deref().map(json_list),
            ":head": ranking.items.head.as_deref().map(json_list),
            ":body": ranking.items.body.as_deref().map(json_list),
            ":without": (!without.is_empty()).then(|| json_list(without)),
            ":limit": ranking.limit,
        };
        self.all(&sql, parameters, |row| {
            Ok(Ranked {
                id: row.get(0)?,
                rule: row.get(1)?,
                pattern: row.get(2)?,
                score: row.get(3)?,
                q_value: row.get(4)?,
                is_derivative: row.get(5)?,
            })
        })
    }

    pub fn stored_history(&self, rule: RuleId, periods: &[Period]) -> Result<StoredHistory> {
        let unknown = vec![UNKNOWN; periods.len()];
        let mut history = StoredHistory {
            rule_counts: unknown.clone(),
            body_counts: unknown,
            mined: vec![false; periods.len()],
        };
        self.each(job_sql!("rule_history"), [rule], |row| {
            let id: PeriodId = row.get(0)?;
            if let Some(at) = periods.iter().position(|period| period.id == id) {
                history.rule_counts[at] = row.get(1)?;
                history.body_counts[at] = row.get(2)?;
                history.mined[at] = row.get(3)?;
            }
            Ok(())
        })?;
        Ok(history)
    }

    pub fn rule_text(&self, rule: RuleId) -> Result<String> {
        self.one("SELECT rule FROM rules WHERE rule_id = ?", [rule])
    }
}
