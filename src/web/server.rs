//! The browser's HTTP side: headers and who may ask.

use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};

use super::Leanings;
use super::access::Token;
use super::site::{Site, failure};
use crate::store::Location;
use crate::support::error::{Error, ErrorKind, Result};

/// The requests that are worked on at one time.
const MOST_AT_ONCE: usize = 8;

const POLICY: &str = "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

pub struct Server {
    listener: TcpListener,
    served: Served,
}

struct Served {
    site: Site,
    /// Without one, every user of the machine may ask.
    token: Option<Token>,
}

impl Server {
    pub fn bind(
        location: Location,
        port: u16,
        leanings: Leanings,
        token: Option<Token>,
    ) -> Result<Self> {
        let site = Site::new(location, leanings)?;
        let refused = |error| {
            Error::new(
                ErrorKind::Io,
                format!("cannot listen on port {port}: {error}"),
            )
            .fix("choose another with --port, or any free one with --port 0")
        };
        Ok(Self {
            listener: TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(refused)?,
            served: Served { site, token },
        })
    }

    pub fn url(&self) -> Result<String> {
        let root = self
            .served
            .token
            .as_ref()
            .map_or("/".to_owned(), Token::root);
        Ok(format!("http://{}{root}", self.listener.local_addr()?))
    }

    pub fn run(self) -> Result<()> {
        self.listener.set_nonblocking(true)?;
        let router = axum::Router::new()
            .fallback(handle)
            .with_state(Arc::new(self.served));
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(MOST_AT_ONCE)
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

async fn answer(served: Arc<Served>, method: Method, uri: Uri) -> Response {
    if method != Method::GET && method != Method::HEAD {
        return (
            StatusCode::METHOD_NOT_ALLOWED,
            [(header::ALLOW, "GET, HEAD")],
            "rcm's browser only reads.\n",
        )
            .into_response();
    }
    let answer = tokio::task::spawn_blocking(move || {
        served
            .site
            .answer(&uri)
            .unwrap_or_else(|error| failure(&error))
    })
    .await;
    answer.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}

async fn answer_if_allowed(
    served: Arc<Served>,
    method: Method,
    uri: Uri,
    headers: &HeaderMap,
) -> Response {
    let refuse = |reason: &'static str| (StatusCode::FORBIDDEN, reason).into_response();
    if !is_local(headers) {
        return refuse("rcm answers only to 127.0.0.1 and localhost.\n");
    }
    let Some(token) = &served.token else {
        return answer(served, method, uri).await;
    };
    let Some(uri) = token.admit(&uri) else {
        return refuse("This address lacks the token. Open the one that `rcm serve` printed.\n");
    };
    let response = answer(Arc::clone(&served), method, uri).await;
    token.add_to_links(response).await
}

async fn handle(
    State(served): State<Arc<Served>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
) -> Response {
    let mut response = answer_if_allowed(served, method, uri, &headers).await;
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
