//! `rcm check`: the file, its references, and its counts against its transactions.

use super::ingest::pipeline::Miner;
use super::ingest::workshop::Workshop;
use super::periods::stored_digest;
use crate::model::{
    Items, Kept, Lattice, MiningSettings, Period, RuleId, Share, Transactions, UNKNOWN,
};
use crate::rules::mining::recount;
use crate::store::{Digest, Store, digest_of};
use crate::support::error::{ErrorKind, Result};
use crate::support::progress::Progress;
use crate::support::words;

/// One thing that was verified, and what is wrong with it.
pub struct Verified {
    pub subject: &'static str,
    pub problems: Vec<String>,
}

/// Damage is a result here, and no reason to stop.
fn problems_of(outcome: Result<Vec<String>>) -> Result<Vec<String>> {
    outcome.or_else(|error| {
        if error.kind() == ErrorKind::Store {
            Ok(vec![error.to_string()])
        } else {
            Err(error)
        }
    })
}

pub fn check(store: &Store, progress: &dyn Progress) -> Result<Vec<Verified>> {
    progress.begin("Checking the file", 0);
    let mut checks = vec![Verified {
        subject: "integrity",
        problems: problems_of(store.integrity_problems())?,
    }];
    if checks[0].problems.is_empty() {
        checks.push(Verified {
            subject: "foreign keys",
            problems: problems_of(store.foreign_key_problems())?,
        });
        checks.push(Verified {
            subject: "counts",
            problems: problems_of(count_problems(store, progress))?,
        });
    }
    Ok(checks)
}

fn count_problems(store: &Store, progress: &dyn Progress) -> Result<Vec<String>> {
    let periods = store.periods()?;
    let items = store.items()?;
    let settings = store.settings()?;
    let mut workshop = Workshop {
        stored: Some(store),
        catalog: store.catalog()?,
    };
    let mut problems = Vec::new();
    progress.begin("Recounting periods", periods.len() as u64);
    for period in &periods {
        let mut own = history_problems(store, period)?;
        if let Some(settings) = &settings
            && period.kept == Kept::All
        {
            let mined = mine_again(store, &items, &settings.mining, period, &mut workshop);
            own.extend(problems_of(mined)?);
        } else if period.kept == Kept::Sample {
            // A sample gives other counts, so it is only unpacked, which verifies its checksum.
            let unpacked = store.visit_transactions(period.id, |_| {});
            own.extend(problems_of(unpacked.map(|()| Vec::new()))?);
        }
        for problem in own {
            problems.push(format!("{}: {problem}", period.span));
        }
        progress.advance(1);
    }
    Ok(problems)
}

/// What is wrong with a period's stored counts, as far as that shows without its transactions.
fn history_problems(store: &Store, period: &Period) -> Result<Vec<String>> {
    let (rows, impossible) = store.history_sanity(period.id)?;
    let mut problems = Vec::new();
    if rows != period.rules {
        problems.push(format!(
            "has {}, where {} were stored",
            words::counted(rows, "rule"),
            words::number(period.rules)
        ));
    }
    if impossible > 0 {
        problems.push(format!(
            "has {} with impossible counts",
            words::counted(impossible, "rule")
        ));
    }
    Ok(problems)
}

fn mine_again(
    store: &Store,
    items: &Items,
    settings: &MiningSettings,
    period: &Period,
    workshop: &mut Workshop<'_>,
) -> Result<Vec<String>> {
    let transactions = store.transactions(period.id)?;
    let stored = stored_digest(store, period)?;
    if transactions.size() != u64::from(period.transactions)
        || digest_of(&transactions).sum::<Digest>() != stored
    {
        return Ok(vec![
            "its transactions are not those that were ingested".to_owned(),
        ]);
    }
    // The period's own threshold, since that may have been raised under another cap.
    let settings = MiningSettings {
        min_support: Share::ZERO,
        min_count: period.min_count.unwrap_or(1),
        max_rules: u32::MAX,
        ..settings.clone()
    };
    let mined = Miner::new(&settings, items).mine(&period.span, None, &transactions, workshop)?;
    let rows = store.period_history(period.id, RuleId(0)..=RuleId(u32::MAX))?;
    let agreeing = rows
        .iter()
        .filter(|row| {
            mined
                .rows
                .binary_search_by_key(&row.rule, |own| own.rule)
                .is_ok_and(|at| mined.rows[at] == **row)
        })
        .count();
    let differing =
        rows.len().max(mined.rows.len()) - agreeing + wrong_recounts(store, period, &transactions)?;
    let mut problems = Vec::new();
    if differing > 0 {
        problems.push(format!(
            "its transactions give other counts for {}",
            words::counted(differing, "rule")
        ));
    }
    if mined.period.item_counts != store.item_counts(period.id)?
        || mined.period.answered != period.answered
    {
        problems.push("its transactions give other counts of items".to_owned());
    }
    Ok(problems)
}

fn wrong_recounts(store: &Store, period: &Period, transactions: &Transactions) -> Result<usize> {
    let mut lattice = Lattice::default();
    let mut claims = Vec::new();
    for row in store.recounts(period.id)? {
        let Some((body, head)) = store.rule_items(row.rule)? else {
            continue;
        };
        let body = lattice.insert(&body);
        claims.push([
            (lattice.insert_with(body, head), row.rule_count),
            (body, row.body_count),
        ]);
    }
    let mut counts = vec![UNKNOWN; lattice.len()];
    recount(
        transactions,
        &lattice,
        &lattice.ids().collect::<Vec<_>>(),
        &mut counts,
    );
    Ok(claims
        .iter()
        .filter(|claim| {
            claim
                .iter()
                .any(|(set, count)| counts[set.index()] != *count)
        })
        .count())
}
