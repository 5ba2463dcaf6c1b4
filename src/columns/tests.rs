use super::*;
use crate::model::{Bins, TermValue, Treatment};
use crate::testing::Survey;

/// 120 rows. Ages cycle through three bins and a refusal; `region` is blank in every fifth row.
fn survey() -> Survey {
    let mut row = 0;
    let mut survey = Survey::monthly(&["age", "region", "bad"], 2, 60, |_| {
        row += 1;
        let age = ["60 or more", "under 30", "30 to <60", "refused"][row % 4];
        let region = ["", "north", "north", "south", "east"][row % 5];
        let bad = if row % 3 == 0 { "yes" } else { "no" };
        vec![age.to_owned(), region.to_owned(), bad.to_owned()]
    });
    survey
        .reading
        .treatments
        .insert("age".to_owned(), Treatment::Binned(Bins(vec![30.0, 60.0])));
    survey
}

#[test]
fn bins_are_ordered_ranges_that_join_up() {
    let survey = survey();
    let columns = survey.columns();
    assert!(columns.list[0].is_ordered && !columns.list[1].is_ordered);
    assert_eq!(columns.list[0].values.len(), 3);
    assert_eq!(
        columns.term(&Choice::new(0, [1, 2])).values,
        [TermValue::Range {
            low: Some(30.0),
            high: None
        }]
    );
    assert!(columns.list[2].is_two_valued() && !columns.list[1].is_two_valued());
}

#[test]
fn elsewhere_leaves_out_the_rows_that_did_not_answer_the_segment() {
    let survey = survey();
    let columns = survey.columns();
    // The commonest region is the north, and the rarer answer is yes.
    let question = Question {
        segment: vec![Choice::new(1, [0])],
        outcome: Choice::new(2, [1]),
    };
    let inside = columns.rows(&question);
    let outside = columns.rows_elsewhere(&question);
    assert_eq!([inside.base.len(), inside.hits.len()], [48, 16]);
    assert_eq!([outside.base.len(), outside.hits.len()], [48, 16]);
}
