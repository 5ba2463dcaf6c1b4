//! What all pages share.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::model::{FindingId, Pattern, RuleId, Term};
use crate::output::terminal::safe;
use crate::wording;

pub const STYLE: &str = include_str!("style.css");

pub const SECTIONS: [(&str, &str); 7] = [
    ("/", "Findings"),
    ("/rules", "Rules"),
    ("/breakdown", "Breakdown"),
    ("/forecasts", "Forecasts"),
    ("/preferences", "Preferences"),
    ("/drift", "Drift"),
    ("/store", "Store"),
];

/// The report is one file, and so has nothing to link to.
#[derive(Clone, Copy, PartialEq)]
pub enum Medium {
    Report,
    Browser,
}

impl Medium {
    pub fn finding_link(self, id: FindingId, content: Markup) -> Markup {
        html! {
            @match self {
                Self::Browser => a href={ "/finding/" (id) } { (content) },
                Self::Report => (content),
            }
        }
    }

    pub fn rule_link(self, id: Option<RuleId>, content: Markup) -> Markup {
        html! {
            @match id.filter(|_| self == Self::Browser) {
                Some(id) => a href={ "/rule/" (id) } { (content) },
                None => (content),
            }
        }
    }
}

/// Users' text. Maud escapes markup; this spells out what is invisible or would reorder the page.
pub fn text(text: &str) -> Markup {
    html! { (safe(text)) }
}

pub fn rule_text(rule: &str) -> Markup {
    let (body, head) = rule.split_once(" => ").unwrap_or(("", rule));
    html! { span.rule { @if body == "{}" { i { "all" } } @else { (text(body)) } " ⇒ " b { (text(head)) } } }
}

/// What a finding is about: its outcome in bold, and then its segment.
pub fn subject(segment: &[Term], outcome: &Term) -> Markup {
    html! {
        span.rule {
            b { (text(&wording::term(outcome))) }
            @if let Some(segment) = wording::segment(segment) { " " (text(&segment)) }
        }
    }
}

pub fn pattern_mark(pattern: Option<Pattern>) -> Markup {
    html! {
        @match pattern {
            Some(Pattern::Up) => span.neutral { "▲ up" },
            Some(Pattern::Down) => span.neutral { "▼ down" },
            Some(Pattern::Stable) => span.quiet { "● stable" },
            None => span.quiet { "none" },
        }
    }
}

pub fn outdated(is_outdated: bool, command: &str) -> Markup {
    html! { @if is_outdated { p.warning role="status" { "These results are outdated: the data has changed since. " code { (command) } " renews them." } } }
}

/// A job's page, which says how to fill it where the job has not run.
pub fn job_page(title: &str, command: &str, content: Option<Markup>) -> Markup {
    html! { h1 { (title) } (content.unwrap_or_else(|| html! { p.lead { "There is nothing here yet; " code { (command) } " fills this page." } })) }
}

fn document(title: &str, head: Markup, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (text(title)) }
                link rel="icon" href="data:,";
                (head)
            }
            body { (body) }
        }
    };
    page.into_string()
}

pub fn standalone(title: &str, content: Markup) -> String {
    let head = html! {
        meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:";
        style { (PreEscaped(STYLE)) }
    };
    document(title, head, html! { main.report { (content) } })
}

/// `csv` is the address of the page's rows.
pub fn in_browser(title: &str, section: &str, csv: Option<&str>, content: Markup) -> String {
    document(
        &format!("{title} · rcm"),
        html! { link rel="stylesheet" href="/style.css"; },
        html! {
            a.skip href="#content" { "Skip to the content" }
            header {
                nav aria-label="Sections" {
                    span.brand { "rcm" }
                    @for (path, name) in SECTIONS { a href=(path) aria-current=[(path == section).then_some("page")] { (name) } }
                    @if let Some(csv) = csv { a.download href=(csv) download { "Download CSV" } }
                }
            }
            main #content { (content) }
        },
    )
}
