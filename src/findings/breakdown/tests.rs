use super::parts::{Part, Sides};
use crate::stats::assert_close;
use crate::table::{Outcome, Sums};

fn shares(before: (u32, u32), after: (u32, u32)) -> Sides {
    Sides::new(
        [before, after].map(|(hits, rows)| Sums::of_counts(hits, rows)),
        Outcome::Share,
    )
}

#[test]
fn mix_and_rate_by_hand() {
    // The segment grows from 20% to 40% of the rows, and its share from 50% to 60%. The rest stays
    // at 10%.
    let own = shares((100, 200), (240, 400));
    let whole = shares((180, 1000), (300, 1000));
    let part = Part::new(&own, &whole.less(&own), &whole);
    assert_close(part.rate, 0.3 * 0.1, 1e-12);
    assert_close(part.mix, 0.2 * (0.55 - 0.1), 1e-12);
}

#[test]
fn the_parts_add_up_also_where_segments_come_and_go() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let mut side = || {
            let rows = rng.u32(..4) * 50;
            (rng.u32(..=rows), rows)
        };
        let counts: Vec<_> = (0..3)
            .map(|_| [side(), side()])
            .chain([[(5, 40), (9, 30)]])
            .collect();
        let total = |at: usize| {
            counts
                .iter()
                .fold((0, 0), |sum, own| (sum.0 + own[at].0, sum.1 + own[at].1))
        };
        let whole = shares(total(0), total(1));
        let rest = shares((5, 40), (9, 30));
        let parts = counts
            .iter()
            .map(|own| Part::new(&shares(own[0], own[1]), &rest, &whole));
        let share = |(hits, rows): (u32, u32)| f64::from(hits) / f64::from(rows);
        assert_close(
            parts.map(|part| part.mix + part.rate).sum(),
            share(total(1)) - share(total(0)),
            1e-12,
        );
    }
}
