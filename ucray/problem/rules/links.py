"""Chosen flows from one bus to another."""

from ucray.problem.builder import Builder


def add_links(builder: Builder) -> None:
    if links := builder.case.links:
        flow = builder.columns(*(builder.table(links, f) for f in ("p_min", "p_max", "cost")))
        builder.inject(flow, [link.source for link in links], -1.0)
        builder.inject(flow, [link.target for link in links], builder.table(links, "efficiency"))
        builder.report("link_flow", flow)
