//! Where the data really ends: a few rows with a mistyped date may lie far beyond that.

use super::DAY_SECONDS;

/// Strays are at most one in so many of the rows that the gap before them would have held.
const FEWNESS: f64 = 10.0;
/// The gap before strays is over so many times the usual one, so that a long weekend is none.
const GAP_FACTOR: i64 = 2;
/// What is usual is learnt from so many blocks before the gap, since habits change.
const RECENT_BLOCKS: usize = 30;

/// The rows of a day or of a period, with the seconds at which they begin and end.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub first: i64,
    pub last: i64,
    pub rows: u64,
}

/// Whether `few` rows are next to nothing beside `many`.
pub fn are_few(few: u64, many: f64) -> bool {
    few as f64 * FEWNESS <= many
}

/// How many of the blocks, in time order, come before the strays. Those are few beside `whole`.
pub fn blocks_before_strays(blocks: &[Block], whole: f64) -> usize {
    let mut real = blocks.len();
    let mut rows_after = 0;
    for cut in (1..blocks.len()).rev() {
        rows_after += blocks[cut].rows;
        if !are_few(rows_after, whole) {
            break;
        }
        let recent = &blocks[cut.saturating_sub(RECENT_BLOCKS)..cut];
        let end = blocks[cut - 1].last;
        let gap = blocks[cut].first - end;
        let usual_gap = usual_gap(recent);
        let recent_rows: u64 = recent.iter().map(|block| block.rows).sum();
        let rows_a_second = recent_rows as f64 / (end - recent[0].first + usual_gap) as f64;
        if gap > GAP_FACTOR * usual_gap && are_few(rows_after, rows_a_second * gap as f64) {
            real = cut;
        }
    }
    real
}

/// The gap that nineteen in twenty do not exceed, and at least a day.
fn usual_gap(blocks: &[Block]) -> i64 {
    let between = |pair: &[Block]| pair[1].first - pair[0].last;
    let mut gaps: Vec<i64> = blocks.windows(2).map(between).collect();
    gaps.sort_unstable();
    let usual = gaps.get(gaps.len().saturating_sub(1) * 19 / 20);
    usual.map_or(DAY_SECONDS, |&gap| gap.max(DAY_SECONDS))
}

/// The last day before any strays. Takes the rows of each day, in the order of the days' numbers.
pub fn real_last_day(days: impl IntoIterator<Item = (i64, u64)>) -> Option<i64> {
    let block = |(day, rows)| Block {
        first: day * DAY_SECONDS,
        last: day * DAY_SECONDS,
        rows,
    };
    let blocks: Vec<Block> = days.into_iter().map(block).collect();
    let whole: u64 = blocks.iter().map(|block| block.rows).sum();
    let real = &blocks[..blocks_before_strays(&blocks, whole as f64)];
    real.last().map(|block| block.last / DAY_SECONDS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_far_ahead_are_strays_and_those_after_a_weekend_are_not() {
        let weekdays = || (0..19).filter(|day| day % 7 < 5).map(|day| (day, 100));
        let end_with = |further: &[(i64, u64)]| real_last_day(weekdays().chain(further.to_vec()));
        assert_eq!(end_with(&[(21, 1)]), Some(21));
        assert_eq!(end_with(&[(29, 1)]), Some(18));
        assert_eq!(end_with(&[(380, 2), (4000, 1)]), Some(18));
        assert_eq!(end_with(&[(29, 100)]), Some(29));
    }
}
