//! The log of runs, and which of them the result tables belong to.

use std::time::Instant;

use rusqlite::params;
use serde::{Serialize, de::DeserializeOwned};

use super::convert::{from_json, to_json};
use super::{Digest, Job, Store};
use crate::support::error::Result;

/// Runs of each job that stay in the log. Bulk results stay only for the latest.
const RUNS_KEPT: u32 = 20;

#[derive(Clone, Debug)]
pub struct Run {
    pub is_outdated: bool,
    settings: String,
    summary: String,
}

impl Run {
    pub fn settings<T: DeserializeOwned>(&self) -> Result<T> {
        from_json(&self.settings)
    }

    pub fn summary<T: DeserializeOwned>(&self) -> Result<T> {
        from_json(&self.summary)
    }
}

/// A job that has begun and is not recorded yet.
pub struct StartedRun {
    job: Job,
    started_at: String,
    clock: Instant,
    /// How long it took, once the clock has been stopped.
    seconds: Option<f64>,
}

impl Job {
    pub fn start(self) -> StartedRun {
        StartedRun {
            job: self,
            started_at: super::now(),
            clock: Instant::now(),
            seconds: None,
        }
    }
}

impl StartedRun {
    /// Stops the clock, for a job that is recorded later together with others.
    pub fn stop(self) -> Self {
        Self {
            seconds: Some(self.clock.elapsed().as_secs_f64()),
            ..self
        }
    }
}

impl Store {
    /// Logs the run and makes it the job's current one. Belongs in the transaction of its results.
    pub fn record_run(
        &self,
        run: &StartedRun,
        settings: &impl Serialize,
        summary: &impl Serialize,
    ) -> Result<()> {
        let seconds = run
            .seconds
            .unwrap_or_else(|| run.clock.elapsed().as_secs_f64());
        let milliseconds = (seconds * 1000.0).round();
        let values = params![
            run.job,
            run.started_at,
            milliseconds / 1000.0,
            env!("CARGO_PKG_VERSION"),
            to_json(settings)?,
            to_json(summary)?
        ];
        let id: i64 = self.one(job_sql!("add_run"), values)?;
        self.execute(
            "INSERT OR REPLACE INTO current_run VALUES (?, ?)",
            (run.job, id),
        )?;
        self.execute(job_sql!("trim_runs"), (run.job, RUNS_KEPT))
            .map(drop)
    }

    /// Whether one of the ingests in the log took an export with this digest.
    pub fn has_lately_synced(&self, digest: Digest) -> Result<bool> {
        self.one(
            "SELECT count(*) > 0 FROM run WHERE job = ? AND summary ->> 'digest' = ?",
            (Job::Ingest, digest.to_hex()),
        )
    }

    /// A number that rises whenever the data or any result changes.
    pub fn stamp(&self) -> Result<i64> {
        let revision: i64 = self.one("SELECT revision FROM store_info", [])?;
        Ok(revision + i64::from(self.next_id("run")?))
    }

    pub fn current_run(&self, job: Job) -> Result<Option<Run>> {
        let runs = self.all(
            "SELECT outdated, settings, summary FROM latest_runs WHERE job = ?",
            [job],
            |row| {
                Ok(Run {
                    is_outdated: row.get(0)?,
                    settings: row.get(1)?,
                    summary: row.get(2)?,
                })
            },
        )?;
        Ok(runs.into_iter().next())
    }

    /// Drops all that rests on the last detection, so that no view mixes two runs.
    pub fn clear_analysis(&self) -> Result<()> {
        self.connection.execute_batch(job_sql!("clear_analysis"))?;
        self.clear_findings()
    }

    /// Drops the results of every job over the periods.
    pub(super) fn clear_results(&self) -> Result<()> {
        self.clear_analysis()?;
        Ok(self.connection.execute_batch(job_sql!("clear_outlook"))?)
    }
}
