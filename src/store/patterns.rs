//! The result table of detect, prune and rank.

use rusqlite::Row;
use rusqlite::types::ValueRef;

use super::Store;
use super::bulk::{integer, optional, real};
use crate::model::{Measure, Pattern, Rule, RuleId, RuleSet};
use crate::rules::detection::Detected;
use crate::rules::evaluation::{ChangePattern, RulePatterns, Scores, by_measure, prune::Verdict};
use crate::support::error::Result;

/// The columns that the table `pattern_row` and the view `pattern` share. The last seven are the
/// scores, in the order of [`Scores::to_array`].
const FIGURES: &str = "statistic, p_value, q_value, \
    derivative, criterion, explained_by, explained_with, \
    mean, homogeneity, homogeneity_entropy, \
    clarity, pronouncedness, pronouncedness_entropy, dynamic";

/// A rule's three measures have consecutive keys, from which the views work out both again.
fn key(rule: RuleId, measure: Measure) -> i64 {
    3 * i64::from(rule.0) + measure as i64
}

/// A row of the view `pattern`.
struct StoredPattern {
    rule: RuleId,
    measure: Measure,
    pattern: ChangePattern,
}

/// The query whose rows [`read_pattern`] reads.
fn select_patterns() -> String {
    format!(
        "SELECT rule_id, measure, pattern, {FIGURES}, impact \
         FROM pattern LEFT JOIN pattern_impact USING (pattern_id)"
    )
}

fn read_pattern(row: &Row<'_>) -> rusqlite::Result<StoredPattern> {
    const FIRST_SCORE: usize = 10;
    let detected = Detected {
        pattern: row.get(2)?,
        statistic: row.get(3)?,
        p_value: row.get(4)?,
        q_value: row.get(5)?,
    };
    let verdict = match row.get(6)? {
        None => Verdict::Unpruned,
        Some(false) => Verdict::Fundamental,
        Some(true) => Verdict::Derivative {
            criterion: row.get(7)?,
            by: row.get(8)?,
            with: row.get(9)?,
        },
    };
    let mut scores = [f64::NAN; 7];
    for (score, column) in scores.iter_mut().zip(FIRST_SCORE..) {
        *score = row.get::<_, Option<f64>>(column)?.unwrap_or(f64::NAN);
    }
    Ok(StoredPattern {
        rule: row.get(0)?,
        measure: row.get(1)?,
        pattern: ChangePattern {
            detected,
            verdict,
            scores: Scores {
                impact: row
                    .get::<_, Option<f64>>(FIRST_SCORE + scores.len())?
                    .unwrap_or(f64::NAN),
                ..Scores::from_array(scores)
            },
        },
    })
}

/// The values of `derivative`, `criterion`, `explained_by` and `explained_with`.
fn verdict_values(verdict: &Verdict) -> [ValueRef<'static>; 4] {
    use ValueRef::Null;
    match *verdict {
        Verdict::Unpruned => [Null; 4],
        Verdict::Fundamental => [integer(false), Null, Null, Null],
        Verdict::Derivative {
            criterion,
            by,
            with,
        } => [
            integer(true),
            integer(criterion),
            integer(by.0),
            optional(with.map(|rule| rule.0)),
        ],
    }
}

/// The values of `pattern_id`, `trend` and the [`FIGURES`].
fn pattern_values(key: i64, pattern: &ChangePattern) -> [ValueRef<'static>; 16] {
    let detected = &pattern.detected;
    let trend = match detected.pattern {
        Pattern::Up => 1,
        Pattern::Stable => 0,
        Pattern::Down => -1,
    };
    let mut row = [ValueRef::Null; 16];
    row[..5].copy_from_slice(&[
        integer(key),
        integer(trend),
        integer(detected.statistic),
        real(detected.p_value),
        real(detected.q_value),
    ]);
    row[5..9].copy_from_slice(&verdict_values(&pattern.verdict));
    row[9..].copy_from_slice(&pattern.scores.to_array().map(real));
    row
}

impl Store {
    pub fn replace_patterns(&self, rules: &[Rule], patterns: &[RulePatterns]) -> Result<()> {
        self.execute("DELETE FROM pattern_row", [])?;
        self.execute("DELETE FROM pattern_impact", [])?;
        let in_key_order = || {
            rules.iter().zip(patterns).flat_map(|(rule, of_rule)| {
                by_measure(of_rule).map(|(measure, pattern)| (key(rule.id, measure), pattern))
            })
        };
        let impacts = in_key_order()
            .filter(|(_, pattern)| !pattern.scores.impact.is_nan())
            .map(|(key, pattern)| [integer(key), integer(pattern.scores.impact as i64)]);
        self.insert_all("pattern_impact (pattern_id, impact)", impacts)?;
        let rows = in_key_order().map(|(key, pattern)| pattern_values(key, pattern));
        self.insert_all(&format!("pattern_row (pattern_id, trend, {FIGURES})"), rows)
    }

    /// The stored patterns, in the order of `rules`.
    pub fn patterns(&self, rules: &RuleSet) -> Result<Vec<RulePatterns>> {
        let mut patterns = vec![RulePatterns::default(); rules.rules.len()];
        self.each(&select_patterns(), [], |row| {
            let stored = read_pattern(row)?;
            if let Some(position) = rules.position_of_id(stored.rule) {
                patterns[position][stored.measure as usize] = Some(stored.pattern);
            }
            Ok(())
        })?;
        Ok(patterns)
    }

    /// Each derivative trend of the measure, with the rule that explains it.
    pub fn explainers(&self, measure: Measure) -> Result<Vec<(RuleId, RuleId)>> {
        let sql = "SELECT rule_id, explained_by FROM pattern \
                   WHERE trend <> 0 AND derivative AND measure = ?";
        self.all(sql, [measure], |row| row.try_into())
    }

    pub fn patterns_of(&self, rule: RuleId) -> Result<RulePatterns> {
        let sql = select_patterns() + " WHERE pattern_id BETWEEN ?1 AND ?1 + 2";
        let mut patterns = RulePatterns::default();
        for stored in self.all(&sql, [key(rule, Measure::Supp)], read_pattern)? {
            patterns[stored.measure as usize] = Some(stored.pattern);
        }
        Ok(patterns)
    }
}
