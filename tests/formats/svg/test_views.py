import re
from xml.etree import ElementTree

import pytest

from tests.formats import answers
from utaserve.formats.svg.plot import plot
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.plot import PlotRequest


def draw(**fields):
    request = PlotRequest.model_validate({"model": answers.model()} | fields)
    return ElementTree.fromstring(plot(request, Context()))


def texts(element):
    return [text.text for text in element.findall(".//{*}text")]


def panel(svg, name):
    return next(group for group in svg.findall("{*}g") if group.findtext("{*}title") == name)


def points(shape):
    return [tuple(map(float, pair.split(","))) for pair in shape.get("points").split()]


def top_of_band(drawn):
    """As a multiple of the height of the curve."""
    heights = [y for _, y in points(drawn.findall("{*}polyline")[-1])]
    top = min(y for _, y in points(drawn.find("{*}polygon")))
    return (max(heights) - top) / (max(heights) - min(heights))


def after(words, name, count):
    return words[words.index(name) + 1 :][:count]


def test_a_peak_and_a_criterion_with_two_values_are_shown_as_such():
    svg = draw()
    assert "weight 20.0% · best at 21" in texts(panel(svg, "warmth"))
    balcony = panel(svg, "balcony")
    assert {"no", "yes", "weight 15.0% · yes is better"} <= set(texts(balcony))
    assert balcony.find("{*}polyline") is None


def test_each_of_twenty_labels_is_named():
    levels = [{"level": f"brand {n}", "value": n / 19} for n in range(20)]
    model = {"format": 1, "criteria": [{"id": "brand", "weight": 1, "levels": levels}]}
    assert {level["level"] for level in levels} <= set(texts(draw(model=model, view="curves")))


def test_a_band_has_the_height_that_the_uncertainty_gives():
    svg = draw(uncertainty=answers.uncertainty())
    assert top_of_band(panel(svg, "rent")) == pytest.approx(1.25, abs=0.01)
    assert "90% interval" in texts(svg)


@pytest.mark.parametrize(("count", "top", "lines"), [(3, 0.4, 4), (41, 0.38, 1)])
def test_a_few_respondents_are_drawn_singly_and_many_as_a_band(count, top, lines):
    rent = panel(draw(respondents=answers.respondents(count)), "rent")
    assert top_of_band(rent) == pytest.approx(top / 0.3, abs=0.01)
    assert len(rent.findall("{*}polyline")) == lines


def test_a_respondent_may_put_labels_in_another_order():
    [person] = answers.respondents(1)
    levels = person["model"]["criteria"][4]["levels"]
    levels[0]["level"], levels[2]["level"] = levels[2]["level"], levels[0]["level"]
    dots = panel(draw(respondents=[person]), "district").findall("{*}circle")
    heights = [-float(dot.get("cy")) for dot in dots]
    assert heights[0] > heights[1] > heights[2]


def test_weights_are_summed_by_group():
    words = texts(draw(view="weights", respondents=answers.respondents(3)))
    assert after(words, "Cost", 2) == ["30–50%", "40.0%"]
    assert after(words, "Running", 2) == ["10%", "10.0%"]
    assert "Cost" not in texts(draw(view="weights", by="criterion"))
    assert after(texts(draw()), "Comfort", 1) == ["weight 35.0%"]


def test_a_ranking_shows_its_intervals_and_says_what_it_leaves_out():
    rows = answers.ranking(answers.model())
    words = texts(draw(ranking=rows, uncertainty=answers.uncertainty(), top=2))
    assert after(words, "Canal loft", 3) == ["62%", "1–2", f"{rows[0]['value']:.3f}"]
    assert "The first 2 of 5" in words
    assert rows[2]["id"] not in words


def test_contributions_are_summed_by_group():
    rows = answers.ranking(answers.model(), explain=True)
    svg = draw(view="contributions", ranking=rows, top=1)
    tips = [title.text for title in svg.findall(".//{*}path/{*}title")]
    assert tips == ["Cost: 0.192", "Comfort: 0.350", "district: 0.090", "state: 0.100"]


@pytest.mark.parametrize(
    ("view", "pointer", "damage"),
    [
        ("curves", "/uncertainty/criteria/rent/band/0", {"at": 5}),
        ("curves", "/uncertainty/criteria/rent/band/0", {"low": 0.9}),
        ("curves", "/uncertainty/criteria/state/band/1", {"at": "mint"}),
        ("weights", "/uncertainty/criteria/rent", {"weight": [0.5, 0.1]}),
        ("ranking", "/uncertainty/alternatives/Attic", {"value": [0, 1e200]}),
        ("ranking", "/ranking/1", {"value": -4}),
        ("contributions", "/ranking/1/contributions", {"rent": 0}),
        ("curves", "/respondents/1/model/criteria/0", {"domain": [0, 1]}),
        ("curves", "/respondents/1/model/criteria/0", {"weight": 0.9}),
    ],
)
def test_parts_that_do_not_fit_the_model_are_refused(view, pointer, damage):
    fields = part = {
        "uncertainty": answers.uncertainty(),
        "respondents": answers.respondents(2),
        "ranking": answers.ranking(answers.model(), explain=True),
    }
    for step in pointer.split("/")[1:]:
        part = part[int(step) if step.isdigit() else step]
    part.update(damage)
    with pytest.raises(InvalidInputError) as refusal:
        draw(view=view, **fields)
    assert refusal.value.faults[0].pointer.startswith(re.sub("/0$", "", pointer))


def test_a_view_that_lacks_its_data_says_what_to_send():
    with pytest.raises(InvalidInputError, match="Add `ranking`"):
        draw(view="ranking")
    with pytest.raises(InvalidInputError, match="with `explain`"):
        draw(view="contributions", ranking=answers.ranking(answers.model()))
