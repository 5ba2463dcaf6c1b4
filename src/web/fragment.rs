//! A result as a piece of HTML for someone else's page, such as a notebook.

use maud::{Markup, PreEscaped, html};

use super::layout::{STYLE, text};
use super::tables::plain_table;
use crate::output::{Block, Page};

/// A longer table would make a notebook slow, and nobody reads it there.
const MOST_ROWS: usize = 200;

/// The report's style is nested within one class, so that it leaves the page around it alone.
pub fn embeddable(content: &str) -> String {
    let on_screen = STYLE.split("@media print").next().unwrap_or(STYLE);
    let nested = on_screen
        .replace(":root {", "& {")
        .replace("\nbody {", "\n& {");
    let markup = html! {
        style { ".rcm-result { padding: 4px 16px 12px; border-radius: 10px; " (PreEscaped(nested)) " }" }
        // The other two classes keep a notebook from setting "$5 to $9" as a formula.
        div.rcm-result.tex2jax_ignore.mathjax_ignore { (PreEscaped(content)) }
    };
    markup.into_string()
}

/// For results that have no charts.
pub fn page_markup(page: &Page) -> Markup {
    html! {
        @for block in &page.blocks {
            @match block {
                Block::Line(line) if line.is_empty() => {}
                Block::Line(line) => p { (text(line)) },
                Block::Paragraph { lead, text: own } => p { (text(lead)) (text(own)) },
                Block::Table(table) => {
                    (plain_table("Rows", &table.head(MOST_ROWS)))
                    p.quiet { @if table.rows.len() > MOST_ROWS { "The first " (MOST_ROWS) " of " (table.rows.len()) " rows." } }
                }
            }
        }
    }
}
