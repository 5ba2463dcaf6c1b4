//! Which of a column's values belong in a segment: a range of them, or a few that change alike.

use crate::findings::evidence::Response;

/// A list of more values cannot be read at once.
const MOST_VALUES: usize = 6;

/// A value joins the others only on this much more evidence, as a squared z-score against the
/// rest, than the best of its column would have by luck.
const EXTRA_EVIDENCE_TO_JOIN: f64 = 8.0;

/// And only if its change is at least this part of theirs.
const LEAST_PART: f64 = 0.5;

/// How a change shows among the rows with each value of a column.
pub struct Split {
    /// By value.
    pub responses: Vec<Response>,
    /// The rows whose value is too rare to be listed. For an item of a basket, those without it.
    pub unlisted: Response,
    /// By value, whether it may be in a segment.
    pub is_allowed: Vec<bool>,
    /// By how much the wobble multiplies a variance.
    pub inflation: f64,
}

impl Split {
    fn total(&self) -> Response {
        self.responses
            .iter()
            .fold(self.unlisted, |total, &response| total + response)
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
fn lead(inside: Response, outside: Response) -> f64 {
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
    let mut best_lead = 0.0;
    for start in 0..split.responses.len() {
        let mut inside = Response::default();
        for end in (start..split.responses.len()).take_while(|&value| split.is_allowed[value]) {
            inside = inside + split.responses[end];
            let lead = lead(inside, total - inside);
            if lead > best_lead {
                best_lead = lead;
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
        let leads = others.map(|value| {
            (
                value,
                lead(split.responses[value], outside - split.responses[value]),
            )
        });
        leads
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|&(_, lead)| lead > 0.0)
    };
    let needed =
        (2.0 * (split.responses.len() as f64).ln() + EXTRA_EVIDENCE_TO_JOIN) * split.inflation;

    let mut chosen = vec![first.or_else(|| Some(best_besides(&[], total)?.0))?];
    let mut inside = split.responses[chosen[0]];
    while chosen.len() < MOST_VALUES {
        let Some((value, lead)) = best_besides(&chosen, total - inside) else {
            break;
        };
        let response = split.responses[value];
        let rest = (total - inside - response).strength();
        if lead < needed || response.strength() - rest < LEAST_PART * (inside.strength() - rest) {
            break;
        }
        chosen.push(value);
        inside = inside + response;
    }
    Some(chosen)
}
