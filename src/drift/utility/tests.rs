use super::*;
use crate::drift::Kind;
use crate::stats::assert_close;

type Row = (Vec<ItemId>, Vec<f64>);

fn settings(window: u32, min_utility: &str) -> UtilitySettings {
    let (min_utility, detector) = (min_utility.parse().unwrap(), UtilityDetector::ScaleFree);
    UtilitySettings {
        window,
        interval: window,
        min_utility,
        half_life: None,
        max_items: None,
        detector,
        alpha: None,
    }
}

fn checkpoints(settings: UtilitySettings, rows: &[Row]) -> Vec<Checkpoint> {
    let mut drift = UtilityDrift::new(settings);
    rows.iter()
        .filter_map(|(items, utilities)| drift.push(items, utilities.iter().copied()).unwrap())
        .collect()
}

/// The paper's figure 1. Its items are a to e and g.
fn paper() -> Vec<Row> {
    let profit = |item: u8| [5.0, 2.0, 1.0, 2.0, 3.0, 0.0, 1.0][usize::from(item - b'a')];
    let row = |lines: &str| {
        lines
            .as_bytes()
            .chunks(2)
            .map(|line| {
                (
                    ItemId(line[0].into()),
                    profit(line[0]) * f64::from(line[1] - b'0'),
                )
            })
            .unzip()
    };
    ["a1c1d1", "a2c6e2g5", "b4c3d3e1", "b2c3e2g2"]
        .map(row)
        .to_vec()
}

fn listed(checkpoint: &Checkpoint) -> Vec<String> {
    let name = |items: &[ItemId]| {
        items
            .iter()
            .map(|item| char::from(item.0 as u8))
            .collect::<String>()
    };
    checkpoint
        .itemsets
        .iter()
        .map(|(Itemset { items, utility, .. }, _)| format!("{} {utility:.1}", name(items)))
        .collect()
}

#[test]
fn the_papers_three_examples_hold_with_aceg_added() {
    assert_eq!(
        listed(&checkpoints(settings(2, "22"), &paper())[0]),
        ["aceg 27.0", "ac 22.0", "ace 22.0"]
    );
    let faded = |min_utility| {
        checkpoints(
            UtilitySettings {
                half_life: Some(2.0),
                ..settings(2, min_utility)
            },
            &paper(),
        )
    };
    assert!(listed(&faded("20")[0]).contains(&"ac 20.2".to_owned()));
    let windows = faded("22");
    assert_eq!(listed(&windows[0]), ["aceg 27.0", "ace 22.0"]);
    assert_eq!(listed(&windows[1]), ["bce 22.9"]);
    assert_close(windows[1].itemsets[0].1, 0.8765, 5e-5);
    // The paper's root has all six items from the start, though b only comes later.
    assert_close(windows[0].itemsets[1].0.distance(6), 0.8721, 5e-5);
}

fn random_rows(
    rng: &mut fastrand::Rng,
    count: usize,
    items: u32,
    price: impl Fn(usize, u32) -> f64,
) -> Vec<Row> {
    let mut row = |at| {
        (0..items)
            .filter_map(|item| {
                Some((ItemId(item), price(at, item) * f64::from(rng.u8(1..6))))
                    .filter(|_| rng.f64() < 0.45)
            })
            .unzip()
    };
    (0..count).map(&mut row).collect()
}

#[test]
fn the_miner_equals_brute_force_with_and_without_fading() {
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (count, items, least, most) = (
            rng.usize(1..90),
            rng.u32(1..9),
            rng.u32(1..250),
            rng.u32(0..5),
        );
        let (half_life, rows) = (
            rng.bool().then(|| 1.0 + 30.0 * rng.f64()),
            random_rows(&mut rng, count, items, |_, item| (item % 4).into()),
        );
        let mut expected = Vec::new();
        for set in (1u32..1 << items).filter(|set| most == 0 || set.count_ones() <= most) {
            let set: Vec<ItemId> = (0..items)
                .filter(|item| set >> item & 1 == 1)
                .map(ItemId)
                .collect();
            let mut parts = vec![0.0; set.len()];
            for (age, (items, utilities)) in rows
                .iter()
                .rev()
                .enumerate()
                .filter(|(_, row)| set.iter().all(|item| row.0.contains(item)))
            {
                let weight = half_life.map_or(1.0, |half_life| 0.5f64.powf(age as f64 / half_life));
                parts.iter_mut().zip(&set).for_each(|(part, item)| {
                    *part += weight * utilities[items.binary_search(item).unwrap()]
                });
            }
            let (utility, length) = (
                parts.iter().sum::<f64>(),
                parts.iter().map(|part| part * part).sum::<f64>().sqrt(),
            );
            expected.extend((utility >= least.into()).then_some(Itemset {
                items: set,
                utility,
                length,
            }));
        }
        let settings = UtilitySettings {
            half_life,
            max_items: Some(most),
            ..settings(count as u32, &least.to_string())
        };
        let mut found: Vec<Itemset> = checkpoints(settings, &rows)
            .remove(0)
            .itemsets
            .into_iter()
            .map(|(itemset, _)| itemset)
            .collect();
        [&mut found, &mut expected]
            .into_iter()
            .for_each(|list| list.sort_by(|a, b| a.items.cmp(&b.items)));
        assert_eq!(found.len(), expected.len(), "seed {seed}");
        for (found, expected) in found.iter().zip(&expected) {
            assert_eq!(found.items, expected.items, "seed {seed}");
            assert_close(found.utility, expected.utility, 1e-7);
            assert_close(found.length, expected.length, 1e-7);
        }
    }
}

fn drifts(settings: UtilitySettings, rows: &[Row]) -> Vec<(u64, Kind, Option<Direction>)> {
    let events = checkpoints(settings, rows)
        .into_iter()
        .flat_map(|checkpoint| checkpoint.events);
    events
        .map(|event| (event.position, event.kind, event.direction))
        .collect()
}

#[test]
fn one_dearer_item_is_local_and_all_cheaper_is_global_in_any_unit_of_money() {
    for unit in [0.001, 1.0, 100.0] {
        let price = |at, item| {
            unit * if at >= 4000 && item == 0 {
                1.0
            } else if item == 0 {
                0.5
            } else {
                3.0
            } / if at >= 8000 { 2.0 } else { 1.0 }
        };
        let rows = random_rows(&mut fastrand::Rng::with_seed(1), 12_000, 8, price);
        let (up, down) = (Some(Direction::Up), Some(Direction::Down));
        let settings = UtilitySettings {
            max_items: Some(2),
            ..settings(2000, "1%")
        };
        assert_eq!(
            drifts(settings, &rows),
            [
                (6000, Kind::Local, up),
                (10_000, Kind::Global, down),
                (10_000, Kind::Local, down)
            ]
        );
    }
}

#[test]
fn overlapping_windows_report_a_global_change_once() {
    for seed in 0..5 {
        let price = |at, _| if at >= 4000 { 3.0 } else { 1.0 };
        let rows = random_rows(&mut fastrand::Rng::with_seed(seed), 9000, 6, price);
        let settings = UtilitySettings {
            interval: 250,
            // The usual level is a rate for each checkpoint, and there are 145 here.
            alpha: Some(1e-6),
            ..settings(1000, "10%")
        };
        let found = drifts(settings, &rows);
        let global = found.iter().filter(|event| event.1 == Kind::Global);
        assert_eq!(
            global.map(|event| event.0).collect::<Vec<_>>(),
            [4250],
            "seed {seed}"
        );
        assert!(found.iter().all(|event| event.0 == 4250), "{found:?}");
    }
}

#[test]
fn a_giant_basket_shortens_the_itemsets_unless_a_length_was_asked_for() {
    let rows = [((0..60).map(ItemId).collect(), vec![1.0; 60])];
    let checkpoint = checkpoints(settings(1, "3"), &rows).remove(0);
    assert_eq!(
        (checkpoint.max_items, checkpoint.itemsets.len()),
        (Some(3), 60 * 59 * 58 / 6)
    );
}

#[test]
fn the_published_tests_fire_where_a_hand_calculation_does() {
    // With m = 2 and n = 3, equation 8 gives sqrt(ln(2 / 0.99) / 12) = 0.242, which a third of the step has to reach.
    let third = |distance| {
        [5.0, 5.0, distance]
            .into_iter()
            .scan(CutPoints::default(), |cuts, distance| {
                Some(cuts.add(distance, 0.99))
            })
            .last()
            .flatten()
    };
    assert_eq!(
        [5.7, 5.8, 4.3, 4.2].map(third),
        [None, Some(Direction::Up), None, Some(Direction::Down)]
    );
    // Two constant windows of 100: equation 9 gives 0.2314 d + 0.0714 at alpha 0.05, and so a least d of 0.0929.
    let passes = |step: f64| Contrast::new(&[1.0; 100], &[1.0 + step; 100]).passes_published(0.05);
    assert_eq!([0.092, 0.094].map(passes), [false, true]);
}
