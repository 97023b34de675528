"""Whether the unusual size of some units is enough to change a verdict."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..concerns import Concern, switch
from ..errors import InputError
from ..job import Job
from ..journal import Journal
from ..text import tr
from .null import Null, areal_null
from .results import Outcome
from .run import Run

# So few draws settle a verdict, unless a p-value lies within this factor of the significance level.
_QUICK_DRAWS, _NEAR = 199, 3

# Makes some tests again under another null. The list says which, by their positions.
Retests = Callable[[Null, list[int], Job], Sequence[Outcome]]


def size_concern(
    run: Run,
    null: Null,
    fact: str,
    brief: str,
    tests: Sequence[Outcome],
    retest: Retests,
) -> Concern:
    """Make the concern about odd sizes. It keeps its `brief` only if size matters to the `tests`.

    The ratio of the sizes cannot tell: a tenth is nothing on a small map, but decides on a large
    one. So `retest` makes the same tests again, among units of similar size.
    """
    if run.options.match_size:
        remains = tr("That remains although sizes are matched, so treat the verdict with caution.")
        return Concern(f"{fact} {remains}", brief)
    cure = switch(tr("To test for a pattern beyond what size explains"), "MATCH_SIZE")
    try:
        changes = _any_verdict_changes(run, null, tests, retest)
    except InputError:
        tied = tr("Size decides the trait so fully that no units of similar size can be compared.")
        return Concern(f"{fact} {tied}", brief)
    if not changes:
        same = tr(
            "Among units of similar size the verdict is the same, but the figures may differ."
        )
        return Concern(f"{fact} {same}", cures=[cure])
    return Concern(
        f"{fact} {tr('Among units of similar size the verdict changes.')}", brief, [cure]
    )


def _any_verdict_changes(run: Run, null: Null, tests: Sequence[Outcome], retest: Retests) -> bool:
    """Make the tests among units of similar size, with all draws only where few leave a doubt."""
    silent = replace(run.having(match_size=True), journal=Journal(), job=run.job.aside())
    full, alpha = areal_null(silent, null.data), run.options.alpha
    # A strict level needs more draws before any p-value can fall well below it.
    quick = max(_QUICK_DRAWS, round(_QUICK_DRAWS * 0.05 / alpha))
    unsettled = list(range(len(tests)))
    if full.draws > quick:
        found = retest(replace(full, draws=quick), unsettled, silent.job)
        unsettled = [k for k in unsettled if alpha / _NEAR < found[k].p_value < alpha * _NEAR]
        if any(found[k].verdict != tests[k].verdict for k in {*range(len(tests))} - {*unsettled}):
            return True
    found = retest(full, unsettled, silent.job) if unsettled else []
    return any(test.verdict != tests[k].verdict for k, test in zip(unsettled, found))
