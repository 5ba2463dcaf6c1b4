//! What a release promises: its names, its stores and its manual.

use std::path::Path;
use std::process::Command;

use crate::support::*;

#[track_caller]
fn assert_snapshot(path: &str, actual: &str) {
    if std::env::var_os("RCM_UPDATE").is_some() {
        std::fs::write(in_project(path), actual).unwrap();
    }
    let kept = std::fs::read_to_string(in_project(path)).unwrap();
    let difference = kept
        .lines()
        .zip(actual.lines())
        .find(|(kept, actual)| kept != actual);
    assert!(
        kept == actual,
        "{path} differs at {difference:?}; if that breaks no user, set RCM_UPDATE=1"
    );
}

/// The command's section, and those of the commands below it.
fn manual(sandbox: &Sandbox, command: &str) -> String {
    let help = finish(
        sandbox
            .command(&format!("{command} -h"))
            .env("COLUMNS", "100"),
    )
    .stdout;
    let own = help
        .split("\n\n")
        .filter(|part| command.is_empty() || !part.starts_with("Global options:"));
    let lines: Vec<String> = own
        .collect::<Vec<_>>()
        .join("\n\n")
        .lines()
        .map(|line| line.trim_end().to_owned())
        .collect();
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let below = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name));
    let sections: String = below
        .map(|name| manual(sandbox, &format!("{command} {name}")))
        .collect();
    format!(
        "\n## rcm{command}\n\n```text\n{}\n```\n{sections}",
        lines.join("\n").trim_end()
    )
}

#[test]
fn the_page_of_commands_is_the_help() {
    let heading =
        "# Commands\n\nGenerated from `rcm COMMAND -h`; `--help` also explains each choice.\n";
    assert_snapshot(
        "docs/commands.md",
        &format!("{heading}{}", manual(&Sandbox::new(), "")),
    );
}

#[test]
fn a_store_of_format_1_opens_whole_and_goes_on() {
    opens_whole_and_goes_on("v1");
}

#[test]
fn a_store_of_format_2_opens_whole_and_goes_on() {
    opens_whole_and_goes_on("v2");
}

fn opens_whole_and_goes_on(format: &str) {
    let before = released_store(format);
    let after = released_store(format);
    // A command that writes, and so migrates, but changes no row.
    after.ok("acknowledge --all --undo");
    after.ok("check");
    for table in before
        .rows("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'")
    {
        let columns = before
            .rows(&format!("SELECT name FROM pragma_table_xinfo('{table}')"))
            .join(", ");
        let [old, new] =
            [&before, &after].map(|store| store.rows(&format!("SELECT {columns} FROM {table}")));
        assert!(!old.is_empty() && new.starts_with(&old), "{table}");
    }
    for view in before.rows("SELECT name FROM sqlite_master WHERE type = 'view'") {
        assert!(!after.json(&format!("sql {view}")).is_empty(), "{view}");
    }
    for command in ["status", "findings", "top", "show 1", "report"] {
        after.ok(command);
    }
    let january = fixture_where(|line| line.starts_with("2025-12")).replace("2025-12", "2026-01");
    // From format 2 on, the stores have weights and an amount.
    let widened = january
        .replace('\n', ",1,60\n")
        .replacen(",1,60", ",weight,cost", 1);
    after.write("next.csv", if format == "v1" { january } else { widened });
    after.ok("run next.csv");
    assert_eq!(
        after.number("SELECT count(*) FROM period"),
        before.number("SELECT count(*) FROM period") + 1.0
    );
}

#[test]
fn columns_and_json_keys_stay_as_released() {
    let (sandbox, mut contract) = (released_store("v1"), String::new());
    sandbox.write("data.csv", FIXTURE);
    sandbox.ok("acknowledge --all --undo");
    let mut add = |name: &str, columns: &str| contract += &format!("{name}: {columns}\n");
    for row in sandbox.json("sql --list") {
        let [name, kind, content] =
            ["name", "kind", "content"].map(|key| row[key].as_str().unwrap());
        let printed = || {
            sandbox
                .ok(&format!("sql {name} --format csv{}", parameter(content)))
                .stdout
                .lines()
                .next()
                .unwrap()
                .replace(',', ", ")
        };
        add(
            &format!("{kind} {name}"),
            &if kind == "query" {
                printed()
            } else {
                content.to_owned()
            },
        );
    }
    sandbox.ok("export --star star");
    for name in [
        "periods",
        "items",
        "rules",
        "rule_items",
        "histories",
        "patterns",
        "findings",
        "finding_terms",
        "finding_events",
        "finding_series",
        "finding_claims",
        "finding_companions",
        "notes",
    ] {
        let text = String::from_utf8(sandbox.read(&format!("star/{name}.csv"))).unwrap();
        add(
            &format!("star {name}"),
            &text.lines().next().unwrap().replace(',', ", "),
        );
    }
    for command in [
        "findings",
        "top",
        "show 1",
        "show F1",
        "status",
        "check",
        "sql --list",
        "forecast",
        "preferences --class fixed --from 2024-01",
        "breakdown satisfaction=low --before 2024 --after 2025",
        "--db new.db ingest data.csv --dry-run",
        "drift utility data.csv --window 4000 --max-items 1",
        "drift utility data.csv --window 4000 --max-items 1 --itemsets",
    ] {
        let first = sandbox
            .json(command)
            .into_iter()
            .next()
            .unwrap_or_else(|| panic!("{command} gave no row"));
        add(
            &format!("rcm {command}"),
            &first
                .as_object()
                .unwrap()
                .keys()
                .map(String::as_str)
                .collect::<Vec<_>>()
                .join(", "),
        );
    }
    assert_snapshot("fixtures/contract.txt", &contract);
}

/// A value for the `:name` in a query's description.
fn parameter(description: &str) -> String {
    let name = description.split(':').nth(1).map(|rest| {
        rest.chars()
            .take_while(char::is_ascii_lowercase)
            .collect::<String>()
    });
    name.map(|name| format!(" --param {name}=1"))
        .unwrap_or_default()
}

#[cfg(unix)]
#[test]
fn the_manuals_examples_run() {
    let (base, mut examples) = (Sandbox::after_run(FIXTURE, ""), 0);
    let binary = Path::new(env!("CARGO_BIN_EXE_rcm")).parent().unwrap();
    for page in std::fs::read_dir(in_project("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let (Ok(text), sandbox) = (std::fs::read_to_string(&page), Sandbox::new()) else {
            continue;
        };
        if !text.contains("```sh\nrcm demo") {
            sandbox.write("rcm.db", base.read("rcm.db"));
        }
        for (language, code) in text
            .split("```")
            .skip(1)
            .step_by(2)
            .filter_map(|block| block.split_once('\n'))
        {
            examples += usize::from(["sh", "sql"].contains(&language));
            assert!(
                language != "sql" || !sandbox.rows(code).is_empty(),
                "{code}"
            );
            if language == "sh" {
                let path = format!("{}:{}", binary.display(), std::env::var("PATH").unwrap());
                let done = finish(
                    Command::new("sh")
                        .args(["-ec", code])
                        .current_dir(sandbox.path(""))
                        .env("PATH", path)
                        .env_remove("RCM_DB"),
                );
                assert_eq!(done.code, Some(0), "{code}{}", done.stderr);
            }
        }
    }
    assert!(examples >= 10);
}

#[test]
fn the_program_brings_its_sample_its_completions_and_its_man_pages() {
    let sandbox = Sandbox::with("mine");
    sandbox.ok("demo");
    assert_eq!(sandbox.read("repairs.csv"), FIXTURE.as_bytes());
    sandbox.fails("demo -o data.csv", 2, &["another file"]);
    assert_eq!(sandbox.read("data.csv"), b"mine");
    for shell in ["bash", "zsh", "fish"] {
        assert_contains(
            &sandbox.ok(&format!("completions {shell}")).stdout,
            &["min-support"],
        );
    }
    assert_contains(&sandbox.ok("man").stdout, &[".TH rcm 1", "forecast"]);
    sandbox.ok("man -o pages");
    assert_contains(
        &String::from_utf8(sandbox.read("pages/rcm-drift-rare.1")).unwrap(),
        &["track"],
    );
}
