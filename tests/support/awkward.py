"""Seeded series with the faults of real tables: outliers, level shifts, idle spells, values near zero and gaps."""

import numpy as np

LENGTHS = (8, 14, 26, 40, 75, 150)


def _spell(y, random, longest=0.5):
    length = random.integers(1, max(2, int(longest * len(y))))
    start = random.choice([0, random.integers(len(y) - length + 1), len(y) - length])
    return slice(start, start + length)


def _outlier(y, random):
    y[random.choice([random.integers(len(y)), -1])] *= 10 ** random.uniform(0.7, 3)


def _level_shift(y, random):
    y[random.integers(1, len(y)) :] *= 10 ** random.uniform(-2, 2)


def _idle_spell(y, random):
    y[_spell(y, random)] = 0


def _near_zero(y, random):
    y[random.choice(len(y), 1 + len(y) // 20)] *= 10 ** random.uniform(-8, -2)


def _empty_season(y, random):
    y[random.integers(4) :: random.choice([4, 12])] *= 1e-4


def _stale_spell(y, random):
    spell = _spell(y, random)
    y[spell] = y[spell.start]


def _steep_trend(y, random):
    y *= np.exp(np.linspace(0, random.uniform(-8, 8), len(y)))


def _gap(y, random):
    y[_spell(y, random, 0.3)] = np.nan


FAULTS = (_outlier, _level_shift, _idle_spell, _near_zero, _empty_season, _stale_spell, _steep_trend, _gap)


def awkward(seed, variables=1):
    """A series with one or two faults in each variable: sales, or for every third seed returns."""
    random = np.random.default_rng(seed)
    n, columns = random.choice(LENGTHS), []
    for _ in range(variables):
        if seed % 3 == 2:
            y = random.standard_t(3, n)
        else:
            season = 1 + random.uniform(0, 0.9) * np.sin(2 * np.pi * np.arange(n) / random.choice([4, 12]))
            y = 100 * season * np.exp(random.normal(0, random.uniform(0.02, 0.6), n))
        for fault in random.choice(len(FAULTS), random.integers(1, 3)):
            FAULTS[fault](y, random)
        columns.append(y)
    return np.column_stack(columns)
