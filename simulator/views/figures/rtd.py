"""The figure of a distribution of residence times."""

from matplotlib.figure import Figure

from simulator.record import Record
from simulator.views.figures import style
from simulator.views.units import Shown


def draw(record: Record, shown: Shown) -> Figure:
    figure = style.new_figure(record, "residence times", 10, 4)
    unit = shown.units["t"]
    curves = {f"E (1/{unit.text})": record["E"] * unit.size, "F": record["F"]}
    for axes, (label, curve) in zip(figure.subplots(1, 2), curves.items(), strict=True):
        axes.plot(shown.column("t"), curve)
        axes.axvline(float(shown.values("t", record.summary["mean"])), color=style.GREY, linestyle=":", label="mean")
        axes.set(xlabel=shown.label("t"), ylabel=label)
        style.legend(axes)
    return figure
