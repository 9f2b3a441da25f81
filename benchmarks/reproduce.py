"""Rebuild docs/papers.md: every table of the five papers, their figure beside ours."""

import sys
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.data import load_real_history
from benchmarks.papers import daily_peak, fine_resolution, hourly_allocation, monthly_sales, special_days

PAGE = Path(__file__).parents[1] / "docs" / "papers.md"
INTRODUCTION = """# The papers, reproduced

`make reproduce DATA=folder` writes this page from the [real data](accuracy.md#the-data).
Errors are mean absolute percentage errors unless a table says otherwise. Each heading links to the
method, and to each departure from the paper with its reason.
"""
PAPERS = {
    "[Daily peak regression](models/daily-peak.md)": daily_peak,
    "[Special days](models/daily-peak.md)": special_days,
    "[Allocating a year's energy to its hours](models/year.md)": hourly_allocation,
    "[Monthly sales](models/sales.md)": monthly_sales,
    "[Fine resolution](models/fine.md)": fine_resolution,
}


def main(data_folder: Path) -> None:
    started = time.monotonic()
    history = load_real_history(data_folder)
    sections = [INTRODUCTION]
    for heading, paper in PAPERS.items():
        with threadpool_limits(1):
            sections.append(
                "\n".join([f"## {heading}\n", *(table.markdown() for table in paper.tables(history))])
            )
        print(sections[-1], flush=True)
    PAGE.write_text("\n".join(sections), encoding="utf-8")
    print(f"Wrote {PAGE} in {(time.monotonic() - started) / 60:.1f} minutes.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
