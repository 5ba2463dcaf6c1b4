//! Ingests the sample survey, analyses it and prints the findings: `cargo run --example findings`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let store = rcm::Store::at(folder.path().join("rcm.db"));
    let options = rcm::IngestOptions::default().time("date").every("month")?;
    store.ingest(
        &[concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/repairs.csv")],
        &options,
    )?;
    store.analyze()?;
    for finding in store.findings()? {
        println!(
            "{} since {}: {}",
            finding.shape, finding.since, finding.summary
        );
    }
    Ok(())
}
