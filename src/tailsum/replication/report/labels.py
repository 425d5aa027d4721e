"""The names under which an experiment and its columns appear."""

from dataclasses import dataclass

# Mathematics that both LaTeX and matplotlib understand.
PARAMETER_SYMBOLS = {"x": "$x$", "mean_shape": r"$\bar{\alpha}$", "min_shape": r"$\alpha_{min}$"}
PARAMETER_NAMES = {"x": "threshold", "mean_shape": "mean shape", "min_shape": "smallest shape"}
LAW_NAMES = {"pareto": "Pareto I", "lomax": "Lomax", "student_t": "Student t"}
FIT_NAMES = {
    "ols": "ordinary least squares",
    "random_intercept": "REML with a random intercept",
    "random_slope": "REML with a random slope",
}


@dataclass(frozen=True)
class Heading:
    """Which table or figure this is. `title` is the user's own text."""

    experiment: str
    convention: str
    parameter: str
    title: str | None

    @property
    def name(self) -> str:
        """The title and the experiment's name, on one line."""
        title = " ".join((self.title or "").split())
        return f"{title} ({self.experiment})" if title else self.experiment
