use super::published::{Flushing, Measure, PageHinkley};
use super::*;
use crate::stats::assert_close;

const RARE: u32 = 50;

/// Item 50 is in a tenth of the baskets. Partners 1 and 2 have the same support throughout,
/// and at `change` they swap who goes with it.
fn stream(seed: u64, length: u64, change: u64) -> Vec<Vec<ItemId>> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut basket = |position| {
        let has_rare = rng.f64() < 0.1;
        let (close, distant) = if position <= change { (1, 2) } else { (2, 1) };
        let chance = |item| match item {
            RARE => f64::from(has_rare),
            _ if item == close => {
                if has_rare {
                    0.9
                } else {
                    0.2333
                }
            }
            _ if item == distant => {
                if has_rare {
                    0.0
                } else {
                    0.3333
                }
            }
            _ => 0.25,
        };
        (1..12)
            .chain([RARE])
            .filter(|&item| rng.f64() < chance(item))
            .map(ItemId)
            .collect()
    };
    (1..=length).map(&mut basket).collect()
}

fn events(settings: RareSettings, baskets: &[Vec<ItemId>]) -> Vec<Event> {
    let mut drift = RareDrift::new(settings);
    baskets
        .iter()
        .flat_map(|basket| drift.push(basket, None))
        .collect()
}

#[test]
fn every_detector_finds_a_swap_of_partners_that_moves_no_support() {
    let scaled = Some(Thresholds::Scaled);
    for (detector, thresholds, most_delay) in [
        (RareDetector::Scan, None, 500),
        (RareDetector::PageHinkley, None, 3000),
        (RareDetector::Hoeffding, None, 5000),
        // The delays that the paper reports.
        (RareDetector::PageHinkley, scaled, 1694),
        (RareDetector::Hoeffding, scaled, 3339),
    ] {
        let found = events(
            RareSettings {
                detector,
                thresholds,
                ..RareSettings::default()
            },
            &stream(1, 30_000, 20_000),
        );
        let [event] = &found[..] else {
            panic!("{detector}: {found:?}")
        };
        assert_eq!(event.item, Some(ItemId(RARE)));
        assert!(
            (20_001..20_000 + most_delay).contains(&event.position),
            "{detector}: {event:?}"
        );
        let mut moves: Vec<_> = event
            .moves
            .iter()
            .map(|moved| (moved.items[0].0, moved.after > moved.before))
            .collect();
        moves.sort_unstable();
        assert_eq!(moves, [(1, false), (2, true)], "{detector}");
    }
}

#[test]
fn a_steady_stream_and_a_new_bestseller_raise_no_alarm() {
    let mut baskets = stream(2, 60_000, u64::MAX);
    baskets[40_000..]
        .iter_mut()
        .step_by(2)
        .for_each(|basket| basket.push(ItemId(99)));
    assert_eq!(events(RareSettings::default(), &baskets), []);
}

#[test]
fn scaled_detectors_stay_quiet_on_a_steady_stream() {
    let baskets = stream(5, 30_000, u64::MAX);
    for detector in [RareDetector::PageHinkley, RareDetector::Hoeffding] {
        let settings = RareSettings {
            detector,
            thresholds: Some(Thresholds::Scaled),
            min_frequent_support: Share::percent(100),
            ..RareSettings::default()
        };
        assert_eq!(events(settings, &baskets), [], "{detector}");
    }
}

#[test]
fn an_item_that_turns_up_late_is_tracked() {
    let mut baskets = stream(3, 40_000, 35_000);
    baskets[..20_000]
        .iter_mut()
        .for_each(|basket| basket.retain(|item| item.0 != RARE));
    let found = events(RareSettings::default(), &baskets);
    assert_eq!(
        found
            .iter()
            .map(|event| (event.item, event.position / 1000))
            .collect::<Vec<_>>(),
        [(Some(ItemId(RARE)), 35)]
    );
}

#[test]
fn a_saved_state_goes_on_as_the_original() {
    let baskets = stream(4, 16_000, 12_000);
    for (detector, thresholds) in [
        (RareDetector::Scan, None),
        (RareDetector::PageHinkley, None),
        (RareDetector::Hoeffding, None),
        (RareDetector::PageHinkley, Some(Thresholds::Scaled)),
        (RareDetector::Hoeffding, Some(Thresholds::Scaled)),
    ] {
        let settings = RareSettings {
            detector,
            thresholds,
            window: 3000,
            ..RareSettings::default()
        };
        let (mut drift, mut found) = (RareDrift::new(settings.clone()), Vec::new());
        for part in baskets.chunks(2411) {
            drift = serde_json::from_str(&serde_json::to_string(&drift).unwrap()).unwrap();
            drift.restore();
            found.extend(part.iter().flat_map(|basket| drift.push(basket, None)));
        }
        assert!(!found.is_empty());
        assert_eq!(found, events(settings, &baskets));
    }
}

#[test]
fn m_is_the_mean_relative_change_of_the_partners() {
    let (mut measure, mut last) = (Measure::default(), None);
    // Partner 1 goes from 100% to 50%, and partner 2 from 0 to 50%: (0.5 / 1.01 + 0.5 / 0.01) / 2.
    for position in 0..300 {
        last = measure.add(vec![ItemId(if position < 250 { 1 } else { 2 })], position);
        assert_eq!(last.is_some(), position >= 199);
    }
    assert_close(last.unwrap(), 25.247_524_75, 1e-6);
}

#[test]
fn the_published_tests_fire_where_a_hand_calculation_does() {
    // After 0, 0, 0 the means are 1, 1.6 and 2, so U rises by 3, 2.4 and 2 to 7.4.
    let mut test = PageHinkley::default();
    assert_eq!(
        [0.0, 0.0, 0.0, 4.0, 4.0, 4.0].map(|value| test.add(value, 0.0, 7.0)),
        [false, false, false, false, false, true]
    );
    // The bound is sqrt(ln 20 / 1000) = 0.0547, which 28 ones among 500 pass.
    let mut test = Flushing::default();
    assert_eq!(
        (0..2000).position(|at| test.add(f64::from(at >= 1500), 0.05, None)),
        Some(1527)
    );
}
