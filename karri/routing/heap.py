"""A binary min-heap without decrease-key: callers push again and skip what is stale."""

from karri.compiler import Array, Bundle, Record, inlined


class HeapItem(Record):
    key: int
    value: int


class Heap(Bundle):
    items: Array[HeapItem]
    size: int


@inlined
def push(heap: Heap, key: int, value: int) -> None:
    items, hole = heap.items, heap.size
    heap.size = hole + 1
    while hole > 0 and items[(hole - 1) >> 1].key > key:
        items[hole] = items[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    items[hole].key, items[hole].value = key, value


@inlined
def pop(heap: Heap) -> tuple[int, int]:
    items, size = heap.items, heap.size - 1
    heap.size = size
    least = items[0].key, items[0].value
    key, hole, child = items[size].key, 0, 1
    while child < size:
        child += items[child + 1].key < items[child].key  # at worst the last item, which ends the loop
        if items[child].key >= key:
            break
        items[hole] = items[child]
        hole, child = child, 2 * child + 1
    items[hole] = items[size]
    return least
