//! What would move a partner's share without any change of association: the partner's own
//! popularity, and the size of the item's transactions.

use super::split::{Count, Split};
use super::window::Window;
use crate::model::ItemId;

/// A smaller move of a share is no news, however certain.
pub const LEAST_MOVE: f64 = 0.1;

pub struct Background<'a> {
    pub window: &'a Window,
    /// The first position that counts, and the first of the recent ones.
    pub start: u64,
    pub since: u64,
    /// The size of the item's recent transactions, as a multiple of that of its earlier ones.
    pub growth: f64,
    /// The size of the item's transactions, as a multiple of that of all. At least 1.
    pub breadth: f64,
}

impl Background<'_> {
    /// The evidence that is left once the background is allowed for.
    pub fn leaves(&self, partner: ItemId, split: Split) -> f64 {
        let count_from = |position| {
            Count::new(
                self.window.count_from(partner, position),
                self.window.trials_from(partner, position),
            )
        };
        let everywhere = Split::within(count_from(self.start), count_from(self.since));
        let outside = Split {
            earlier: everywhere.earlier.less(split.earlier),
            recent: everywhere.recent.less(split.recent),
        };
        // A longer row of a table has answered more questions, which the trials allow for.
        let expected = if self.window.questions.of(partner).is_some() {
            split.earlier.share() + outside.change()
        } else {
            (split.earlier.share() + outside.change() * self.breadth) * self.growth
        };
        let expected = expected.clamp(0.0, 1.0);
        let beyond_expected = (split.recent.share() - expected) * split.change().signum();
        if beyond_expected < LEAST_MOVE || split.change().abs() < LEAST_MOVE {
            return 0.0;
        }
        let earlier = Count {
            hits: expected * split.earlier.trials,
            ..split.earlier
        };
        Split { earlier, ..split }.evidence()
    }
}
