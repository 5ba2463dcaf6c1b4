//! The result table of detect, prune and rank.

use rusqlite::Row;

use super::Store;
use super::bulk::{integer, optional, real};
use crate::detection::Detected;
use crate::evaluation::{ChangePattern, RulePatterns, by_measure, prune::Verdict, rank::Scores};
use crate::model::{Measure, Pattern, Rule, RuleId, RuleSet};
use crate::support::error::Result;

/// What follows the rule, the measure and the pattern.
const FIGURES: &str = "statistic, p_value, q_value, derivative, criterion, explained_by, explained_with, \
    mean, homogeneity, homogeneity_entropy, clarity, pronouncedness, pronouncedness_entropy, dynamic";

fn key(rule: RuleId, measure: Measure) -> i64 {
    3 * i64::from(rule.0) + measure as i64
}

fn read_pattern(row: &Row<'_>) -> rusqlite::Result<(RuleId, Measure, ChangePattern)> {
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
    for (score, column) in scores.iter_mut().zip(10..) {
        *score = row.get::<_, Option<f64>>(column)?.unwrap_or(f64::NAN);
    }
    Ok((
        row.get(0)?,
        row.get(1)?,
        ChangePattern {
            detected,
            verdict,
            scores: Scores::from_array(scores),
        },
    ))
}

impl Store {
    pub fn replace_patterns(&self, rules: &[Rule], patterns: &[RulePatterns]) -> Result<()> {
        self.execute("DELETE FROM pattern_row", [])?;
        let in_key_order = rules.iter().zip(patterns).flat_map(|(rule, three)| {
            by_measure(three).map(|(measure, pattern)| (key(rule.id, measure), pattern))
        });
        let rows = in_key_order.map(
            |(
                key,
                ChangePattern {
                    detected,
                    verdict,
                    scores,
                },
            )| {
                let (derivative, criterion, by, with) = match *verdict {
                    Verdict::Unpruned => (None, None, None, None),
                    Verdict::Fundamental => (Some(false), None, None, None),
                    Verdict::Derivative {
                        criterion,
                        by,
                        with,
                    } => (
                        Some(true),
                        Some(criterion),
                        Some(by.0),
                        with.map(|rule| rule.0),
                    ),
                };
                let trend = match detected.pattern {
                    Pattern::Up => 1,
                    Pattern::Stable => 0,
                    Pattern::Down => -1,
                };
                let mut row = [real(f64::NAN); 16];
                row[..5].copy_from_slice(&[
                    integer(key),
                    integer(trend),
                    integer(detected.statistic),
                    real(detected.p_value),
                    real(detected.q_value),
                ]);
                row[5..9].copy_from_slice(&[
                    optional(derivative),
                    optional(criterion),
                    optional(by),
                    optional(with),
                ]);
                row[9..].copy_from_slice(&scores.to_array().map(real));
                row
            },
        );
        self.insert_all(&format!("pattern_row (pattern_id, trend, {FIGURES})"), rows)
    }

    /// The stored patterns, in the order of `rules`.
    pub fn patterns(&self, rules: &RuleSet) -> Result<Vec<RulePatterns>> {
        let mut patterns = vec![RulePatterns::default(); rules.rules.len()];
        self.each(
            &format!("SELECT rule_id, measure, pattern, {FIGURES} FROM pattern"),
            [],
            |row| {
                let (rule, measure, pattern) = read_pattern(row)?;
                if let Some(position) = rules.position_of_id(rule) {
                    patterns[position][measure as usize] = Some(pattern);
                }
                Ok(())
            },
        )?;
        Ok(patterns)
    }

    pub fn patterns_of(&self, rule: RuleId) -> Result<RulePatterns> {
        let mut patterns = RulePatterns::default();
        for (_, measure, pattern) in self.all(
            &format!("SELECT rule_id, measure, pattern, {FIGURES} FROM pattern WHERE pattern_id BETWEEN ?1 AND ?1 + 2"),
            [key(rule, Measure::Supp)],
            read_pattern,
        )? {
            patterns[measure as usize] = Some(pattern);
        }
        Ok(patterns)
    }
}
