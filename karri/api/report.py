"""Reports on runs and sweeps."""

from karri.analysis.report.text import Report, report
from karri.analysis.tables import html
from karri.storage import Store

__all__ = ["Report", "report", "run_html"]


def run_html(store: Store, name: str) -> str:
    return html([str(report(store, [name]))])
