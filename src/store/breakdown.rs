//! The table of the last breakdown.

use super::Store;
use crate::support::error::Result;

/// A row of `breakdown_part`. Each pair holds the figure before the change and that after it.
pub struct PartRow {
    pub segment: String,
    pub mix: f64,
    pub rate: f64,
    pub sizes: [f64; 2],
    pub values: [Option<f64>; 2],
}

impl Store {
    pub fn replace_breakdown(&self, parts: Vec<PartRow>) -> Result<()> {
        let rows = (1u32..).zip(parts).map(|(position, part)| {
            [
                position.into(),
                part.segment.into(),
                part.mix.into(),
                part.rate.into(),
                part.sizes[0].into(),
                part.sizes[1].into(),
                part.values[0].into(),
                part.values[1].into(),
            ]
        });
        self.replace_rows("breakdown_part", rows)
    }
}
