//! The queries that users run by name, and those of the star schema.

pub struct NamedQuery {
    pub name: &'static str,
    pub sql: &'static str,
}

impl NamedQuery {
    /// The comment on the file's first line.
    pub fn description(&self) -> &'static str {
        self.sql
            .lines()
            .next()
            .unwrap_or_default()
            .trim_start_matches("-- ")
    }
}

macro_rules! queries {
    ($folder:literal: $($name:literal),+ $(,)?) => {
        &[$(NamedQuery {
            name: $name,
            sql: include_str!(concat!(
                env!("CARGO_MANIFEST_DIR"), "/sql/", $folder, "/", $name, ".sql"
            )),
        }),+]
    };
}

pub const NAMED_QUERIES: &[NamedQuery] = queries!("queries":
    "drift_sources", "history", "item_shares", "known_rules", "latest", "movers", "new_findings",
    "pattern_counts", "periods", "rules_with_item", "runs", "strongest_drifts", "tree", "trends",
    "year_movers", "about_item", "finding_rules", "general_rules",
);

pub const STAR_SCHEMA: &[NamedQuery] = queries!("star":
    "periods", "items", "rules", "rule_items", "histories", "patterns", "findings",
    "finding_terms", "finding_events", "finding_series", "finding_claims", "finding_companions",
    "notes",
);
