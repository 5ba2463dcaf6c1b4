use fastrand::Rng;

use super::*;
use crate::stats::assert_close;
use crate::testing::{Survey, pick, yes_at};

/// The same model on every row in f64, without classes or samples, and run until it is still.
struct PlainModel {
    /// By row, its period.
    periods: Vec<usize>,
    count: usize,
    /// Each has two groups.
    lessons: Vec<[PlainGroup; 2]>,
}

struct PlainGroup {
    /// Ascending.
    rows: Vec<usize>,
    /// By period, what its chance is multiplied by for these rows.
    factors: Vec<f64>,
}

impl PlainModel {
    fn profile(&self, row: usize, left_out: Option<usize>) -> Vec<f64> {
        let mut profile = vec![1.0; self.count];
        for (lesson, groups) in self.lessons.iter().enumerate() {
            for group in groups {
                if Some(lesson) != left_out && group.rows.binary_search(&row).is_ok() {
                    for (own, factor) in profile.iter_mut().zip(&group.factors) {
                        *own *= factor;
                    }
                }
            }
        }
        profile
    }

    fn distribute(&self, profiles: &[Vec<f64>], scales: &[f64]) -> Vec<f64> {
        let mut expected = vec![0.0; self.count];
        for profile in profiles {
            let total: f64 = (0..self.count)
                .map(|period| profile[period] * scales[period])
                .sum();
            for period in 0..self.count {
                expected[period] += profile[period] * scales[period] / total;
            }
        }
        expected
    }

    fn profiles(&self, rows: &[usize], left_out: Option<usize>) -> Vec<Vec<f64>> {
        rows.iter()
            .map(|&row| self.profile(row, left_out))
            .collect()
    }

    /// The scales with which these rows fill each period as observed.
    fn scales(&self, rows: &[usize], left_out: Option<usize>) -> Vec<f64> {
        let profiles = self.profiles(rows, left_out);
        let mut scales = vec![1.0; self.count];
        for _ in 0..30 {
            let expected = self.distribute(&profiles, &scales);
            for period in 0..self.count {
                scales[period] *= rows
                    .iter()
                    .filter(|&&row| self.periods[row] == period)
                    .count() as f64
                    / expected[period];
            }
        }
        scales
    }

    fn add(&mut self, groups: [Vec<usize>; 2]) {
        self.lessons.push(groups.map(|rows| PlainGroup {
            rows,
            factors: vec![1.0; self.count],
        }));
        for lesson in (0..self.lessons.len()).cycle().take(6 * self.lessons.len()) {
            let [first, second] = &self.lessons[lesson];
            let together = [&first.rows[..], &second.rows[..]].concat();
            let sizes = self.scales(&together, Some(lesson));
            for group in 0..2 {
                let own = self.scales(&self.lessons[lesson][group].rows, Some(lesson));
                self.lessons[lesson][group].factors = own
                    .iter()
                    .zip(&sizes)
                    .map(|(own, size)| own / size)
                    .collect();
            }
        }
    }

    fn expected_shares(&self, [hits, misses]: &[Vec<usize>; 2]) -> Vec<f64> {
        let scales = self.scales(&[&hits[..], &misses[..]].concat(), None);
        let [hits, misses] =
            [hits, misses].map(|rows| self.distribute(&self.profiles(rows, None), &scales));
        hits.iter()
            .zip(misses)
            .map(|(hits, misses)| hits / (hits + misses))
            .collect()
    }
}

/// `a` changes, `b` follows `a` and changes itself, and `c` follows both.
fn chain(seed: u64, rows: u32) -> Survey {
    let mut rng = Rng::with_seed(seed);
    Survey::monthly(&["a", "b", "c"], 6, rows, |month| {
        let a = yes_at(&mut rng, 0.2 + 0.1 * month as f64);
        let b = yes_at(
            &mut rng,
            if a == "yes" {
                0.2 + 0.4 * f64::from(month >= 4)
            } else {
                0.4
            },
        );
        let c = yes_at(
            &mut rng,
            0.1 + 0.4 * f64::from(a == "yes") + 0.4 * f64::from(b == "yes"),
        );
        vec![a, b, c]
    })
}

#[test]
fn the_model_equals_its_plain_twin() {
    // The larger table has more rows in a group than the model samples.
    for (rows, tolerance) in [(150, 0.004), (1500, 0.012)] {
        let survey = chain(1, rows);
        let table = survey.table();
        let with =
            |name: &str| RowSet::clone(table.rows_with(survey.items.find(name).unwrap()).unwrap());
        let listed = |groups: &[RowSet; 2]| {
            groups.each_ref().map(|rows| {
                let mut list = Vec::new();
                rows.for_each(|row| list.push(row));
                list
            })
        };
        let mut plain = PlainModel {
            periods: vec![0; table.row_bound()],
            count: 6,
            lessons: Vec::new(),
        };
        table.for_each_row(table.all(), |period, row| plain.periods[row] = period);
        let mut model = PeriodModel::new(&table);

        let overall = |column: &str| ["yes", "no"].map(|value| with(&format!("{column}={value}")));
        let within =
            |segment: &str, column: &str| overall(column).map(|rows| rows.and(&with(segment)));
        for lesson in [overall("a"), within("a=yes", "b")] {
            model.add(&[&lesson[0], &lesson[1]]);
            plain.add(listed(&lesson));
            for question in [
                overall("a"),
                overall("c"),
                within("c=yes", "a"),
                within("a=no", "b"),
            ] {
                let fast =
                    model.expected_shares(&question[0], &question[1], model::Precision::Full);
                for (fast, plain) in fast
                    .into_iter()
                    .zip(plain.expected_shares(&listed(&question)))
                {
                    assert_close(fast, plain, tolerance);
                }
            }
        }
    }
}

#[test]
fn what_merely_follows_a_change_is_no_finding() {
    for seed in 0..5 {
        assert_eq!(
            chain(seed, 3000).stated(),
            ["a=yes overall: trend", "b=yes where a=yes: shift"]
        );
    }
}

#[test]
fn a_small_segment_and_several_values_are_named() {
    let mut rng = Rng::with_seed(2);
    let survey = Survey::monthly(&["region", "product", "bad", "late"], 24, 1500, |month| {
        let region = pick(
            &mut rng,
            &["a", "b", "c", "d", "e", "f", "g", "h", "i", "j"],
        );
        let product = if rng.f64() < 0.015 {
            "drone".to_owned()
        } else {
            pick(&mut rng, &["tv", "washer", "phone"])
        };
        let bad = yes_at(
            &mut rng,
            if month >= 12 && product == "drone" {
                0.7
            } else {
                0.2
            },
        );
        let late = yes_at(
            &mut rng,
            if month >= 8 && region.as_str() < "d" {
                0.4
            } else {
                0.2
            },
        );
        vec![region, product, bad, late]
    });
    assert_eq!(
        survey.stated(),
        [
            "late=yes where region=a, b or c: shift",
            "bad=yes where product=drone: shift"
        ]
    );
}

#[test]
fn a_column_that_is_filled_only_for_one_answer_repeats_nothing() {
    let mut rng = Rng::with_seed(3);
    let survey = Survey::monthly(&["churned", "reason"], 12, 800, |month| {
        let churned = yes_at(&mut rng, if month < 6 { 0.1 } else { 0.3 });
        let reason = if churned == "yes" { "cancelled" } else { "" };
        vec![churned, reason.to_owned()]
    });
    assert_eq!(survey.stated(), ["churned=yes overall: shift"]);
}

#[test]
fn a_burst_of_identical_rows_is_one_episode() {
    let mut rng = Rng::with_seed(4);
    let survey = Survey::monthly(
        &["region", "product", "channel", "bad"],
        24,
        1000,
        |month| {
            if month == 10 && rng.f64() < 0.12 {
                return ["west", "phone", "web", "yes"].map(str::to_owned).into();
            }
            vec![
                pick(&mut rng, &["north", "south", "east", "west"]),
                pick(&mut rng, &["tv", "washer", "fridge", "phone"]),
                pick(&mut rng, &["web", "shop", "call"]),
                yes_at(&mut rng, 0.2),
            ]
        },
    );
    let findings = survey.find().findings;
    assert_eq!(findings.len(), 1, "{:?}", survey.stated());
    assert_eq!(
        (
            findings[0].main_event().since,
            findings[0].main_event().until
        ),
        (10, Some(10))
    );
}

#[test]
fn the_smallest_visible_shift_follows_from_the_limit_and_the_error() {
    // Two periods of 1,000 rows at 5%: (1.962 + 0.84) * sqrt(2 * 0.25 / 1000).
    let (noise, certainty) = (
        crate::history::Noise::default(),
        crate::history::Certainty::FULL,
    );
    assert_close(
        smallest_visible_shift(&[0.001, 0.001], noise, certainty, 0.05),
        0.0627,
        1e-4,
    );
}

#[test]
fn districts_that_all_go_their_own_ways_make_no_list() {
    let mut rng = Rng::with_seed(5);
    // From month 6 on, each district has a share of its own, spread evenly about the old one.
    let survey = Survey::monthly(&["district", "bad"], 12, 6000, |month| {
        let district = rng.u32(..30);
        let own = 0.25 + 0.3 * f64::from(district) / 29.0;
        vec![
            format!("d{district}"),
            yes_at(&mut rng, if month < 6 { 0.4 } else { own }),
        ]
    });
    assert_eq!(survey.stated(), [""; 0]);
}

#[test]
fn a_few_districts_among_calm_ones_are_named() {
    let mut rng = Rng::with_seed(6);
    let survey = Survey::monthly(&["district", "bad"], 12, 6000, |month| {
        let district = rng.u32(..30);
        let share = if month >= 6 && district < 2 {
            0.55
        } else {
            0.4
        };
        vec![format!("d{district}"), yes_at(&mut rng, share)]
    });
    assert_eq!(survey.stated(), ["bad=yes where district=d0 or d1: shift"]);
}

#[test]
fn what_one_unit_did_is_no_finding() {
    let mut rng = Rng::with_seed(7);
    // Ten storms a month, of 30 rows each. One storm is the only one ever to be odd throughout.
    let mut row = 0;
    let survey = Survey::monthly(&["storm", "basin", "odd"], 24, 300, |_| {
        let storm = row / 30;
        row += 1;
        let odd = yes_at(&mut rng, if storm == 125 { 1.0 } else { 0.0 });
        vec![format!("s{storm}"), format!("b{}", storm % 3), odd]
    });
    assert_eq!(survey.stated(), [""; 0]);
}

#[test]
fn a_number_that_tells_the_time_hides_no_other_change() {
    let mut rng = Rng::with_seed(8);
    let mut survey = Survey::monthly(&["price", "late"], 12, 600, |month| {
        let price = month / 2 + rng.usize(..2) + rng.usize(..2) + rng.usize(..2);
        vec![
            price.to_string(),
            yes_at(&mut rng, 0.1 + 0.02 * month as f64),
        ]
    });
    survey
        .reading
        .treatments
        .insert("price".to_owned(), crate::model::Treatment::Number);
    let stated = survey.stated();
    assert!(
        stated.len() == 2 && stated[0].starts_with("price ≥"),
        "{stated:?}"
    );
    assert_eq!(stated[1], "late=yes overall: trend");
}
