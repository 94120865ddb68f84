"""2-LRU as a user would write it, in plain Python."""

from collections import OrderedDict


def two_lru(requests, size):
    names, cache = OrderedDict(), OrderedDict()
    for item in requests.tolist():
        yield item in cache
        for held in (names, cache) if item in names or item in cache else (names,):
            held[item] = None
            held.move_to_end(item)
            if len(held) > size:
                held.popitem(last=False)
