//! A store of an earlier format: reading it as it is, and going on with it.

use crate::support::*;

const FORMAT: &str = "SELECT max(version) FROM refinery_schema_history";

/// The released store has an imported period without transactions, which findings leave out.
const WINDOW: &str = "--from 2024-01";

#[test]
fn reading_commands_work_on_format_1_and_leave_it_as_it_is() {
    let sandbox = released_store("v1");
    sandbox.write("data.csv", FIXTURE);
    let before = sandbox.read("rcm.db");
    for command in [
        "status",
        "findings",
        "findings --new --format json",
        "top",
        "show 1",
        "check",
        "report",
        "export findings -o findings.csv",
        "export --star star",
        "backup copy.db",
        "ingest data.csv --dry-run",
    ] {
        sandbox.ok(command);
    }
    for view in [
        "rule_history",
        "change_patterns",
        "finding_series",
        "finding_terms",
        "finding_events",
    ] {
        assert!(!sandbox.json(&format!("sql {view}")).is_empty(), "{view}");
    }
    assert!(sandbox.read("rcm.db") == before);
    assert_eq!(sandbox.number(FORMAT), 1.0);
}

#[test]
fn ids_acknowledgements_and_ingested_files_survive_and_nothing_is_new() {
    let sandbox = released_store("v1");
    let known = sandbox.rows("SELECT finding_id FROM findings ORDER BY 1");
    let shift = "SELECT finding_id, acknowledged FROM findings WHERE rule = 'product=washer => waiting=long'";
    sandbox
        .connect()
        .execute(
            "UPDATE finding SET acknowledged = '2026-01-05T08:00:00Z' WHERE shape = 'shift'",
            [],
        )
        .unwrap();
    let acknowledged = sandbox.rows(shift);

    sandbox.write("data.csv", FIXTURE);
    let output = sandbox.ok(&format!("run data.csv {WINDOW} --fail-on-new"));
    assert_contains(&output.stderr, &["Nothing new"]);
    assert_eq!(sandbox.number(FORMAT), 3.0);
    assert_eq!(sandbox.rows(shift), acknowledged);
    let now = sandbox.rows("SELECT finding_id FROM findings ORDER BY 1");
    assert!(
        known.iter().all(|id| now.contains(id)),
        "{known:?} became {now:?}"
    );
    assert_eq!(sandbox.number("SELECT sum(is_new) FROM findings"), 0.0);
    assert!(!sandbox.rows("SELECT * FROM finding_claims").is_empty());
}

#[test]
fn with_new_data_only_what_that_brings_is_new() {
    let sandbox = released_store("v1");
    // As if the earlier release had not been able to see the shift.
    let connection = sandbox.connect();
    connection
        .execute_batch("PRAGMA foreign_keys = OFF; DELETE FROM finding WHERE shape = 'shift'")
        .unwrap();
    let january = fixture_where(|line| line.starts_with("2025-12")).replace("2025-12", "2026-01");
    sandbox.write("next.csv", january.replacen(",west,", ",abroad,", 80));
    let output = sandbox.run(&format!("run next.csv {WINDOW} --fail-on-new"));
    assert_eq!(output.code, Some(3), "{}", output.stderr);
    assert_eq!(
        sandbox.rows("SELECT is_new FROM findings WHERE head = 'waiting=long'"),
        ["0"]
    );
    assert_eq!(
        sandbox.rows("SELECT DISTINCT since FROM findings WHERE is_new"),
        ["2026-01"]
    );
}

#[test]
fn a_new_store_has_the_tables_of_an_upgraded_one() {
    let upgraded = released_store("v1");
    upgraded.ok(&format!("analyze {WINDOW}"));
    let new = Sandbox::after_run(fixture_where(|line| line < "2024-03"), "");
    let schema = "SELECT name, sql FROM sqlite_master ORDER BY name";
    assert_eq!(new.rows(schema), upgraded.rows(schema));
    assert_eq!(new.rows("PRAGMA integrity_check"), ["ok"]);
}
