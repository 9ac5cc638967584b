"""The cohort equations of child mortality, and national rates with their uncertainty. Rates are per 1,000.

Only arithmetic is used, so that the models and the summaries share these whatever their kind of array.
"""

from typing import Any, NamedTuple

import numpy as np

AGES = ("infant", "child", "under5")
_SCORE_OF_BOUNDS = 1.6448536269514722  # the national estimates come with 90% bounds


class Rates(NamedTuple):
    """The chance of dying before the first birthday, and from then to the fifth."""

    infant: Any
    child: Any

    @classmethod
    def from_under5(cls, infant: Any, under5: Any) -> "Rates":
        return cls(infant, (under5 - infant) / (1 - infant / 1000))

    @property
    def under5(self) -> Any:
        return self.infant + self.child * (1 - self.infant / 1000)

    def by_age(self) -> list[Any]:
        return [self.infant, self.child, self.under5]


class BySex(NamedTuple):
    """`male_share` is that of those who enter each age."""

    male: Rates
    female: Rates
    male_share: Rates


def by_sex(total: Rates, ratio: Rates, birth_ratio: Any) -> BySex:
    """The rates of boys and of girls that have the male-to-female `ratio` and average to `total`."""
    born = birth_ratio / (1 + birth_ratio)
    infant = total.infant / (born + (1 - born) / ratio.infant)
    surviving = born * (1000 - infant) / (1000 - total.infant)
    child = total.child / (surviving + (1 - surviving) / ratio.child)
    return BySex(
        Rates(infant, child), Rates(infant / ratio.infant, child / ratio.child), Rates(born, surviving)
    )


def national_rate(national: Any, name: str, score: Any) -> Any:
    """The rate `name` at a normal score: log-normal on either side of its median, through its published bounds."""
    median, lower, upper = (national[f"{name}{part}"] for part in ("", "_lower", "_upper"))
    spread = (score > 0) * np.log(upper / median) + (score <= 0) * np.log(median / lower)
    return median * np.exp(score * spread / _SCORE_OF_BOUNDS)


def national_rates(national: Any, score: Any) -> Rates:
    """Both ages at one score. Where the bounds of the two rates cross, the child rate keeps a tenth of its median."""
    drawn = Rates.from_under5(national_rate(national, "imr", score), national_rate(national, "u5mr", score))
    return Rates(
        drawn.infant, np.maximum(drawn.child, Rates.from_under5(national["imr"], national["u5mr"]).child / 10)
    )
