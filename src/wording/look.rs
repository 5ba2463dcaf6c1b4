//! Advice for someone who has no store.

pub const NOTHING_STORED: &str =
    "Nothing was stored. `rcm run FILE --auto` keeps the histories, to browse and to add to.";

/// Advice that needs a store, each with what does the same without one.
const ADVICE: [(&str, &str); 9] = [
    ("`rcm status`", "`rcm ingest FILE --auto --dry-run`"),
    ("`rcm explain --max-findings N`", "--max-findings N"),
    (
        "`rcm sql 'SELECT name FROM item'` lists the items",
        "`rcm ingest FILE --auto --dry-run` lists the columns",
    ),
    (
        "`rcm forget --period` drops its period",
        "--from or --to leaves it out",
    ),
    (", or drop it with `rcm forget --period`", ""),
    (
        "a new store with shorter periods (--every) shows",
        "shorter periods (--every) show",
    ),
    ("the store has ", "the data has "),
    (" stored periods.", " periods."),
    ("ingest another, or cut finer", "add a file, or cut finer"),
];

/// The text with its advice put so that it needs no store.
pub fn without_store(text: &str) -> String {
    ADVICE
        .iter()
        .fold(text.to_owned(), |text, (with, without)| {
            text.replace(with, without)
        })
}
