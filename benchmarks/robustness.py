"""The time of /v1/robustness, with uta-gms-engine beside it.

    python -m benchmarks.robustness [PROBLEM.json]

The file holds a problem, or an object with one under `request`, for the comparison. Without it a
problem of 27 alternatives is generated. The peer pins an old Pydantic, so it is installed into a
temporary environment. It needs GLPK's `glpsol` (Debian: glpk-utils).
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.decision_makers import PAPER, DecisionMaker
from benchmarks.harness import Json, Service, duration, markdown, problem_of, ranking_of, serve

PEER = "uta-gms-engine==0.0.30"
GENERAL = {"name": "uta", "knots": "observed", "epsilon": 1e-6}
RELATIONS = {"include": ["relations"]}
_NOT_ONE_PART = {"default": {}, "default, `top` 20": {"top": 20}}

_PEER_PROGRAM = """
import json, sys, time
from utagmsengine.dataclasses import Comparison, Criterion
from utagmsengine.solver import Solver

problem = json.load(sys.stdin)
names = [c["id"] for c in problem["criteria"]]
criteria = [
    Criterion(criterion_id=c["id"], gain=c.get("direction") != "min", number_of_linear_segments=0)
    for c in problem["criteria"]
]
table = {}
for alternative in problem["alternatives"]:
    row = alternative["performances"]
    table[alternative["id"]] = row if isinstance(row, dict) else dict(zip(names, row))
pairs = [
    Comparison(alternative_1=s["better"], alternative_2=s["worse"]) for s in problem["statements"]
]
started = time.perf_counter()
hasse = Solver().get_hasse_diagram_dict(table, pairs, criteria)
json.dump({"seconds": time.perf_counter() - started, "hasse": hasse}, sys.stdout)
"""


class PeerUnavailableError(Exception):
    pass


def main(path: Path | None = None) -> None:
    if path:
        document = json.loads(path.read_text(encoding="utf-8"))
        problem = document.get("request", document)
    else:
        problem = _generated()
    with serve(request_seconds=600) as service:
        print(_beside_peer(service, {**problem, "options": RELATIONS}))
        print(_parts(service))


def _generated() -> Json:
    table = np.random.default_rng(0).random((27, 4)).round(2)
    pairs = [sorted((i, i + 1), key=lambda a: -table[a].sum()) for i in range(0, 10, 2)]
    statements = [{"type": "prefer", "better": str(a), "worse": str(b)} for a, b in pairs]
    criteria = [{"id": f"g{j}", "direction": "max"} for j in range(4)]
    return {**problem_of(table, statements, GENERAL), "criteria": criteria}


def _beside_peer(service: Service, problem: Json) -> str:
    seconds, _ = service.timed("robustness", problem, runs=21)
    header = [f"{len(problem['alternatives'])} alternatives", "Relations", "Time", "Ratio"]
    rows = [["utaserve, whole request", "necessary and possible", duration(seconds), 1]]
    # The peer takes no bounds on weights and no epsilon.
    preferences = [s for s in problem["statements"] if s["type"] == "prefer"]
    plain = {**problem, "statements": preferences, "method": GENERAL}
    try:
        peer = _run_peer(plain)
    except PeerUnavailableError as error:
        return f"{markdown(header, rows)}\n{PEER} was skipped: {error}\n"
    rows.append([PEER, "necessary", duration(peer["seconds"]), round(peer["seconds"] / seconds)])
    ours = {tuple(edge) for edge in service.post("robustness", plain)["hasse"]}
    theirs = {(better, worse) for better, below in peer["hasse"].items() for worse in below}
    return (
        f"{markdown(header, rows)}\nOn the `prefer` statements, which are all that the peer is "
        f"given, the Hasse diagrams share {len(ours & theirs)} edges and differ in "
        f"{len(ours ^ theirs)}.\n"
    )


def _run_peer(problem: Json) -> Json:
    if not shutil.which("glpsol"):
        raise PeerUnavailableError("`glpsol` is not on the PATH. Install GLPK.")
    with tempfile.TemporaryDirectory() as folder:
        python = str(Path(folder, "bin", "python"))
        _run([sys.executable, "-m", "venv", folder])
        _run([python, "-m", "pip", "install", "--quiet", PEER])
        return json.loads(_run([python, "-c", _PEER_PROGRAM], json.dumps(problem)))


def _run(command: list[str], text: str = "") -> str:
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    if done.returncode:
        raise PeerUnavailableError(done.stderr.strip().rpartition("\n")[2])
    return done.stdout


def _parts(service: Service) -> str:
    """Each time is the median and the worst over the paper's decision makers with 5 criteria."""
    makers, rows = [maker for maker in PAPER if maker.criteria == 5], []
    for part, count, ranked, method in [
        ("relations", 100, 20, "uta-splines"),
        ("relations", 100, 20, "uta"),
        ("relations", 500, 20, "uta-splines"),
        ("default", 500, 20, "uta-splines"),
        ("default, `top` 20", 5000, 20, "uta-splines"),
        ("weights", 100, 20, "uta-splines"),
        ("acceptability", 100, 20, "uta-splines"),
        ("ranks", 30, 10, "uta-splines"),
        ("ranks", 30, 10, "uta"),
    ]:
        options = _NOT_ONE_PART.get(part, {"include": [part]})
        times, answers = zip(
            *(
                service.timed("robustness", _ranked(maker, seed, count, ranked, method, options))
                for seed, maker in enumerate(makers)
            ),
            strict=True,
        )
        figures = duration(float(np.median(times))), duration(max(times))
        rows.append([part, count, ranked, method, len(times), *figures, _quality(answers)])
    header = ["Part", "Alternatives", "Ranked", "Method", "Problems", "Median", "Slowest", "Result"]
    return markdown(header, rows)


def _ranked(
    maker: DecisionMaker, seed: int, count: int, ranked: int, method: str, options: Json
) -> Json:
    rng = np.random.default_rng(seed)
    reference = maker.ranked(ranked, rng)
    table = np.vstack([reference, maker.table(count - ranked, rng)])
    return {**problem_of(table, ranking_of(reference), method), "options": options}


def _quality(answers: tuple[Json, ...]) -> str:
    if "samples" in answers[0]:
        least = min(answer["effective_sample_size"] for answer in answers)
        return f"{answers[0]['samples']:,} samples, worth at least {least:,.0f}"
    if "ranks" in answers[0]:
        rows = [row for answer in answers for row in answer["ranks"].values()]
        met = sum(row["exact"] or row["attained"].items() <= row.items() for row in rows)
        return f"{met} of {len(rows)} ranges proved and attained"
    return "inaccurate" if any(answer["warnings"] for answer in answers) else "exact"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.robustness")
    parser.add_argument("problem", nargs="?", type=Path, help="a problem for the comparison")
    main(parser.parse_args().problem)
