"""Redoes the five experiments of Lai, An, Hu and Wen (arXiv:2603.26039, section 5)."""

import csv
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from rmn_search.errors import SearchError, excerpt
from rmn_search.reproduce import experiments, plots

_EXPERIMENTS = {
    "agreement": (experiments.agreement, plots.agreement),
    "convergence": (experiments.convergence, plots.convergence),
    "scaling": (experiments.scaling, plots.scaling),
    "marked_items": (experiments.marked_items, plots.marked_items),
    "damping": (experiments.damping, plots.damping),
}


def reproduce(folder: Path) -> list[Path]:
    """Writes a table and a plot of each experiment into `folder`, and returns their paths."""
    written = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with Progress(console=Console(stderr=True)) as progress:
            for name, (run, draw) in _EXPERIMENTS.items():
                cases = progress.track(run(), description=name)
                rows = [row for case in cases for row in case()]
                table, image = folder / f"{name}.csv", folder / f"{name}.png"
                _write_table(table, rows)
                draw(rows).savefig(image, dpi=100)
                written += [table, image]
    except OSError as error:
        raise SearchError(
            "unwritable_output",
            f"Cannot write to {excerpt(error.filename or folder, limit=200)}: {error.strerror}. "
            "Choose another folder.",
        ) from error
    return written


def _write_table(path: Path, rows: list[experiments.Row]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
