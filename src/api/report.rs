//! The report, and the browser.

use std::io::Write;
use std::path::Path;

use super::Store;
use super::options::options;
use crate::jobs::naming::matching_items;
use crate::model::ItemPatterns;
use crate::store::{Job, Store as OpenStore};
use crate::support::durable::write_whole;
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::web;

/// The jobs whose results a report shows, each with the command that renews them.
const SHOWN_JOBS: [(Job, &str); 4] = [
    (Job::Explain, "analyze"),
    (Job::Breakdown, "breakdown"),
    (Job::Forecast, "forecast"),
    (Job::Preferences, "preferences"),
];

options! {
    /// The options of [`Store::report`].
    pub struct ReportOptions {
        /// The report's heading
        pub title: String = "What changed".to_owned() => arg(long, value_name = "TEXT"),
        /// Which changes are coloured
        pub colours: ColourOptions => command(flatten),
    }
}

options! {
    /// Which way is good. Without these, a page's colours are neutral.
    pub struct ColourOptions {
        /// More of these outcomes or metrics is good: a rise is green, and a fall red
        pub good: Vec<String> => arg(long, value_name = "PATTERN"),
        /// More of these is bad
        pub bad: Vec<String> => arg(long, value_name = "PATTERN"),
    }
}

impl ColourOptions {
    /// Fails for a pattern that matches nothing in the store.
    fn leanings(&self, store: &OpenStore) -> Result<web::Leanings> {
        let items = store.items()?;
        for (patterns, flag) in [(&self.good, "good"), (&self.bad, "bad")] {
            for pattern in patterns {
                matching_items(&items, &ItemPatterns(vec![pattern.clone()]), flag)?;
            }
        }
        Ok(web::Leanings {
            good: ItemPatterns(self.good.clone()),
            bad: ItemPatterns(self.bad.clone()),
        })
    }
}

impl Store {
    /// Writes the findings as one HTML file that needs no network.
    pub fn report(&self, path: impl AsRef<Path>, options: &ReportOptions) -> Result<()> {
        let path = path.as_ref();
        self.work(|| {
            let store = self.read()?;
            self.check_output(path)?;
            let html = web::report(&store, &options.title, &options.colours.leanings(&store)?)?;
            write_whole(path, |file, _| Ok(file.write_all(html.as_bytes())?))?;
            self.reporter.notice(&format!("Wrote {}.", path.display()));
            self.warn_of_stale_parts(&store)
        })
    }

    fn warn_of_stale_parts(&self, store: &OpenStore) -> Result<()> {
        for (job, command) in SHOWN_JOBS {
            match store.current_run(job)? {
                Some(run) if run.is_outdated => {
                    self.reporter.warn(&format!(
                        "These results are outdated: the data has changed since `rcm {command}`."
                    ));
                }
                None if job == Job::Explain => self
                    .reporter
                    .warn("The report lacks the findings; `rcm analyze` makes them."),
                _ => {}
            }
        }
        Ok(())
    }

    /// Opens a port on 127.0.0.1 for browsing the store, read-only; 0 takes any free one.
    ///
    /// Every user of the machine can reach it, so a store that not all may read gets a warning.
    #[cfg(feature = "server")]
    pub fn server(&self, port: u16, colours: &ColourOptions) -> Result<Server> {
        let server = self.bind(port, colours, None)?;
        if !web::is_readable_by_all(self.path())? {
            self.reporter.warn(
                "Not every user of this machine may read the store, but all of them can open these pages. \
                 With --token, only those who know the address can.",
            );
        }
        Ok(server)
    }

    /// Like [`Store::server`], but answers only under a random token, which [`Server::url`] holds.
    #[cfg(feature = "server")]
    pub fn server_with_token(&self, port: u16, colours: &ColourOptions) -> Result<Server> {
        self.bind(port, colours, Some(web::Token::new()?))
    }

    #[cfg(feature = "server")]
    fn bind(
        &self,
        port: u16,
        colours: &ColourOptions,
        token: Option<web::Token>,
    ) -> Result<Server> {
        self.reporter.begin("Loading rules", 0);
        self.work(|| {
            let leanings = colours.leanings(&self.read()?)?;
            web::Server::bind(self.location.clone(), port, leanings, token).map(Server)
        })
    }
}

/// The rule browser, with its port open.
#[cfg(feature = "server")]
pub struct Server(web::Server);

#[cfg(feature = "server")]
impl Server {
    /// The address of its first page.
    pub fn url(&self) -> Result<String> {
        self.0.url()
    }

    /// Answers requests for as long as the process lives.
    pub fn run(self) -> Result<()> {
        self.0.run()
    }
}
