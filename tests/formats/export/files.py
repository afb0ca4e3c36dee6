"""Exporting, and reading the files back."""

import io

import openpyxl

from tests.formats import answers
from utaserve.formats.export.decision import performances_of
from utaserve.formats.export.exporting import export
from utaserve.formats.importing import import_problem
from utaserve.schema.context import Context
from utaserve.schema.export import Export, ExportOptions, ExportRequest
from utaserve.schema.files import Upload

AWKWARD = ["=1+1", "<b>Müller & Söhne</b>", "<r><t>x</t></r>", " padded ", "[1]", "true", "007"]
AWKWARD += ["a\r\nb", "_x0041_", "Total", "@sum", "*", '"quoted"', "🙂"]


def exported(kind, problem, **answered):
    request = ExportRequest.model_validate({"problem": problem, **answered})
    return export(Export(request, ExportOptions(format=kind)), Context())


def flats(kind, **answered):
    return exported(kind, answers.problem(), **({"fit": answers.fit()} | answered))


def plain(names=("a", "b", "c"), **fields):
    return {
        "criteria": [{"id": "price", "direction": "min"}, {"id": "size", "direction": "max"}],
        "alternatives": [
            {"id": name, "performances": {"price": 100.5 + n, "size": 9 + n * n}}
            for n, name in enumerate(names)
        ],
        "statements": [{"type": "ranking", "order": list(names)}],
        "method": "uta",
    } | fields


def imported(content):
    return import_problem(Upload(content), Context())


def meaning(problem):
    """The same, whether performances come as lists or as objects."""
    marks = [each.get("hypothetical", False) for each in problem.alternatives]
    rows = list(performances_of(problem).items())
    return problem.model_dump(exclude={"alternatives"}), rows, marks


def opened(content, **options):
    return openpyxl.load_workbook(io.BytesIO(content), **options)


def saved(workbook):
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()
