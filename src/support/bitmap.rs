//! Sets of transactions as bits, counted with the widest popcount that the processor has.

use std::ops::Range;

/// 512 bits, aligned so that a vector load never straddles two cache lines.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub struct Block([u64; 8]);

pub const BLOCK_BITS: usize = 512;

/// Compiles a function for several processors and picks one when it is first called.
macro_rules! with_popcount {
    ($($function:item)+) => {$(
        #[multiversion::multiversion(targets(
            "x86_64+avx512f+avx512vl+avx512vbmi2+avx512vpopcntdq+popcnt",
            "x86_64+avx2+popcnt",
            "x86_64+popcnt",
        ))]
        $function
    )+};
}
pub(crate) use with_popcount;

pub fn blocks_for(bits: usize) -> usize {
    bits.div_ceil(BLOCK_BITS)
}

pub fn empty(blocks: usize) -> Vec<Block> {
    vec![Block::default(); blocks]
}

#[inline(always)]
pub fn set(bitmap: &mut [Block], bit: usize) {
    bitmap[bit / BLOCK_BITS].0[bit / 64 % 8] |= 1 << (bit % 64);
}

#[inline(always)]
pub fn get(bitmap: &[Block], bit: usize) -> bool {
    bitmap[bit / BLOCK_BITS].0[bit / 64 % 8] >> (bit % 64) & 1 == 1
}

#[inline(always)]
pub fn both(a: &Block, b: &Block) -> Block {
    Block(std::array::from_fn(|word| a.0[word] & b.0[word]))
}

/// Counting by lane leaves one horizontal sum for the end.
#[inline(always)]
pub fn add_counts(lanes: &mut [u64; 8], block: &Block) {
    for (lane, word) in lanes.iter_mut().zip(block.0) {
        *lane += u64::from(word.count_ones());
    }
    // Keeps a block as one vector. Otherwise the compiler gathers across blocks, which takes
    // 7 times as long.
    std::hint::black_box(());
}

/// For use inside a function made by `with_popcount!`, whose instructions it takes on.
#[inline(always)]
pub fn count_both_inline(a: &[Block], b: &[Block]) -> u32 {
    let mut lanes = [0u64; 8];
    for (a, b) in a.iter().zip(b) {
        add_counts(&mut lanes, &both(a, b));
    }
    lanes.iter().sum::<u64>() as u32
}

with_popcount! {
    pub fn count_both(a: &[Block], b: &[Block]) -> u32 {
        count_both_inline(a, b)
    }

    /// Two counts in one pass over `own`.
    pub fn count_with_each(own: &[Block], first: &[Block], second: &[Block]) -> [u32; 2] {
        let mut lanes = [[0u64; 8]; 2];
        for ((own, first), second) in own.iter().zip(first).zip(second) {
            add_counts(&mut lanes[0], &both(own, first));
            add_counts(&mut lanes[1], &both(own, second));
        }
        lanes.map(|lanes| lanes.iter().sum::<u64>() as u32)
    }

    pub fn keep_both(target: &mut [Block], other: &[Block]) {
        for (own, other) in target.iter_mut().zip(other) {
            *own = both(own, other);
        }
    }

    /// The number of bits that are set in both, in each range of blocks.
    pub fn count_ranges(a: &[Block], b: &[Block], ranges: &[Range<usize>]) -> Vec<u32> {
        let mut counts = Vec::with_capacity(ranges.len());
        for range in ranges {
            counts.push(count_both_inline(&a[range.clone()], &b[range.clone()]));
        }
        counts
    }

    /// The positions of the set bits with these ranks. The ranks ascend, and count from 0.
    pub fn select(bitmap: &[Block], ranks: &[usize]) -> Vec<usize> {
        let mut positions = Vec::with_capacity(ranks.len());
        let mut ranks = ranks.iter().peekable();
        let mut passed = 0;
        for (index, word) in bitmap.iter().flat_map(|block| block.0).enumerate() {
            let end = passed + word.count_ones() as usize;
            while let Some(&rank) = ranks.next_if(|&&rank| rank < end) {
                positions.push(index * 64 + position_in(word, (rank - passed) as u32));
            }
            passed = end;
        }
        positions
    }
}

/// The position of the word's set bit with this rank, found by halving.
#[inline(always)]
fn position_in(word: u64, mut rank: u32) -> usize {
    let mut position = 0;
    for half in [32, 16, 8, 4, 2, 1] {
        let below = (word >> position & ((1 << half) - 1)).count_ones();
        let is_above = rank >= below;
        rank -= below * u32::from(is_above);
        position += half * usize::from(is_above);
    }
    position
}

pub fn add(target: &mut [Block], other: &[Block]) {
    for (own, other) in target.iter_mut().zip(other) {
        *own = Block(std::array::from_fn(|word| own.0[word] | other.0[word]));
    }
}

pub fn remove(target: &mut [Block], other: &[Block]) {
    for (own, other) in target.iter_mut().zip(other) {
        for (word, other) in own.0.iter_mut().zip(other.0) {
            *word &= !other;
        }
    }
}

#[inline]
pub fn for_each_bit(bitmap: &[Block], mut visit: impl FnMut(usize)) {
    for (index, mut word) in bitmap.iter().flat_map(|block| block.0).enumerate() {
        while word != 0 {
            visit(index * 64 + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

/// Calls `visit` with each bit that is set in both.
#[inline]
pub fn for_each_in_both(a: &[Block], b: &[Block], mut visit: impl FnMut(usize)) {
    for (index, (a, b)) in a.iter().zip(b).enumerate() {
        for (lane, mut word) in both(a, b).0.into_iter().enumerate() {
            while word != 0 {
                visit(index * BLOCK_BITS + lane * 64 + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
    }
}

/// The sum of `counts` at the bits that are set in both.
pub fn sum_both(a: &[Block], b: &[Block], counts: &[u32]) -> u32 {
    let mut sum = 0;
    for_each_in_both(a, b, |bit| sum += counts[bit]);
    sum
}
