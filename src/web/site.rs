//! The browser's routes. Each page is also there as CSV.

use std::sync::{Arc, Mutex, PoisonError};

use axum::http::{StatusCode, Uri, header};
use axum::response::{Html, IntoResponse, Response};
use maud::{Markup, html};

use super::finding::FindingQuery;
use super::layout::{self, Medium, STYLE, job_page};
use super::rules::RulesQuery;
use super::{
    Leanings, breakdown, drift, finding, findings, forecasts, preferences, rule, scope, settings,
};
use crate::jobs::{index::RuleIndex, show::RuleReport};
use crate::model::{FindingId, RuleId};
use crate::output::Format;
use crate::store::{Location, Query, RowSink, Store};
use crate::support::error::{Error, ErrorKind, Result};
use crate::wording::finding_label;

pub struct Site {
    location: Location,
    leanings: Leanings,
    index: Mutex<Arc<RuleIndex>>,
}

fn notice(status: StatusCode, detail: Markup) -> Response {
    let title = status.canonical_reason().unwrap_or_default();
    let content = html! { h1 { (title) } p.lead { (detail) } };
    (status, Html(layout::in_browser(title, "", None, content))).into_response()
}

pub fn failure(error: &Error) -> Response {
    let status = if error.kind() == ErrorKind::Usage {
        StatusCode::BAD_REQUEST
    } else {
        StatusCode::INTERNAL_SERVER_ERROR
    };
    notice(
        status,
        html! { (layout::text(&error.to_string())) @if let Some(remedy) = error.remedy() { "; " (layout::text(remedy)) } "." },
    )
}

/// A page as it was asked for: to look at, or as its rows.
struct Asked<'a> {
    path: &'a str,
    query: &'a str,
}

impl Asked<'_> {
    /// `section` is the path of the tab that the page belongs to.
    fn respond(
        &self,
        title: &str,
        section: &str,
        page: impl FnOnce() -> Result<Markup>,
        rows: impl FnOnce(&mut dyn RowSink) -> Result<()>,
    ) -> Result<Response> {
        let Self { path, query } = self;
        if !query.split('&').any(|pair| pair == "format=csv") {
            let joint = if query.is_empty() { "" } else { "&" };
            let csv = format!("{path}?{query}{joint}format=csv");
            return Ok(
                Html(layout::in_browser(title, section, Some(&csv), page()?)).into_response(),
            );
        }
        let mut bytes = Vec::new();
        let mut writer = Format::Csv.writer(&mut bytes, false);
        rows(writer.as_mut())?;
        writer.finish()?;
        drop(writer);
        let name = format!(
            "attachment; filename=\"{}.csv\"",
            title.to_lowercase().replace(' ', "-")
        );
        let headers = [
            (header::CONTENT_TYPE, "text/csv; charset=utf-8"),
            (header::CONTENT_DISPOSITION, &name),
        ];
        Ok((headers, bytes).into_response())
    }

    /// A tab whose rows are those of one view.
    fn tab(
        &self,
        store: &Store,
        title: &str,
        view: &str,
        page: impl FnOnce() -> Result<Markup>,
    ) -> Result<Response> {
        self.respond(title, self.path, page, |sink| {
            store.query(&Query::new(view), sink).map(drop)
        })
    }
}

impl Site {
    pub fn new(location: Location, leanings: Leanings) -> Result<Self> {
        let index = Mutex::new(Arc::new(RuleIndex::load(&location.read()?)?));
        Ok(Self {
            location,
            leanings,
            index,
        })
    }

    /// Loaded again whenever a job has changed the store.
    fn index(&self, store: &Store) -> Result<Arc<RuleIndex>> {
        let mut index = self.index.lock().unwrap_or_else(PoisonError::into_inner);
        if index.stamp != store.stamp()? {
            *index = Arc::new(RuleIndex::load(store)?);
        }
        Ok(Arc::clone(&index))
    }

    pub fn answer(&self, uri: &Uri) -> Result<Response> {
        let asked = Asked {
            path: uri.path(),
            query: uri.query().unwrap_or_default(),
        };
        if asked.path == "/style.css" {
            return Ok(([(header::CONTENT_TYPE, "text/css; charset=utf-8")], STYLE).into_response());
        }
        let store = &self.location.read()?;
        let leanings = &self.leanings;
        match asked.path {
            "/" => asked.tab(store, "Findings", "findings", || {
                Ok(html! { h1 { "Findings" } (scope::section(store)?) (findings::with_notes(store, Medium::Browser, leanings)?) })
            }),
            "/breakdown" => asked.tab(store, "Breakdown", "breakdown", || {
                Ok(job_page("Breakdown", "rcm breakdown", breakdown::section(store, leanings)?))
            }),
            "/forecasts" => asked.tab(store, "Forecasts", "forecasts", || {
                Ok(job_page("Forecasts", "rcm forecast", forecasts::section(store, Medium::Browser, None)?))
            }),
            "/preferences" => asked.tab(store, "Preferences", "preference_tree", || {
                Ok(job_page("Preferences", "rcm preferences --class COL", preferences::section(store)?))
            }),
            "/drift" => asked.tab(store, "Drift", "drift_events", || Ok(job_page("Drift", "rcm drift", drift::section(store)?))),
            "/store" => asked.tab(store, "Store", "periods", || settings::page(store)),
            "/rules" => {
                let query: RulesQuery = serde_urlencoded::from_str(asked.query).map_err(Error::usage)?;
                let index = self.index(store)?;
                asked.respond("Rules", "/rules", || query.page(store, &index), |sink| query.send(&index, sink))
            }
            _ => self.numbered_page(store, &asked),
        }
    }

    /// One rule's page, or one finding's.
    fn numbered_page(&self, store: &Store, asked: &Asked<'_>) -> Result<Response> {
        let number_after = |start: &str| asked.path.strip_prefix(start)?.parse::<u32>().ok();
        if let Some(id) = number_after("/rule/").map(RuleId)
            && store.rule_items(id)?.is_some()
        {
            let report = RuleReport::new(store, &id.to_string())?;
            let page = || rule::page(store, &*self.index(store)?, id, &report, &self.leanings);
            return asked.respond(&format!("Rule {id}"), "/rules", page, |sink| {
                report.history().send(sink)
            });
        }
        if let Some(id) = number_after("/finding/").map(FindingId)
            && let Some(found) = store.findings()?.iter().find(|finding| finding.id == id)
        {
            let query: FindingQuery =
                serde_urlencoded::from_str(asked.query).map_err(Error::usage)?;
            let page = || finding::page(store, found, &query, &self.leanings);
            return asked.respond(&finding_label(id), "/", page, |sink| {
                store.finding_table(found)?.send(sink)
            });
        }
        let detail = html! { "There is no such page. " a href="/" { "See the findings" } ", or " a href="/rules" { "search the rules" } "." };
        Ok(notice(StatusCode::NOT_FOUND, detail))
    }
}
