import pytest

from tests.formats.uploading import read

ROWS = [(18, 27, 22), (14, 29, 17), (24, 19, 26), (28, 12, 21), (11, 25, 15), (20, 20, 29)]


def table(header, more, first=False):
    lines = [["Plan", header, "p,q,r"] if first else ["Plan", "p,q,r", header]]
    for n, row in enumerate(ROWS):
        parts = [",".join(map(str, row)), str(more(*row))]
        lines.append([f"plan {n}", *(parts[::-1] if first else parts)])
    return "\n".join(map(",".join, lines))


@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize(
    ("header", "more"),
    [
        ("Összesen", lambda p, q, r: p + q + r),
        ("Átlag", lambda p, q, r: round((p + q + r) / 3, 1)),
        ("Score", lambda p, q, r: round(0.5 * p + 0.3 * q + 0.2 * r, 2)),
        ("Overall score", lambda p, q, r: p * q % 17),
    ],
)
def test_a_total_is_no_criterion_unless_it_is_named(header, more, first):
    content = table(header, more, first)
    assert read(content).left_out == [header]
    assert header in read(content, max=header).criteria


@pytest.mark.parametrize(
    ("header", "more"),
    [
        ("p norm,q norm", lambda p, q, r: f"{p / 28:.3f},{12 / q:.3f}"),
        (
            "D+,D-,Ci",
            lambda p, q, r: f"{p % 7 + 1},{q % 5 + 1},{(q % 5 + 1) / (p % 7 + q % 5 + 2):.3f}",
        ),
    ],
)
def test_working_steps_are_no_criteria(header, more):
    assert list(read(table(header, more)).criteria) == ["p", "q", "r"]


@pytest.mark.parametrize("header", ["Total cost", "Score", "Final"])
def test_a_column_that_is_not_calculated_stays(header):
    assert header in read(table(header, lambda p, q, r: p * q % 17)).criteria


def test_the_score_that_gives_the_ranks_is_no_criterion():
    content = "n,p,q,Score,Rank\na,1,9,0.7,1\nb,5,2,0.2,3\nc,4,4,0.5,2\n"
    assert read(content).left_out == ["Score"]
