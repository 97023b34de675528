"""Whether numbers name things, as land-use codes and ids do, instead of measuring them."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from ..arrays import Array
from .notation import has_leading_zero

_WORDS = "id|cd|key|zip|type|class|cat|category|naics|sic|fid|gid|oid|uid|pin|apn"
_ENDINGS = "code|fips|geoid|objectid|statefp|countyfp|tractce|landuse|land_use"


def is_named_like_a_code(field: str) -> bool:
    words = re.sub("(?<=[a-z])(?=[A-Z])|(?=UID$)", "_", field).lower()
    pattern = rf"((^|[\W_])({_WORDS})|{_ENDINGS})[\d_]*$"
    return bool(re.search(pattern, words) or re.search(pattern, field.lower()))


def look_like_codes(values: Array, texts: Collection[str], field: str) -> bool:
    """`texts` are those of the values that were held as text."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if len(distinct) < 3 or (distinct % 1).any():
        return False
    if is_named_like_a_code(field) or has_leading_zero(texts):
        return True
    are_years = 1000 <= np.median(distinct) <= 2100 and distinct[-1] <= 2100
    gaps = np.diff(distinct)
    if are_years or distinct[0] < 10 or np.mean(gaps <= 2) < 0.25 or gaps.max() < 8:
        return False
    # The counts of a quantity rise and fall smoothly, except for heaps at round numbers.
    beside = np.minimum(
        np.append(np.inf, counts[:-1] * (gaps == 1)), np.append(counts[1:] * (gaps == 1), np.inf)
    )
    spikes = (counts >= 8) & (counts > 8 * beside) & (distinct % 5 > 0)
    return bool(spikes.sum() >= 2 and counts[spikes].sum() > 0.3 * counts.sum())
