//! What `forget` has dropped, so that it does not come back with the next export.

use std::ops::RangeInclusive;

use rusqlite::params;

use super::{Digest, Store};
use crate::model::Span;
use crate::support::error::Result;

#[derive(Clone, Debug)]
pub struct Forgotten {
    pub label: String,
    /// None for a period without dates.
    pub seconds: Option<RangeInclusive<i64>>,
    pub digest: Digest,
    /// For a period that stood apart from all others, as a mistyped date does: its transactions.
    pub stray_size: Option<u32>,
}

impl Store {
    pub fn forgotten(&self) -> Result<Vec<Forgotten>> {
        self.all("SELECT * FROM forgotten", [], |row| {
            let first: Option<i64> = row.get("first_second")?;
            let digest: String = row.get("digest")?;
            Ok(Forgotten {
                label: row.get("label")?,
                seconds: first
                    .zip(row.get("last_second")?)
                    .map(|(first, last)| first..=last),
                digest: Digest::from_hex(&digest),
                stray_size: row.get("stray_size")?,
            })
        })
    }

    pub fn add_forgotten(&self, forgotten: &Forgotten) -> Result<()> {
        let (first, last) = forgotten
            .seconds
            .clone()
            .map(RangeInclusive::into_inner)
            .unzip();
        let digest = forgotten.digest.to_hex();
        let values = params![forgotten.label, first, last, digest, forgotten.stray_size];
        self.execute("INSERT INTO forgotten VALUES (NULL, ?, ?, ?, ?, ?)", values)
            .map(drop)
    }

    /// For a period that is stored again on purpose. What was forgotten around it stays so.
    pub fn unforget(&self, span: &Span) -> Result<()> {
        if !span.dated {
            return self
                .execute("DELETE FROM forgotten WHERE label = ?", [&span.label])
                .map(drop);
        }
        let ends = [span.first_second(), span.last_second()];
        self.execute(job_sql!("split_forgotten"), ends)?;
        self.execute(
            "DELETE FROM forgotten WHERE first_second <= ?2 AND last_second >= ?1",
            ends,
        )
        .map(drop)
    }
}
