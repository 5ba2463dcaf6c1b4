//! Which of a column's values belong in a segment: a range of them, or a few that change alike.

use crate::table::Response;

/// A list of more values cannot be read at once.
const MOST_VALUES: usize = 6;

/// A value joins the others only on this much more evidence, as a squared z-score against the
/// rest, than the best of its column would have by luck.
const EXTRA_EVIDENCE_TO_JOIN: f64 = 8.0;

/// And only if its change is at least this part of theirs.
const LEAST_PART: f64 = 0.5;

/// From so many values on, their spread can be told from a segment of some of them.
const FEWEST_TO_SPREAD: usize = 2 * MOST_VALUES;

/// Values go their own ways where they differ this many times as much as chance and wobble explain.
const LEAST_SPREAD: f64 = 2.0;

/// How a change shows among the rows with each value of a column.
pub struct Split {
    /// By value, how strongly its rows follow the change.
    pub responses: Vec<Response>,
    /// The rows whose value is too rare to be listed. For an item of a basket, those without it.
    pub unlisted: Response,
    /// By value, whether it may be in a segment.
    pub is_allowed: Vec<bool>,
    /// By how much the wobble multiplies a variance.
    pub inflation: f64,
    /// Whether several values may make one segment. A list of units would be picked by its outcome.
    pub may_be_listed: bool,
}

impl Split {
    fn total(&self) -> Response {
        self.responses
            .iter()
            .fold(self.unlisted, |total, &response| total + response)
    }

    /// How much the values differ from each other, as a multiple of a sampling variance. Those
    /// that differ most may be the segment, and are left out.
    fn spread(&self) -> Option<f64> {
        let mut known: Vec<Response> = self
            .responses
            .iter()
            .copied()
            .filter(Response::is_known)
            .collect();
        if known.len() < FEWEST_TO_SPREAD {
            return None;
        }
        let total = self.total();
        let apart = |own: &Response, total: Response| own.evidence_against(&(total - *own));
        known.sort_by(|a, b| apart(a, total).total_cmp(&apart(b, total)));
        known.truncate(known.len() - MOST_VALUES);
        let ordinary = known
            .iter()
            .fold(Response::default(), |sum, &own| sum + own);
        let squares: f64 = known.iter().map(|own| apart(own, ordinary)).sum();
        Some(squares / known.len() as f64).filter(|&spread| spread > LEAST_SPREAD * self.inflation)
    }

    /// The squared z-score by which a value stands out beyond the best of its column's by luck.
    fn needed(&self) -> f64 {
        let by_luck = 2.0 * (self.responses.len() as f64).ln();
        (by_luck + EXTRA_EVIDENCE_TO_JOIN) * self.spread().unwrap_or(self.inflation)
    }

    /// Whether these values differ from the rest by more than the rest do from each other.
    pub fn stand_out(&self, values: &[usize]) -> bool {
        let (inside, outside) = self.sides(values);
        self.spread().is_none()
            || inside.evidence_against(&outside) >= self.needed() * values.len() as f64
    }

    /// The rows with these values, and the others.
    pub fn sides(&self, values: &[usize]) -> (Response, Response) {
        let inside = values.iter().fold(Response::default(), |sum, &value| {
            sum + self.responses[value]
        });
        (inside, self.total() - inside)
    }
}

/// How clearly `inside` follows the change more than `outside` does.
fn advantage(inside: Response, outside: Response) -> f64 {
    if inside.strength() > outside.strength() {
        inside.evidence_against(&outside)
    } else {
        0.0
    }
}

/// The adjacent values that stand out most.
pub fn best_range(split: &Split) -> Option<Vec<usize>> {
    let total = split.total();
    let mut best = None;
    let mut best_evidence = 0.0;
    for start in 0..split.responses.len() {
        let mut inside = Response::default();
        for end in (start..split.responses.len()).take_while(|&value| split.is_allowed[value]) {
            inside = inside + split.responses[end];
            let evidence = advantage(inside, total - inside);
            if evidence > best_evidence {
                best_evidence = evidence;
                best = Some(start..=end);
            }
        }
    }
    best.map(Iterator::collect)
}

/// The value `first`, or without one the value that stands out most, and those that change like it.
pub fn best_set(split: &Split, first: Option<usize>) -> Option<Vec<usize>> {
    let total = split.total();
    let allowed = || (0..split.responses.len()).filter(|&value| split.is_allowed[value]);
    let best_besides = |chosen: &[usize], outside: Response| {
        let others = allowed().filter(|value| !chosen.contains(value));
        let against_rest = |own: Response| advantage(own, outside - own);
        others
            .map(|value| (value, against_rest(split.responses[value])))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|&(_, evidence)| evidence > 0.0)
    };
    let needed = split.needed();

    let first = first.or_else(|| best_besides(&[], total).map(|(value, _)| value))?;
    let mut chosen = vec![first];
    let mut inside = split.responses[first];
    while split.may_be_listed && chosen.len() < MOST_VALUES {
        let Some((value, evidence)) = best_besides(&chosen, total - inside) else {
            break;
        };
        let response = split.responses[value];
        let rest = (total - inside - response).strength();
        if evidence < needed || response.strength() - rest < LEAST_PART * (inside.strength() - rest)
        {
            break;
        }
        chosen.push(value);
        inside = inside + response;
    }
    Some(chosen)
}
