import re
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from utaserve.formats.svg.plot import plot
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.plot import PlotRequest

SHAPES = {"svg", "title", "desc", "rect", "g", "text", "path", "polygon", "polyline", "circle"}


def line(name, weight, low=0, high=10, **fields):
    piece = {"from": low, "to": high, "coefficients": [0, weight]}
    marginal = {"id": name, "weight": weight, "direction": "max", "domain": [low, high]}
    return {**marginal, "pieces": [piece], **fields}


def steps(name, weight, words):
    levels = [{"level": w, "value": weight * n / (len(words) - 1)} for n, w in enumerate(words)]
    return {"id": name, "weight": weight, "levels": levels}


def draw(*criteria):
    request = PlotRequest.model_validate({"model": {"format": 1, "criteria": criteria}})
    return ElementTree.fromstring(plot(request, Context()).encode())


def texts(element):
    return [text.text for text in element.findall(".//{*}text")]


def points(panel):
    pairs = panel.find("{*}polyline").get("points").split()
    return [tuple(map(float, pair.split(","))) for pair in pairs]


def test_a_curve_follows_its_coefficients_in_the_users_units():
    pieces = [
        {"from": 200, "to": 1100, "coefficients": [1, 0, -0.75]},
        {"from": 1100, "to": 2000, "coefficients": [0.25, -0.25]},
    ]
    [panel] = draw(line("price", 1, 200, 2000, direction="min", unit="EUR", pieces=pieces)).findall(
        "{*}g"
    )
    curve = points(panel)
    (left, top), (right, base) = curve[0], curve[-1]
    for x, y in curve:
        t = 2 * (x - left) / (right - left)
        expected = 1 - 0.75 * t**2 if t < 1 else 0.25 * (2 - t)
        assert (base - y) / (base - top) == pytest.approx(expected, abs=2e-3)
    knots = [float(dot.get("cx")) for dot in panel.findall("{*}circle")]
    assert knots == [left, (left + right) / 2, right]
    assert {"price", "EUR", "1000", "weight 100.0% · less is better"} <= set(texts(panel))


def test_the_value_axis_is_shared():
    light, heavy = map(points, draw(line("a", 0.2), line("b", 0.8)).findall("{*}g"))
    assert light[0][1] == heavy[0][1]
    assert heavy[0][1] - heavy[-1][1] == pytest.approx(4 * (light[0][1] - light[-1][1]), abs=0.5)


def test_levels_and_a_constant_criterion_are_shown():
    shown = texts(draw(steps("comfort", 1, ["basic", "luxury"]), line("floor", 0, 42, 42)))
    assert {"basic", "luxury", "42", "weight 0.0% · the same for all"} <= set(shown)


def test_a_long_name_is_cut_but_kept_whole_as_a_tooltip():
    name = "Income per head " * 20
    svg = draw(*(line(f"{name}{index}", 0.05) for index in range(20)))
    panels = svg.findall("{*}g")
    assert [panel.findtext("{*}title") for panel in panels] == [f"{name}{n}" for n in range(20)]
    assert max(map(len, texts(svg))) < 40
    assert len({panel.get("transform") for panel in panels}) == 20


def test_a_damaged_model_is_refused():
    with pytest.raises(InvalidInputError, match=r"sum to 0\.5"):
        draw(line("a", 0.5))


WORDS = st.text(max_size=30) | st.sampled_from(["</text><script>x</script>", "]]>&", "\x00\uffff"])


@settings(max_examples=60, derandomize=True, deadline=None)
@given(WORDS, st.lists(WORDS, min_size=2, max_size=6, unique=True))
def test_any_name_stays_text(name, words):
    svg = draw(line(f"a{name}", 0.5, unit=name), steps(f"b{name}", 0.5, words))
    assert {element.tag.rpartition("}")[2] for element in svg.iter()} <= SHAPES


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e300, 1e300), min_size=2, max_size=2, unique=True).map(sorted))
def test_any_scale_gives_distinct_labels_and_a_curve_inside_the_picture(domain):
    svg = draw(line("a", 1, *domain))
    [panel] = svg.findall("{*}g")
    width, height = float(svg.get("width")), float(svg.get("height"))
    assert all(0 <= x <= width and 0 <= y <= height for x, y in points(panel))
    labels = texts(panel)[texts(panel).index("value") + 1 :]
    assert len(set(labels)) == len(labels) >= 2
    assert all(re.fullmatch(r"[−+]?[0-9.,e+-]{1,25}", label) for label in labels)
