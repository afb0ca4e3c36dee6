"""The sheets that hold the problem. `reading.py` is the way back."""

from collections.abc import Iterator, Mapping, Sequence

from utaserve.formats.export.decision import Decision
from utaserve.formats.export.standings import Column
from utaserve.formats.export.versions import VERSION
from utaserve.formats.export.workbook import cells
from utaserve.formats.export.workbook.book import LONGEST_TEXT, Book
from utaserve.formats.export.workbook.cells import to_cell

_LONGEST_WORDING = 1000


def write_problem(book: Book, decision: Decision) -> None:
    problem = decision.problem
    fields = problem.model_dump(exclude_unset=True, exclude={"alternatives"})
    book[cells.TABLE].table(list(_table(decision)), fixed_columns=1)
    book[cells.CRITERIA].table(list(_columns(fields.pop("criteria"), "id")), fixed_columns=1)

    fit = decision.fit.fit
    unlisted = "yes" if fit.violated_count <= len(fit.violated) else None
    wordings = [
        decision.statement_in_words(n)[:_LONGEST_WORDING] for n in range(len(problem.statements))
    ]
    met = [
        "no" if index in decision.contradicted else unlisted if decision.is_judged(index) else None
        for index in range(len(wordings))
    ]
    remarks = Column(cells.REMARK_HEADINGS[0], wordings), Column(cells.REMARK_HEADINGS[1], met)
    book[cells.STATEMENTS].table([*remarks, *_columns(fields.pop("statements", []), "type")])

    settings = {cells.VERSION_HEADING: VERSION} | fields
    book[cells.SETTINGS].table(list(_columns([settings], cells.VERSION_HEADING)))


def _table(decision: Decision) -> Iterator[Column]:
    problem, rows = decision.problem, decision.performances
    yield Column("Alternative", [to_cell(name) for name in rows])
    ids = [criterion.id for criterion in problem.criteria]
    for index, name in enumerate(ids):
        yield Column(str(to_cell(name)), [to_cell(row[index]) for row in rows.values()])
    marks = [to_cell(each.get("hypothetical") or None) for each in problem.alternatives]
    if any(marks):
        heading = cells.HYPOTHETICAL
        while heading in ids:
            heading += "*"
        yield Column(heading, marks)


def _columns(records: Sequence[Mapping[str, object]], first: str) -> Iterator[Column]:
    """A column for each field. What is too long for a cell goes on under the same heading."""
    for field in dict.fromkeys([first, *(field for record in records for field in record)]):
        whole = [to_cell(record.get(field)) for record in records]
        longest = max((len(cell) for cell in whole if isinstance(cell, str)), default=1)
        for start in range(0, longest, LONGEST_TEXT):
            end = start + LONGEST_TEXT
            yield Column(
                field,
                [
                    (c[start:end] or None) if isinstance(c, str) else None if start else c
                    for c in whole
                ],
            )
