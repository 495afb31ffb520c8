"""The figure that every picture is drawn on. It needs no display, and pyplot does not keep it."""

import io

from matplotlib.figure import Figure

MEASURED, PREDICTED, IDEAL = "#0d9485", "#d9820b", "#5b5bd6"
SOFT, FAINT = "#6b7685", "#a8b1bd"


class Plot(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def image(self, format: str, dpi: int = 150) -> bytes:
        data = io.BytesIO()
        self.savefig(data, format=format, dpi=dpi)
        return data.getvalue()

    def _repr_png_(self) -> bytes:
        return self.image("png")
