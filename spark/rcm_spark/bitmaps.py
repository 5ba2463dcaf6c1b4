"""What runs on the executors: transactions as blocks, and the counts of itemsets in them."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.int64]
# A period, the count of each of its rows here, and for each line its row and its item.
Block = tuple[int, Counts, NDArray[np.int32], NDArray[np.int32]]

BLOCK_ROWS = 1 << 14
# The words that are joined at a time, to stay within the cache.
WORDS = 1 << 15


def pack(period: int, counted: list[tuple[Sequence[int], int]]) -> Block:
    baskets, times = zip(*counted, strict=True)
    rows = np.repeat(np.arange(len(baskets), dtype=np.int32), [len(basket) for basket in baskets])
    return period, np.array(times, np.int64), rows, np.fromiter(itertools.chain.from_iterable(baskets), np.int32)


def blocks(transactions: Iterable[tuple[int, Sequence[int], int]]) -> Iterator[Block]:
    waiting: dict[int, list[tuple[Sequence[int], int]]] = {}
    for period, items, times in transactions:
        waiting.setdefault(period, []).append((items, times))
        if len(waiting[period]) == BLOCK_ROWS:
            yield pack(period, waiting.pop(period))
    yield from itertools.starmap(pack, waiting.items())


def add_up(joined: NDArray[np.uint64], times: Counts) -> Counts:
    """For each bitmap, the transactions that its rows stand for."""
    if times.max() == 1:
        ones: Counts = np.bitwise_count(joined).sum(axis=1, dtype=np.int64)
        return ones
    return np.unpackbits(joined.view(np.uint8), axis=1, count=len(times), bitorder="little").astype(np.int64) @ times


def count(own: Iterable[Block], itemsets: NDArray[np.int32]) -> Iterator[tuple[int, Counts]]:
    """By period, the transactions that hold each of the itemsets, which are all of one length."""
    used, places = np.unique(itemsets, return_inverse=True)
    places = places.reshape(itemsets.shape)
    totals: dict[int, Counts] = {}
    for period, times, rows, items in own:
        total = totals.setdefault(period, np.zeros(len(itemsets), np.int64))
        place = np.searchsorted(used, items).clip(max=len(used) - 1)
        is_used = used[place] == items
        if itemsets.shape[1] == 1:
            total += np.bincount(place[is_used], times[rows[is_used]], len(used)).astype(np.int64)[places[:, 0]]
            continue
        bits, row = np.zeros((len(used), -(-len(times) // 64)), np.uint64), rows[is_used]
        np.bitwise_or.at(bits, (place[is_used], row // 64), np.uint64(1) << (row % 64).astype(np.uint64))
        step = WORDS // bits.shape[1]
        for start in range(0, len(places), step):
            part = places[start : start + step]
            joined = bits[part[:, 0]]
            for others in part.T[1:]:
                joined &= bits[others]
            total[start : start + step] += add_up(joined, times)
    yield from totals.items()
