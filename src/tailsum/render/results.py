"""A run's results, gathered for the report and the macros."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tailsum.study.claims.verdicts import ClaimVerdict
from tailsum.study.config import Config
from tailsum.study.results import Compared, TableRow


@dataclass(frozen=True)
class Results:
    """`tables` is keyed by experiment, in the config's order, and then by convention."""

    config: Config
    tables: Mapping[str, Mapping[str, Sequence[TableRow]]]
    compared: Sequence[Compared]
    claims: Sequence[ClaimVerdict]

    def count(
        self, quantity: str, verdict: str | None = None, experiment: str | None = None
    ) -> int:
        """How many printed values of `quantity` there are, of that verdict and experiment."""
        return sum(
            one.quantity == quantity
            and verdict in (None, one.verdict)
            and experiment in (None, one.experiment)
            for one in self.compared
        )
