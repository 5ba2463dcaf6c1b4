use std::collections::BTreeMap;

use super::*;
use crate::model::{Facts, ItemId, Lattice, Transaction, UNKNOWN};

type Rules = BTreeMap<(Vec<ItemId>, ItemId), (u32, u32)>;

const ITEMS: u32 = 8;
const ANY: &[bool] = &[true; 64];

fn members(mask: u32) -> Vec<ItemId> {
    (0..ITEMS)
        .filter(|item| mask >> item & 1 == 1)
        .map(ItemId)
        .collect()
}

fn count(transactions: &Transactions, items: &[ItemId]) -> u32 {
    transactions
        .iter()
        .filter(|row| items.iter().all(|item| row.items.contains(item)))
        .map(|row| row.facts.count)
        .sum()
}

fn brute_force(
    transactions: &Transactions,
    constraints: &Constraints,
    confidence_percent: u32,
) -> Rules {
    let counts: Vec<u32> = (0..1 << ITEMS)
        .map(|mask| count(transactions, &members(mask)))
        .collect();
    let mut rules = Rules::new();
    for (mask, head) in
        (0..1u32 << ITEMS).flat_map(|mask| members(!mask).into_iter().map(move |head| (mask, head)))
    {
        let body = members(mask);
        let both = counts[(mask | 1 << head.0) as usize];
        let body_count = counts[mask as usize];
        if body.len() < constraints.max_items
            && both >= constraints.least_count
            && (body.is_empty() || both * 100 >= confidence_percent * body_count)
            && constraints.may_be_head[head.index()]
            && body
                .iter()
                .all(|item| constraints.may_be_in_body[item.index()])
        {
            rules.insert((body, head), (both, body_count));
        }
    }
    rules
}

fn mined(transactions: &Transactions, constraints: &Constraints) -> Rules {
    let Mined { itemsets, rules } = mine(transactions, constraints).unwrap();
    let entry = |rule: &MinedRule| {
        (
            (itemsets.items(rule.body), rule.head),
            (rule.count, itemsets.node(rule.body).count),
        )
    };
    let found: Rules = rules.iter().map(entry).collect();
    assert_eq!(found.len(), rules.len(), "a rule stands twice");
    found
}

fn random_rows(rng: &mut fastrand::Rng, most: usize) -> Transactions {
    let shares: Vec<f64> = (0..ITEMS).map(|_| rng.f64().powi(rng.i32(0..6))).collect();
    let rows = Transactions::of((0..rng.usize(0..most)).map(|_| {
        (0..ITEMS)
            .filter(|&item| rng.f64() < shares[item as usize])
            .collect::<Vec<_>>()
    }));
    // In every other case, rows stand for up to five transactions.
    let most_count = [1, 5][rng.usize(..2)];
    let mut facts = || Facts {
        count: rng.u32(1..=most_count),
        ..Facts::default()
    };
    rows.iter()
        .map(|row| Transaction {
            facts: facts(),
            ..row
        })
        .collect()
}

fn unconstrained(least_count: u32, max_items: usize, max_rules: usize) -> Constraints<'static> {
    Constraints {
        least_count,
        min_confidence: Share::ZERO,
        max_items,
        max_rules,
        may_be_head: ANY,
        may_be_in_body: ANY,
    }
}

#[test]
fn the_miner_equals_brute_force() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut total = 0;
    for case in 0..200 {
        let transactions = random_rows(&mut rng, if case % 10 == 0 { 1500 } else { 60 });
        let mut allowed = || {
            (0..ITEMS)
                .map(|_| case % 2 == 0 || rng.u32(..3) > 0)
                .collect::<Vec<bool>>()
        };
        let may_be_head = &allowed();
        let may_be_in_body = &allowed();
        let percent = rng.u32(0..=100);
        let constraints = Constraints {
            min_confidence: Share::percent(percent.into()),
            may_be_head,
            may_be_in_body,
            ..unconstrained(rng.u32(1..8), rng.usize(1..9), usize::MAX)
        };
        let expected = brute_force(&transactions, &constraints, percent);
        assert_eq!(mined(&transactions, &constraints), expected, "case {case}");
        total += expected.len();
    }
    assert!(total > 5000);
}

#[test]
fn recounting_equals_brute_force() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut lattice = Lattice::default();
    lattice.insert(&members(0xff));
    let sets: Vec<_> = lattice.ids().collect();
    for case in 0..20 {
        let transactions = random_rows(&mut rng, if case % 2 == 0 { 9000 } else { 40 });
        let mut counts = vec![UNKNOWN; lattice.len()];
        recount(&transactions, &lattice, &sets, &mut counts);
        assert_eq!(
            counts,
            sets.iter()
                .map(|&set| count(&transactions, lattice.items(set)))
                .collect::<Vec<_>>()
        );
    }
}

#[test]
fn the_cap_is_exact_and_stops_an_explosion() {
    let three = Transactions::of([[1, 2, 3]]);
    assert_eq!(
        mine(&three, &unconstrained(1, 3, 12)).unwrap().rules.len(),
        12
    );
    assert!(mine(&three, &unconstrained(1, 3, 11)).is_err());
    let fifty: Vec<u32> = (1..=50).collect();
    assert!(
        mine(
            &Transactions::of([&fifty, &fifty]),
            &unconstrained(1, usize::MAX, 1_000_000)
        )
        .is_err()
    );
}
