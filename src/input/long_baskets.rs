//! Noticing a basket column that names a customer, and not a visit.

use chrono::NaiveDate;
use foldhash::HashMap;

use super::rows::Line;
use crate::model::Roles;
use crate::support::words;

/// Only the first lines are looked at, which bounds the memory.
const LINES_LOOKED_AT: u64 = 100_000;
/// A basket is long if a line lies more days than this from its first. A visit may pass midnight.
const MOST_DAYS: i64 = 1;
/// Up to one long basket in so many passes for a late addition to an order.
const ONE_IN: usize = 20;

struct SeenBasket {
    first_day: NaiveDate,
    is_long: bool,
}

#[derive(Default)]
pub struct LongBaskets {
    seen: HashMap<Box<str>, SeenBasket>,
    lines: u64,
}

impl LongBaskets {
    pub fn add(&mut self, basket: &str, line: &Line) {
        if basket.is_empty() || self.lines >= LINES_LOOKED_AT {
            return;
        }
        let Some((time, _)) = line.time else { return };
        self.lines += 1;
        if let Some(seen) = self.seen.get_mut(basket) {
            seen.is_long |= (time.date() - seen.first_day).num_days().abs() > MOST_DAYS;
        } else {
            let seen = SeenBasket {
                first_day: time.date(),
                is_long: false,
            };
            self.seen.insert(basket.into(), seen);
        }
    }

    pub fn remark(&self, roles: &Roles) -> Option<String> {
        let basket = roles.basket.as_ref()?;
        let time = roles.time.as_ref()?;
        let long = self.seen.values().filter(|seen| seen.is_long).count();
        if long * ONE_IN <= self.seen.len() {
            return None;
        }
        let share = words::percent(long as f64 / self.seen.len() as f64);
        Some(format!(
            "{share} of the baskets span several days, and each is one transaction in its period. \
             For a basket a visit, start again with --basket '{basket},{time}'."
        ))
    }
}
