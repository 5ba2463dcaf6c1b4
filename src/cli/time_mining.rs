//! `rcm time-mining`, hidden: the miner alone on the stored transactions, for benches/speed.py.

use std::io::{Write, stdout};
use std::time::Instant;

use clap::Args;

use super::Context;
use crate::model::Share;
use crate::rules::mining::{Constraints, frequent_itemsets};
use crate::support::error::{Error, Result};

/// Only a guard against running out of memory.
const MOST_RULES: usize = 50_000_000;

#[derive(Args)]
pub struct TimeMining {
    min_support: Share,
    max_items: usize,
}

impl TimeMining {
    pub fn run(self, context: &Context) -> Result<()> {
        crate::support::threads::pool(context.threads)?.install(|| self.time(context))
    }

    fn time(self, context: &Context) -> Result<()> {
        let store = context.store.read()?;
        let periods = store
            .periods()?
            .iter()
            .map(|period| store.transactions(period.id))
            .collect::<Result<Vec<_>>>()?;
        let all = vec![true; store.items()?.bound()];
        let start = Instant::now();
        let mut itemsets = 0;
        for transactions in &periods {
            let constraints = Constraints {
                least_count: self.min_support.least_of(transactions.size() as u32).max(1),
                min_confidence: Share::ZERO,
                max_items: self.max_items,
                max_rules: MOST_RULES,
                may_be_head: &all,
                may_be_in_body: &all,
            };
            let too_many = |_| Error::usage("there are too many itemsets").fix("raise the support");
            itemsets += frequent_itemsets(transactions, &constraints)
                .map_err(too_many)?
                .nodes
                .len()
                - 1;
        }
        Ok(writeln!(
            stdout(),
            "{itemsets} {}",
            start.elapsed().as_secs_f64()
        )?)
    }
}
