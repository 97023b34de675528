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


def size_concern(
    run: Run,
    null: Null,
    fact: str,
    brief: str,
    tests: Sequence[Outcome],
    retest: Callable[[Null, Job], Sequence[Outcome]],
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
        matched = _among_similar_sizes(run, null, retest)
    except InputError:
        tied = tr("Size decides the trait so fully that no units of similar size can be compared.")
        return Concern(f"{fact} {tied}", brief)
    if all(ours.verdict == theirs.verdict for ours, theirs in zip(tests, matched)):
        same = tr(
            "Among units of similar size the verdict is the same, but the figures may differ."
        )
        return Concern(f"{fact} {same}", cures=[cure])
    return Concern(
        f"{fact} {tr('Among units of similar size the verdict changes.')}", brief, [cure]
    )


def _among_similar_sizes(
    run: Run, null: Null, retest: Callable[[Null, Job], Sequence[Outcome]]
) -> Sequence[Outcome]:
    silent = replace(run.having(match_size=True), journal=Journal(), job=run.job.aside())
    full, alpha = areal_null(silent, null.data), run.options.alpha
    # A strict level needs more draws before any p-value can fall well below it.
    quick = max(_QUICK_DRAWS, round(_QUICK_DRAWS * 0.05 / alpha))
    if full.draws > quick:
        tests = retest(replace(full, draws=quick), silent.job)
        if not any(alpha / _NEAR < test.p_value < alpha * _NEAR for test in tests):
            return tests
    return retest(full, silent.job)
