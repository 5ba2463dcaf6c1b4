//! The rough outline of a column's histogram. Measurements crowd around a usual value and thin out
//! smoothly. Numbers that are handed out fill their range evenly, or come in clumps.

/// The range is cut into so many stretches of one width.
const STRETCHES: usize = 8;

/// This part of the rows at either end is left out, so that no stray sets the range.
const STRAYS: f64 = 0.01;

/// One hump is climbed once and descended once, which makes two heights. The rest allows for noise.
const MOST_CLIMBING: f64 = 2.3;

/// A stretch with less than this part of the rows is a gap between clumps.
const LEAST_STRETCH: f64 = 0.0025;

/// Beside the highest stretch, one has this part of its height. Otherwise it is a clump.
const LEAST_SHOULDER: f64 = 0.25;

/// An end is thin below this part of the highest stretch, by so many standard errors.
const THIN_END: f64 = 0.4;
const THIN_END_ERRORS: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outline {
    /// It thins out towards both ends.
    Hump,
    /// It thins out towards one end. So do ids of which the first are used most.
    Slope,
    Other,
}

impl Outline {
    /// `numbers` are ascending, each with how often it occurs.
    pub fn of(numbers: &[(f64, u64)]) -> Self {
        let Some(heights) = heights(numbers) else {
            return Self::Other;
        };
        let total: f64 = heights.iter().sum();
        let highest = heights.iter().copied().fold(0.0, f64::max);
        let ends = [heights[0], heights[STRETCHES - 1]];
        let steps = heights.windows(2).map(|pair| (pair[0] - pair[1]).abs());
        let has_shoulder = heights.windows(2).any(|pair| {
            pair.contains(&highest) && pair[0].min(pair[1]) >= LEAST_SHOULDER * highest
        });
        let is_smooth = steps.chain(ends).sum::<f64>() <= MOST_CLIMBING * highest
            && has_shoulder
            && heights.iter().all(|&own| own >= LEAST_STRETCH * total);
        let is_thin = |end: f64| {
            end < THIN_END * highest && highest - end > THIN_END_ERRORS * (highest + end).sqrt()
        };
        match ends.map(is_thin) {
            [true, true] if is_smooth => Self::Hump,
            [true, false] | [false, true] if is_smooth => Self::Slope,
            _ => Self::Other,
        }
    }
}

/// The number below which this part of the rows lie. `numbers` are as for [`Outline::of`].
pub fn quantile(numbers: &[(f64, u64)], part: f64) -> Option<f64> {
    let wanted = part * numbers.iter().map(|&(_, rows)| rows as f64).sum::<f64>();
    let mut passed = 0.0;
    let reached = numbers.iter().find(|&&(_, rows)| {
        passed += rows as f64;
        passed >= wanted
    });
    reached.map(|&(number, _)| number)
}

/// The rows in each stretch. Those between two neighbouring numbers are spread evenly, or else
/// stretches that hold two whole numbers would tower over those that hold one.
fn heights(numbers: &[(f64, u64)]) -> Option<[f64; STRETCHES]> {
    let low = quantile(numbers, STRAYS)?;
    let width = (quantile(numbers, 1.0 - STRAYS)? - low) / STRETCHES as f64;
    let height = |stretch: usize| {
        let start = low + width * stretch as f64;
        let rows_inside = |pair: &[(f64, u64)]| {
            let overlap = pair[1].0.min(start + width) - pair[0].0.max(start);
            let rows = (pair[0].1 as f64).midpoint(pair[1].1 as f64);
            if overlap > 0.0 {
                rows * overlap / (pair[1].0 - pair[0].0)
            } else {
                0.0
            }
        };
        numbers.windows(2).map(rows_inside).sum()
    };
    (width > 0.0 && numbers.len() > STRETCHES).then(|| std::array::from_fn(height))
}
