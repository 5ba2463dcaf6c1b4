//! Which way is good. Only the user knows, so everything else is neutral.

use crate::model::{Direction, Item, ItemPatterns, Items, Term, TermValue};

/// The outcomes of which more is good, and those of which more is bad.
#[derive(Clone, Debug, Default)]
pub struct Leanings {
    pub good: ItemPatterns,
    pub bad: ItemPatterns,
}

impl Leanings {
    /// The way in which this outcome's share or value is good to move, if the user has said.
    pub fn good_way(&self, outcome: &Term, items: &Items) -> Option<Direction> {
        let column = outcome.column.as_deref();
        if outcome.is_metric() {
            return self.good_way_of(&items.spell(None, column?));
        }
        let attribute = column.and_then(|column| items.find_attribute(column));
        let of_value = |value: &TermValue| {
            let way = self.good_way_of(&items.spell(attribute, &value.to_string()))?;
            match value {
                TermValue::Named(_) | TermValue::Range { high: None, .. } => Some(way),
                // More rows below an edge are less of the number.
                TermValue::Range { low: None, .. } => Some(opposite(way)),
                TermValue::Range { .. } => None,
            }
        };
        let first = of_value(outcome.values.first()?)?;
        outcome
            .values
            .iter()
            .all(|value| of_value(value) == Some(first))
            .then_some(first)
    }

    pub fn good_way_of(&self, item: &Item) -> Option<Direction> {
        match (self.good.matcher()(item), self.bad.matcher()(item)) {
            (true, false) => Some(Direction::Up),
            (false, true) => Some(Direction::Down),
            _ => None,
        }
    }
}

fn opposite(direction: Direction) -> Direction {
    match direction {
        Direction::Up => Direction::Down,
        Direction::Down => Direction::Up,
    }
}

/// The style's class for a move.
pub fn tone(direction: Direction, good_way: Option<Direction>) -> &'static str {
    match good_way {
        None => "neutral",
        Some(way) if way == direction => "good",
        Some(_) => "bad",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_of_numbers_is_good_above_an_edge_and_bad_below_one() {
        let mut items = Items::default();
        items.intern_attribute("wage");
        let leanings = Leanings {
            good: ItemPatterns(vec!["wage".to_owned()]),
            bad: ItemPatterns(vec!["mean(wait)".to_owned()]),
        };
        let way = |low, high| {
            let values = vec![TermValue::Range { low, high }];
            leanings.good_way(
                &Term {
                    column: Some("wage".to_owned()),
                    values,
                },
                &items,
            )
        };
        assert_eq!(way(Some(10.0), None), Some(Direction::Up));
        assert_eq!(way(None, Some(10.0)), Some(Direction::Down));
        assert_eq!(way(Some(5.0), Some(10.0)), None);
        assert_eq!(
            leanings.good_way(&Term::of_metric("mean(wait)"), &items),
            Some(Direction::Down)
        );
        assert_eq!(
            leanings.good_way(&Term::of_metric("sum(wait)"), &items),
            None
        );
    }
}
