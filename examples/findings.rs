//! Runs rcm on the sample survey, and prints each finding with its history: `cargo run --example findings`.

use std::sync::Arc;

use rcm::{Options, RunOptions, ShowOptions, Store};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let print_notice = |notice: &str| eprintln!("{notice}");
    let store = Store::at(folder.path().join("rcm.db")).listener(Arc::new(print_notice));

    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/repairs.csv");
    let options = RunOptions::default().with("every", "quarter")?;
    for finding in store.run(sample, &options)?.rows() {
        println!("{}", finding.summary);
        for point in store.show(&finding.rule, &ShowOptions::default())?.rows() {
            if let Some(share) = point.share {
                println!("  {}: {:.0}%", point.period, 100.0 * share);
            }
        }
    }
    Ok(())
}
