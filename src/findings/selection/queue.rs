//! The candidates in the order of their scores, which are brought up to date only when they matter.

use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::family::FIRST_LOOK_PART;
use super::questions::Candidate;
use super::ranking::Turn;
use super::{Selected, Selector};

/// Candidates that are scored again, or tried, together. Fixed, so that threads do not change the
/// result.
const BATCH: usize = 32;

/// A candidate in the queue.
pub struct Entry {
    turn: Turn,
    /// Its score when last looked at. Scores fall as the model grows, so most candidates are never
    /// looked at again.
    score: f64,
    /// The version of the model at that time.
    version: usize,
    candidate: usize,
}

impl Ord for Entry {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.turn
            .cmp(&other.turn)
            .then(self.score.total_cmp(&other.score))
            .then(other.candidate.cmp(&self.candidate))
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.candidate == other.candidate
    }
}

impl Eq for Entry {}

impl Selector<'_> {
    /// Headlines go by their size. A change passes on only a part of itself, so a cause is larger
    /// than what follows from it.
    fn entry(&self, index: usize, candidate: &Candidate, gain: f64, earlier: &[Selected]) -> Entry {
        let turn = self.turn(candidate, gain, earlier);
        Entry {
            turn,
            score: match turn {
                Turn::Headline => candidate.size,
                _ => self.score(&candidate.question, gain),
            },
            version: self.version,
            candidate: index,
        }
    }

    pub(super) fn queue_of(&self, candidates: &[Candidate]) -> BinaryHeap<Entry> {
        let entry = |(index, candidate): (usize, &Candidate)| Entry {
            version: 0,
            ..self.entry(index, candidate, candidate.gain, &[])
        };
        candidates.iter().enumerate().map(entry).collect()
    }

    /// The strongest candidate that leads to a finding, with that finding. The stronger ones are
    /// dropped.
    ///
    /// Most candidates fail, and a failure changes nothing, so several are tried side by side.
    pub(super) fn next_finding(
        &self,
        queue: &mut BinaryHeap<Entry>,
        candidates: &[Candidate],
        earlier: &[Selected],
    ) -> Option<(Entry, Selected)> {
        let mut size = 1;
        loop {
            let batch: Vec<Entry> =
                std::iter::from_fn(|| self.strongest(queue, candidates, earlier))
                    .take(size)
                    .collect();
            if batch.is_empty() {
                return None;
            }
            let try_entry = |(position, entry): (usize, &Entry)| {
                let found = self.new_finding(&candidates[entry.candidate], earlier)?;
                Some((position, found))
            };
            let first = batch.par_iter().enumerate().find_map_first(try_entry);
            if let Some((position, found)) = first {
                let mut rest = batch.into_iter().skip(position);
                let entry = rest.next()?;
                queue.extend(rest);
                return Some((entry, found));
            }
            size = (2 * size).min(BATCH);
        }
    }

    /// Takes the candidate that departs most from the model as it now is.
    fn strongest(
        &self,
        queue: &mut BinaryHeap<Entry>,
        candidates: &[Candidate],
        earlier: &[Selected],
    ) -> Option<Entry> {
        let version = self.version;
        let refresh = |entry: Entry| {
            if entry.version == version {
                return Some(entry);
            }
            let candidate = &candidates[entry.candidate];
            let gain = self
                .residual_gain(&candidate.question, candidate.family)?
                .min(candidate.gain);
            let least = candidate.family.least_gain.max(
                FIRST_LOOK_PART * self.least_unexplained(&candidate.question) * candidate.gain,
            );
            (gain >= least).then(|| self.entry(entry.candidate, candidate, gain, earlier))
        };
        while queue.peek()?.version != version {
            let batch: Vec<Entry> = std::iter::from_fn(|| queue.pop()).take(BATCH).collect();
            let fresh: Vec<Entry> = batch.into_par_iter().filter_map(refresh).collect();
            queue.extend(fresh);
        }
        queue.pop()
    }
}
