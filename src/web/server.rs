//! The browser's HTTP side: routes, headers and who may ask.

use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Arc, Mutex};

use axum::extract::State;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use maud::{Markup, html};

use super::layout::{self, Medium, STYLE, job_page};
use super::rules::RulesQuery;
use super::{drift, findings, forecasts, preferences, rule, settings};
use crate::jobs::{index::RuleIndex, show::RuleReport};
use crate::model::RuleId;
use crate::output::Format;
use crate::store::{Location, Query, RowSink, Store};
use crate::support::error::{Error, ErrorKind, Result};

const POLICY: &str = "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

struct Site {
    location: Location,
    index: Mutex<Arc<RuleIndex>>,
}

pub struct Server {
    listener: TcpListener,
    site: Site,
}

impl Server {
    pub fn bind(location: Location, port: u16) -> Result<Self> {
        let index = Mutex::new(Arc::new(RuleIndex::load(&location.read()?)?));
        let refused = |error| {
            Error::new(
                ErrorKind::Io,
                format!("cannot listen on port {port}: {error}"),
            )
            .fix("choose another with --port, or any free one with --port 0")
        };
        Ok(Self {
            listener: TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(refused)?,
            site: Site { location, index },
        })
    }

    pub fn url(&self) -> Result<String> {
        Ok(format!("http://{}/", self.listener.local_addr()?))
    }

    pub fn run(self) -> Result<()> {
        self.listener.set_nonblocking(true)?;
        let router = axum::Router::new()
            .fallback(handle)
            .with_state(Arc::new(self.site));
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(8)
            .build()?;
        Ok(runtime.block_on(async {
            axum::serve(tokio::net::TcpListener::from_std(self.listener)?, router).await
        })?)
    }
}

/// A foreign name that resolves to this machine would let any web page read the store.
fn is_local(headers: &HeaderMap) -> bool {
    let host = headers
        .get(header::HOST)
        .and_then(|host| host.to_str().ok())
        .unwrap_or_default();
    // Any port, since a tunnel may forward another.
    let name = host
        .rsplit_once(':')
        .filter(|(_, port)| port.parse::<u16>().is_ok())
        .map_or(host, |(name, _)| name);
    ["127.0.0.1", "localhost", "[::1]"]
        .iter()
        .any(|local| name.eq_ignore_ascii_case(local))
}

async fn handle(
    State(site): State<Arc<Site>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
) -> Response {
    let mut response = if !is_local(&headers) {
        (
            StatusCode::FORBIDDEN,
            "rcm answers only to 127.0.0.1 and localhost.\n",
        )
            .into_response()
    } else if method != Method::GET && method != Method::HEAD {
        (
            StatusCode::METHOD_NOT_ALLOWED,
            [(header::ALLOW, "GET, HEAD")],
            "rcm's browser only reads.\n",
        )
            .into_response()
    } else {
        let answer = tokio::task::spawn_blocking(move || {
            site.answer(&uri).unwrap_or_else(|error| failure(&error))
        })
        .await;
        answer.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    response
}

fn notice(status: StatusCode, detail: Markup) -> Response {
    let title = status.canonical_reason().unwrap_or_default();
    (
        status,
        axum::response::Html(layout::in_browser(
            title,
            "",
            None,
            html! { h1 { (title) } p.lead { (detail) } },
        )),
    )
        .into_response()
}

fn failure(error: &Error) -> Response {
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
struct Asked {
    is_csv: bool,
    csv_url: String,
}

impl Asked {
    fn respond(
        self,
        title: &str,
        section: &str,
        page: impl FnOnce() -> Result<Markup>,
        rows: impl FnOnce(&mut dyn RowSink) -> Result<()>,
    ) -> Result<Response> {
        if !self.is_csv {
            return Ok(axum::response::Html(layout::in_browser(
                title,
                section,
                Some(&self.csv_url),
                page()?,
            ))
            .into_response());
        }
        let mut bytes = Vec::new();
        let mut writer = Format::Csv.writer(&mut bytes, false);
        rows(writer.as_mut()).and_then(|()| writer.finish())?;
        drop(writer);
        let name = format!(
            "attachment; filename=\"{}.csv\"",
            title.to_lowercase().replace(' ', "-")
        );
        Ok((
            [
                (header::CONTENT_TYPE, "text/csv; charset=utf-8"),
                (header::CONTENT_DISPOSITION, &name),
            ],
            bytes,
        )
            .into_response())
    }
}

impl Site {
    fn index(&self, store: &Store) -> Result<Arc<RuleIndex>> {
        let mut index = self
            .index
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner());
        if index.stamp != store.stamp()? {
            *index = Arc::new(RuleIndex::load(store)?);
        }
        Ok(Arc::clone(&index))
    }

    fn answer(&self, uri: &Uri) -> Result<Response> {
        let (path, query) = (uri.path(), uri.query().unwrap_or_default());
        if path == "/style.css" {
            return Ok(([(header::CONTENT_TYPE, "text/css; charset=utf-8")], STYLE).into_response());
        }
        let asked = Asked {
            is_csv: query.split('&').any(|pair| pair == "format=csv"),
            csv_url: format!(
                "{path}?{query}{}format=csv",
                if query.is_empty() { "" } else { "&" }
            ),
        };
        let store = &self.location.read()?;
        let view = |name: &'static str| {
            move |sink: &mut dyn RowSink| store.query(&Query::new(name), sink).map(drop)
        };
        match (
            path,
            path.strip_prefix("/rule/")
                .and_then(|id| id.parse().ok())
                .map(RuleId),
        ) {
            ("/", _) => asked.respond(
                "Findings",
                "/",
                || Ok(html! { h1 { "Findings" } (findings::section(store, Medium::Browser)?) }),
                view("findings"),
            ),
            ("/breakdown", _) => asked.respond(
                "Breakdown",
                path,
                || {
                    Ok(job_page(
                        "Breakdown",
                        "rcm breakdown",
                        super::breakdown::section(store)?,
                    ))
                },
                view("breakdown"),
            ),
            ("/forecasts", _) => asked.respond(
                "Forecasts",
                path,
                || {
                    Ok(job_page(
                        "Forecasts",
                        "rcm forecast",
                        forecasts::section(store, Medium::Browser, None)?,
                    ))
                },
                view("forecasts"),
            ),
            ("/preferences", _) => asked.respond(
                "Preferences",
                path,
                || {
                    Ok(job_page(
                        "Preferences",
                        "rcm preferences --class COL",
                        preferences::section(store)?,
                    ))
                },
                view("preference_tree"),
            ),
            ("/drift", _) => asked.respond(
                "Drift",
                path,
                || Ok(job_page("Drift", "rcm drift", drift::section(store)?)),
                view("drift_events"),
            ),
            ("/store", _) => {
                asked.respond("Store", path, || settings::page(store), view("periods"))
            }
            ("/rules", _) => {
                let (query, index): (RulesQuery, _) = (
                    serde_urlencoded::from_str(query).map_err(Error::usage)?,
                    self.index(store)?,
                );
                asked.respond(
                    "Rules",
                    path,
                    || query.page(store, &index),
                    |sink| query.send(&index, sink),
                )
            }
            (_, Some(id)) if store.rule_items(id)?.is_some() => {
                let report = RuleReport::new(store, &id.to_string())?;
                asked.respond(
                    &format!("Rule {id}"),
                    "/rules",
                    || rule::page(store, &*self.index(store)?, id, &report),
                    |sink| report.history().send(sink),
                )
            }
            _ => Ok(notice(
                StatusCode::NOT_FOUND,
                html! { "There is no such page. " a href="/rules" { "Search the rules" } "." },
            )),
        }
    }
}
