"""The summary of each kind of result."""

from importlib import import_module

from simulator.record import Record
from simulator.views.blocks import Block, Headline, Paragraph
from simulator.views.kinds import known_kind
from simulator.views.units import Shown


def summary_of(record: Record, titled: bool = True) -> list[Block]:
    blocks: list[Block] = import_module(f"{__name__}.{known_kind(record)}").summarise(record, Shown(record))
    title: list[Block] = [Headline("", record.about["title"])] if titled and record.about["title"] else []
    return [
        *title,
        *blocks,
        *[Paragraph("")] * bool(record.summary["warnings"]),
        *(Paragraph(text, True) for text in record.summary["warnings"]),
    ]
