"""`title`, `per` and `map_style` change how a result looks, and none of its numbers."""

import numpy as np
import pytest
from planted import PEOPLE, cells, plant

from areal_patterns import InputError, core
from areal_patterns.core.report import html_report
from areal_patterns.core.report.presentation import rate_text, shown_legends

SPOT = plant("cluster", "plain")


def scan(population=PEOPLE, **keywords):
    return core.casescan(cells("grid"), SPOT.cases, population, permutations=19, **keywords)


@pytest.mark.parametrize(
    ("factor", "per", "rate", "text"),
    [
        (1, None, 0.0123, "1.23 per 100"),
        (10, None, 0.00123, "1.23 per 1,000"),
        (14, None, 0.00089, "89 per 100,000"),
        (20, None, 0.000453, "45.3 per 100,000"),
        (1, 1e5, 0.012345, "1,230 per 100,000"),
        (1, 250, 1e-8, "0.0000025 per 250"),
        (1, 1000, 0.0, "0 per 1,000"),
        (0.013, None, 1.5, "1.5 times the population"),
    ],
)
def test_rates_are_written_per_the_chosen_or_a_usual_number(factor, per, rate, text):
    assert rate_text(scan(PEOPLE * factor, per=per), rate) == text


def test_the_legend_of_rates_uses_per_and_the_columns_do_not():
    plain, chosen = scan(), scan(per=100_000, map_style="value")
    assert np.array_equal(plain.columns["eb_rate"], chosen.columns["eb_rate"])
    legend = shown_legends(chosen)[0]
    assert "per 100,000" in legend.title
    for rule in legend.rules:
        limits = [f"{round(value * 100_000):,}" for _, _, value in rule.conditions]
        assert limits and all(limit in rule.label for limit in limits)
    assert [style.name for style in shown_legends(plain)] == [
        style.name for style in shown_legends(chosen)[::-1]
    ]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"per": 0}, "PER"),
        ({"per": "many"}, "PER"),
        ({"per": float("nan")}, "PER"),
        ({"map_style": 2}, "pattern, value"),
        ({"map_style": "rates"}, "pattern, value"),
    ],
)
def test_bad_settings_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        scan(**keywords)


def test_per_without_a_population_is_said_to_have_no_effect():
    result = core.lisa(cells("grid"), SPOT.numbers, per=1000, permutations=19)
    assert any("PER" in text and "has no effect" in text for text in result.warnings)


def test_the_title_heads_the_report_as_text():
    page = html_report(scan(title=" <b>Costs</b>\nof $5 & $6^{ "))
    assert "<h1>&lt;b&gt;Costs&lt;/b&gt; of $5 &amp; $6^{" in page and "<b>" not in page


def test_the_report_begins_with_the_finding_and_the_map():
    pytest.importorskip("matplotlib")
    result = scan()
    first_page = html_report(result).partition('class="first-page"')[2].partition("</section>")[0]
    assert first_page.count("<img") == 1 and "data:image/png" in first_page
    assert 0 < first_page.find("are clustered") < first_page.find("<img")


def test_cautions_take_no_room_from_the_printed_map():
    pytest.importorskip("matplotlib")
    scattered = np.random.default_rng(0).gamma(2, 6, len(PEOPLE)).round()
    result = core.casescan(cells("grid"), scattered, PEOPLE, permutations=39, log=lambda note: None)
    first_page, _, rest = html_report(result).partition("</section>")
    assert ", but " in first_page and 'class="caution"' not in first_page
    assert rest.lstrip().startswith('<p class="caution"')


@pytest.mark.parametrize("name", ["papf", "lisa", "correlogram"])
def test_the_key_of_an_adjusted_map_says_so(name):
    trait = SPOT.labels if name == "papf" else SPOT.numbers
    age = {"age": np.random.default_rng(0).normal(size=len(trait))}
    result = getattr(core, name)(cells("grid"), trait, covariates=age, permutations=39)
    assert "after allowing for “age”" in shown_legends(result)[0].title
