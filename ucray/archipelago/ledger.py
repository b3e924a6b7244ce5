"""The part of a run that timing cannot change: which iterations count, and who gets which migrant.

An iteration counts once every island has completed it, and epoch e takes the emigrants of epoch
e - 1 - delay. So a lost island can be told everything again.
"""

import logging
import math

from ucray.archipelago.history import Arrival
from ucray.archipelago.messages import Order, Report
from ucray.archipelago.migration import Delivery, delivered
from ucray.archipelago.plan import Plan
from ucray.archipelago.snapshot import Snapshot

log = logging.getLogger("ucray")


class Ledger:
    def __init__(self, plan: Plan, start: Snapshot) -> None:
        self._plan, self._migration = plan, plan.migration
        self._islands = range(len(plan.islands))
        self.history, self.mail = start.history, start.mail
        self.retired: set[int] = set()  # islands that have failed, and are no longer waited for
        self._diverged = False
        self._sorted: dict[int, list[Delivery]] = {}  # the mail, by epoch and island
        self._uncounted: dict[int, dict[int, Report]] = {}
        for island, report in start.uncounted:
            self.add(island, report)

    def open_epochs(self) -> int:
        """How many epochs, from the first, have their migrants and lie within the budget."""
        interval, budget = self._migration.interval, self._plan.stop.iterations
        known = self.history.iterations // interval + self._migration.delay + 1
        return known if budget is None else min(known, math.ceil(budget / interval))

    def order(self, island: int, epoch: int) -> Order:
        start = epoch * self._migration.interval
        end = start + self._migration.interval
        migrants = [migrant for _, migrant in self._arriving(island, epoch)]
        return Order(start, min(end, self._plan.stop.iterations or end), migrants)

    def add(self, island: int, report: Report) -> None:
        if report.iteration > self.history.iterations:
            self._uncounted.setdefault(report.iteration, {}).setdefault(island, report)
        elif not self._diverged and not self._repeats(island, report):
            self._diverged = True
            log.warning(
                "Island %d did not repeat its work after it was restored, perhaps on another kind "
                "of processor. Its schedules are valid, but this run cannot be repeated exactly.",
                island,
            )

    def _repeats(self, island: int, report: Report) -> bool:
        """Whether an island that is catching up found what it found the first time."""
        found = (
            f for f in self.history.found if (f.island, f.iteration) == (island, report.iteration)
        )
        again = [new.cost for new in report.progress.improvements]
        return not report.progress.complete or again == [find.cost for find in found]

    def uncounted(self) -> list[tuple[int, Report]]:
        return [entry for reports in self._uncounted.values() for entry in reports.items()]

    def count_next(self) -> bool:
        """Count one more iteration, if all islands have completed it."""
        done = self.history.iterations
        reports = self._uncounted.get(done + 1, {})
        if not reports or len(reports) + len(self.retired - reports.keys()) < len(self._islands):
            return False
        reports = dict(sorted(self._uncounted.pop(done + 1).items()))
        epoch, place = divmod(done, self._migration.interval)
        if place == 0:
            self._log_arrivals(epoch, reports)
        self.history.add_iteration(reports, self._plan.islands)
        if place == self._migration.interval - 1:
            post = [reports[i].emigrants if i in reports else () for i in self._islands]
            self.mail[epoch + 1 + self._migration.delay] = post
        return True

    def forget_before(self, iteration: int) -> None:
        """Drop the mail that no island will be told again."""
        first = min(iteration, self.history.iterations) // self._migration.interval
        self.mail = {epoch: post for epoch, post in self.mail.items() if epoch >= first}
        self._sorted.clear()

    def _arriving(self, island: int, epoch: int) -> Delivery:
        if epoch not in self.mail:
            return []
        if epoch not in self._sorted:
            self._sorted[epoch] = delivered(self._migration.topology, self.mail[epoch])
        return self._sorted[epoch][island]

    def _log_arrivals(self, epoch: int, reports: dict[int, Report]) -> None:
        done, arrivals = self.history.iterations, self.history.arrival_log
        for island, report in reports.items():
            arriving = self._arriving(island, epoch)
            for (source, migrant), accepted in zip(arriving, report.accepted, strict=True):
                if math.isfinite(migrant.cost):
                    arrivals.extend(Arrival(done, source, island, migrant.cost, accepted))
