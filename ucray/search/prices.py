"""Lagrangian prices of energy and reserve: a lower bound, and a guide to where search pays."""

import math

import numpy as np

from ucray.kernels.evaluator import Evaluator
from ucray.kernels.jit import Array
from ucray.kernels.price_taking import new_response, regrets, respond
from ucray.kernels.ramp_dp import Prices
from ucray.model.schedule import Commitment

FIRST_STEP, LAST_STEP = 0.15, 0.001  # as shares of the price
MOMENTUM, MEMORY = 0.6, 0.9


class Market:
    """Prices that move toward the ones at which price-taking units just meet demand and reserve.

    Each price takes steps scaled by the recent size of its own imbalance, so that no setting
    depends on the case's units of money or power.
    """

    saved = ("prices", "best_prices", "drift", "noise", "usage", "bound", "step", "regret")

    def __init__(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        fleet = self.fleet = evaluator.fleet
        hours = self.hours = evaluator.plan.merit.hours
        _, self.leaders, kind, self.copies = np.unique(
            fleet.units["kind"], return_index=True, return_inverse=True, return_counts=True
        )
        self.leader_of = self.leaders[kind]
        self.response = new_response(fleet, len(hours))
        slow = int(fleet.units["slow"][self.leaders].sum()) * len(hours)
        # Ramps make for price spikes, which take more steps to find.
        self.steps = int(np.clip(5e6 / slow, 220, 600)) if slow else 150
        self.steps_at_once = max(10, int(7e5 / (slow + len(self.leaders) * len(hours) / 4)))

        opening = _full_load_prices(evaluator, hours["demand"] - hours["spill"])
        self.typical = float(np.abs(_full_load_prices(evaluator, hours["demand"])).mean()) or 1.0
        self.prices = np.array([opening * rng.uniform(0.95, 1.05, len(hours)), 0 * opening])
        self.best_prices = self.prices.copy()
        self.drift, self.noise = np.zeros_like(self.prices), np.zeros_like(self.prices)
        self.usage = np.zeros(evaluator.shape, np.float32)  # share of recent steps spent on
        self.regret = np.zeros((2, *evaluator.shape), np.float32)  # profit lost if off, and if on
        self.bound, self.step = -math.inf, 0

    @property
    def settled(self) -> bool:
        return self.step >= self.steps

    def trade(self) -> None:
        """Take the next few steps."""
        for _ in range(min(self.steps_at_once, self.steps - self.step)):
            value, imbalance = self._clear()
            if value > self.bound:
                self.bound, self.best_prices = value, self.prices
            weight = max(1 / (self.step + 1), 10 / self.steps)
            self.usage += weight * (self.response.on[self.leader_of] - self.usage)
            self._move(imbalance)
            self.step += 1
        if self.settled and math.isfinite(self.bound):
            self._find_regrets()

    def draw(self, rng: np.random.Generator) -> Commitment:
        """A commitment in which each unit is on about as often as it has been lately."""
        return (self.usage > rng.uniform(0.1, 0.9, (len(self.usage), 1))).astype(np.int8)

    def reluctance(self, on: Commitment) -> Array:
        """What the prices say it costs to reverse each unit-hour, or 0 if it is in doubt."""
        doubted = np.abs(self.usage - on) > 0.02
        return np.where(doubted, 0.0, np.where(on, self.regret[0], self.regret[1]))

    def _find_regrets(self) -> None:
        regret = np.zeros(self.regret.shape)
        regrets(self.fleet, self.leaders, Prices(*self.best_prices), self.response, regret)
        self.regret = regret[:, self.leader_of].astype(np.float32)

    def _clear(self) -> tuple[float, Array]:
        """The dual value at the present prices, and the demand and reserve left unmet."""
        hours, response, (energy, reserve) = self.hours, self.response, self.prices
        respond(self.fleet, self.leaders, Prices(energy, reserve), response)
        copies = self.copies[:, None]
        unmet = hours["demand"] - (copies * response.power[self.leaders]).sum(axis=0)
        short = hours["reserve"] - (copies * response.spare[self.leaders]).sum(axis=0)
        used = np.where(energy == 0, unmet.clip(0, hours["spill"]), hours["spill"] * (energy > 0))
        value = (self.copies * response.cost[self.leaders]).sum()
        value += (energy * (hours["demand"] - used) + reserve * hours["reserve"]).sum()
        return float(value), np.array([unmet - used, np.where(reserve > 0, short, short.clip(0))])

    def _move(self, imbalance: Array) -> None:
        share = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** (self.step / self.steps)
        size = share * np.maximum(np.abs(self.prices[0]), self.typical)
        self.drift += (1 - MOMENTUM) * (imbalance - self.drift)
        self.noise += max(1 - MEMORY, 1 / (self.step + 1)) * (imbalance**2 - self.noise)
        moved = self.prices + size * self.drift / np.sqrt(self.noise + 1e-12)
        moved[1] = moved[1].clip(0)
        # Renewables put a kink at a price of zero, where the best price often lies.
        crossed = (moved[0] * self.prices[0] < 0) & (self.hours["spill"] > 0)
        moved[0, crossed] = self.drift[0, crossed] = 0.0
        self.prices = moved


def _full_load_prices(evaluator: Evaluator, demand: Array) -> Array:
    """The full-load cost of the last unit that the priority list needs."""
    order = np.argsort(evaluator.full_load_cost, kind="stable")
    capacity = np.cumsum(evaluator.fleet.units["p_max"][order])
    return evaluator.full_load_cost[order][np.searchsorted(capacity[:-1], demand)]
