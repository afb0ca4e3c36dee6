"""Run it all, and write docs/benchmarks/paper.md with its plots."""

from pathlib import Path

from tqdm import tqdm

from benchmarks.reproduce import experiments, holiday, plots, times
from benchmarks.reproduce.page import page

DOCS = Path(__file__).parents[2] / "docs"
PAGE = DOCS / "benchmarks" / "paper.md"


def main() -> None:
    parts = holiday, experiments, times
    with tqdm(total=sum(part.FITS for part in parts), unit=" fits") as bar:
        write(*(part.run(bar.update) for part in parts))
    print(f"Wrote {PAGE}")


def write(example: holiday.Results, trials: experiments.Results, timings: times.Results) -> None:
    (DOCS / "images").mkdir(exist_ok=True)
    for name, figure in {
        "agreement": plots.agreement(example),
        "marginals": plots.marginals(example),
        "retrieval": plots.retrieval(trials),
    }.items():
        plots.save(figure, DOCS / "images" / f"paper-{name}.png")
    PAGE.write_text(page(example, trials, timings), encoding="utf-8")


if __name__ == "__main__":
    main()
