"""The summary of a distribution of residence times."""

from simulator.record import Record
from simulator.views.blocks import Block, Table
from simulator.views.units import Shown


def summarise(record: Record, shown: Shown) -> list[Block]:
    summary, unit = record.summary, shown.units["t"]
    rows = [
        ("Mean", shown.quantity("t", summary["mean"])),
        ("Variance", f"{summary['variance'] / unit.size**2:.5g} {unit.text}²"),
        ("Equal tanks with this spread", f"{summary['equivalent_tanks']:.4g}"),
    ]
    return [Table("Residence time", (), rows)]
