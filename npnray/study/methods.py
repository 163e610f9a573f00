"""A study's method: one of this package's, a peer or a user's estimator, with its settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from npnray.errors import InputError
from npnray.fitting import budget
from npnray.fitting.settings import Settings
from npnray.methods import METHODS
from npnray.rows.given import Request
from npnray.study import checks, custom
from npnray.study.custom import METHOD_KEYS
from npnray.study.designs import Design
from npnray.study.peers import PEERS


@dataclass(frozen=True, eq=False)
class Method:
    """One way to fit every data set of a study."""

    label: str
    method: str
    marginals: str | None
    #: The settings that were given, as JSON values.
    given: dict[str, Any]
    #: If set, each fit runs alone on this many workers (−1: all), so that its wall time counts.
    workers: int | None = None
    #: The settings, for one of this package's methods.
    settings: Settings | None = None
    #: A user's estimator.
    estimator: Any = None
    #: Whether release 1.0.0 began the study.
    former: bool = False

    @property
    def is_peer(self) -> bool:
        """Whether it is one of `PEERS`."""
        return self.settings is None and self.estimator is None

    def asked(self, design: Design) -> tuple[Settings, Request]:
        """For one of this package's: its settings on this design, and the columns to adjust for."""
        given = {key: value for key, value in self.given.items() if key != "adjust"}
        if design.nuisance is not None and self.given.get("adjust"):
            given |= design.nuisance.kind.remedy
        request = Request(**{key: given.pop(key) for key in Request._fields if key in given})
        settings = Settings.parse({"method": self.method, **given})
        return settings.as_formerly() if self.former else settings, request

    def described(self) -> dict[str, Any]:
        """The method as JSON values, which are stored and compared on resuming."""
        own = {"workers": self.workers, "origin": custom.described(self.estimator)}
        own = {key: value for key, value in own.items() if value is not None}
        return self.given | {"name": self.label, "method": self.method} | own

    def resolved(self, design: Design) -> Settings | None:
        """The settings of its fits to a design, if it is one of this package's methods."""
        return self.settings and self.asked(design)[0].resolved(design.size)

    def cost(self, design: Design) -> float:
        """Rough seconds for one fit."""
        if settings := self.resolved(design):
            return 0.02 + budget.estimate(settings, design.size).seconds
        return 0.02 + (PEERS[self.method].cost if self.is_peer else 1) * (design.p / 100) ** 2


def parse_method(entry: Mapping[str, Any], estimators: Mapping[str, Any]) -> Method:
    """Validate one method."""
    method = checks.choice("method", entry.get("method"), [*METHODS, *PEERS, *estimators])
    given = {key: value for key, value in entry.items() if key not in METHOD_KEYS}
    workers = entry.get("workers")
    if workers is not None and (type(workers) is not int or workers == 0 or workers < -1):
        raise InputError(f"workers: give a number of workers, or -1 for all, not {workers!r}")

    label, marginals, settings, estimator = method, None, None, None
    if method in estimators:
        estimator, given = custom.configured(estimators[method], given), custom.described(given)
    elif method in PEERS:
        checks.known_keys(given, [*METHOD_KEYS, *PEERS[method].options.model_fields])
        given = checks.parse(PEERS[method].options, given).model_dump()
        marginals = PEERS[method].marginals
    else:
        checks.known_keys(given, [*METHOD_KEYS, "adjust", *Settings.model_fields])
        adjust = given.pop("adjust", False)
        if type(adjust) is not bool:
            raise InputError(f"adjust: give true or false, not {adjust!r}")
        settings = Settings.parse({"method": method, **given})
        given = settings.model_dump(mode="json", include=set(given))
        marginals = settings.resolved().marginals
        if marginals != Settings.parse({"method": method}).resolved().marginals:
            label += f"-{marginals}"
        if adjust:
            label, given = f"{label}-adjusted", given | {"adjust": True}
    label = checks.plain_name("name", entry.get("name", label))
    if workers is not None:
        label += {1: "-1-worker", -1: "-all-workers"}.get(workers, f"-{workers}-workers")
    return Method(label, method, marginals, given, workers, settings, estimator)
