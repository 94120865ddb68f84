"""What a web server's reply says of its object: which site it is on, and whether all of it was sent."""

import re
from typing import Any

import pyarrow.compute as pc

from irmlab_plugins.readers.arrow import from_texts, to_numpy
from irmlab_plugins.readers.text.cutting import Mask, joined
from irmlab_plugins.readers.values import strings_of, text_of

_OTHER_STATUSES = from_texts([f"{status:03}" for status in range(600) if status not in (200, 203)])
_OTHER_METHODS = from_texts(["HEAD", "OPTIONS", "PUT", "PATCH", "DELETE", "PURGE"])


def is_complete(statuses: Any, methods: Any | None) -> Mask:
    """The bytes logged for any other reply are its headers, a range of the object, or an error page."""
    is_other = to_numpy(pc.is_in(text_of(statuses), value_set=_OTHER_STATUSES))
    if methods is not None:
        is_other = is_other | to_numpy(pc.is_in(text_of(methods), value_set=_OTHER_METHODS))
    return ~is_other


def with_sites(urls: Any, hosts: Any) -> tuple[Any, frozenset[str]]:
    """Each URL after its site, and the sites. HTTP and HTTPS serve the same one."""
    encoded = hosts.dictionary_encode()
    sites = [re.sub(r"^-$|:(80|443)$", "", name.lower()) for name in strings_of(encoded.dictionary)]
    return joined([from_texts(sites).take(encoded.indices), urls]) if any(sites) else urls, frozenset(sites)
