"""The law of an `insurance_models` model by a plain FFT, with NumPy and SciPy alone.

Each mass is split between its two neighbours on a grid, so that its mean is kept. The error falls
as the square of the step on smooth laws, and is 0 if every amount lies on the grid. A normal term
or a shock on the whole is then summed over exactly.
"""

import math
from typing import Any

import numpy as np
from insurance_models import Entry
from scipy import fft, signal, stats

Floats = np.ndarray[Any, np.dtype[np.float64]]
Cloud = tuple[Floats, Floats]
"""Places and masses. What lies beyond the range that was asked for is put at its top."""


class PlainLaw:
    """Good for x up to `largest`, on `steps` steps, or on the model's own unit if it has one."""

    def __init__(self, model: Entry, largest: float, steps: int, round_step: bool = False) -> None:
        _, *unit = model["note"].split()
        self._shock, lines = model.get("shock"), model["factors"]
        self._noise = lines[-1]["scale"] if lines[-1].get("dist") == "normal" else 0.0
        top = max(largest, 0.0) * 1.05 / _least(self._shock) + 9 * self._noise
        grid = _Grid(steps, float(unit[0]) if unit else None, round_step)
        self._places, self._masses = grid.total(lines[:-1] if self._noise else lines, top)
        self.step, self.exact = self._places[1] - self._places[0], bool(unit)

    def sf(self, x: float) -> float:
        """P(S > x). Under a continuous shock, x must be above 0."""
        places, masses, shock = self._places, self._masses, self._shock
        if self._noise:
            return float(masses @ stats.norm.sf(x, places, self._noise))
        if shock and "values" not in shock:
            return float(masses[places > 0] @ _frozen(shock).sf(x / places[places > 0]))
        at = x / np.array(shock["values"] if shock else [1.0])
        above = np.append(masses[:0:-1].cumsum()[::-1], 0.0)
        if self.exact:
            tails = np.append(1.0, above)[places.searchsorted(at + 1e-6 * self.step)]
        else:
            tails = np.interp(at, places + self.step / 2, above)
        return float(tails @ (shock["weights"] if shock else [1.0]))

    def layer(self, low: float, high: float) -> float:
        """The integral of the tail between two x."""
        return float(self._masses @ (self._excess(low) - self._excess(high)))

    def _excess(self, x: float) -> Floats:
        places, shock = self._places, self._shock
        if self._noise:
            z = (places - x) / self._noise
            return np.asarray(self._noise * (stats.norm.pdf(z) + z * stats.norm.cdf(z)))
        if not shock or "values" in shock:
            sizes, weights = (shock["values"], shock["weights"]) if shock else ([1.0], [1.0])
            return np.asarray(np.maximum(np.outer(places, sizes) - x, 0.0) @ weights)
        law, at = _frozen(shock), x / np.maximum(places, 1e-100)
        more = {"shape": shock["shape"] + 1} if "shape" in shock else {"mu": shock["sigma"] ** 2}
        return np.asarray(places * law.mean() * _frozen(shock | more).sf(at) - x * law.sf(at))


class _Grid:
    def __init__(self, steps: int, unit: float | None, round_step: bool) -> None:
        self._steps, self._unit, self._round_step = steps, unit, round_step

    def total(self, lines: list[Entry], top: float) -> Cloud:
        """The sum of these entries, on an even grid."""
        gains = sum(
            -line["loading"] * (14 * line["limit"] if "limit" in line else line["values"][0])
            for line in lines
            if line.get("loading", 1) < 0
        )
        step = self._unit or (top + gains) / self._steps
        if self._round_step and not self._unit:
            decade = 10.0 ** math.ceil(math.log10(step))
            step = decade / 2 ** math.floor(math.log2(decade / step))
        below, above = math.ceil(gains / step), math.ceil(top / step) + 1
        size = fft.next_fast_len(4 * (below + above), real=True)
        damping, spectrum = 26 / size, 1.0
        for line in lines:
            places, masses = self._entry(line, (below + above + 2) * step)
            cells = places / step
            cells = np.round(cells) if self._unit else cells
            first = np.floor(cells).astype(int)
            both = np.append(first, first + 1)
            weights = np.append(masses * (first + 1 - cells), masses * (cells - first))
            claim = fft.rfft(np.bincount(both % size, weights * np.exp(-damping * both), size))
            spectrum = spectrum * _generating(
                1 if self._annual(line) else line.get("count", 1), claim
            )
        cells = np.arange(-below, above + 1)
        masses = fft.irfft(spectrum, size)[cells] * np.exp(damping * cells)
        masses[-1] = 1 - masses[:-1].sum()
        return cells * step, masses

    def _annual(self, line: Entry) -> Entry | None:
        return next((t for t in line.get("reinsurance", []) if "annual_limit" in t), None)

    def _entry(self, line: Entry, top: float) -> Cloud:
        """What one claim of the entry adds to the sum; with annual terms, what all of them do."""
        treaties, loading = line.get("reinsurance", []), line.get("loading", 1)
        if annual := self._annual(line):
            each = line | {"reinsurance": [], "deductible": annual["deductible"]}
            first, limit = annual["annual_deductible"], annual["annual_limit"]
            places, masses = self.total([each | {"limit": annual["limit"]}], first + limit)
            return np.clip(places - first, 0, min(limit, top)), masses
        deductible, limit = line.get("deductible", 0), line.get("limit", math.inf)
        reach = min(top / abs(loading) + sum(treaty["limit"] for treaty in treaties), limit)
        edges = [t["deductible"] + end for t in treaties for end in (0, t["limit"])]
        places, masses = self._law(line, deductible + reach, deductible + np.array([0, *edges]))
        paid = np.clip(places - deductible, 0, limit)
        ceded = (
            t.get("share", 1) * np.clip(paid - t["deductible"], 0, t["limit"]) for t in treaties
        )
        return np.minimum(loading * (paid - sum(ceded)), top), masses

    def _law(self, entry: Entry, top: float, cuts: Floats) -> Cloud:
        """Without its count, layer, loading or treaties."""
        if "factors" in entry:
            shock = entry.get("shock")
            return self._shocked(self.total(entry["factors"], top / _least(shock)), shock)
        if entry["dist"] == "empirical":
            return np.array(entry["values"]), np.full(
                len(entry["values"]), 1 / len(entry["values"])
            )
        if entry["dist"] == "mixture":
            parts = [(part["weight"], self._law(part, top, cuts)) for part in entry["parts"]]
        elif entry["dist"] == "spliced":
            at, weight = entry["at"], entry["tail_weight"]
            places, masses = self._law(entry["body"], at * (1 + 1e-12), cuts)
            body = places[places <= at], masses[places <= at] / masses[places <= at].sum()
            parts = [(1 - weight, body), (weight, self._law(entry["tail"], max(top, 2 * at), cuts))]
        else:
            law = _frozen(entry)
            first, last = law.support()[0], max(min(law.support()[1], top), law.support()[0])
            shares = np.geomspace(1e-9, 1, self._steps // 4)
            shares = np.concatenate([np.linspace(0, 1, self._steps), shares, 1 - shares[::16]])
            edges = np.unique(np.append(first + (last - first) * shares, cuts).clip(first, last))
            tails = law.sf(edges)
            return np.append((edges[1:] + edges[:-1]) / 2, last), -np.diff(tails, append=0.0)
        places, masses = zip(*((x, weight * m) for weight, (x, m) in parts), strict=True)
        return np.concatenate(places), np.concatenate(masses)

    def _shocked(self, cloud: Cloud, shock: Entry | None) -> Cloud:
        """A continuous shock is a convolution in the logarithm."""
        places, masses = cloud
        if not shock:
            return cloud
        if "values" in shock:
            return np.outer(shock["values"], places).ravel(), np.outer(
                shock["weights"], masses
            ).ravel()
        step = 8 / self._steps
        cells = np.log(places[1:] / places[1]) / step
        first = cells.astype(int)
        weights = np.append(masses[1:] * (first + 1 - cells), masses[1:] * (cells - first))
        sizes = np.arange(-self._steps // 2, self._steps // 4)
        chances = np.diff(
            _frozen(shock).cdf(np.exp(step * (np.append(sizes, sizes[-1] + 1) - 0.5)))
        )
        spread = signal.fftconvolve(np.bincount(np.append(first, first + 1), weights), chances)
        products = places[1] * np.exp(step * (np.arange(spread.size) + sizes[0]))
        return np.append(0.0, products), np.append(masses[0], spread)


def _least(shock: Entry | None) -> float:
    if not shock:
        return 1.0
    return float(min(shock["values"]) if "values" in shock else _frozen(shock).ppf(1e-13))


def _frozen(entry: Entry) -> Any:
    place = {"loc": entry.get("loc", 0), "scale": entry.get("scale", 1)}
    if entry["dist"] == "lognormal":
        return stats.lognorm(entry["sigma"], scale=math.exp(entry["mu"]))
    name = {"gpd": "genpareto", "weibull": "weibull_min"}.get(entry["dist"], entry["dist"])
    shapes = [entry[key] for key in ("xi", "alpha", "shape", "a", "b") if key in entry]
    return getattr(stats, name.removeprefix("scipy."))(*shapes, **place)


def _generating(count: Entry | int, z: Any) -> Any:
    if isinstance(count, int):
        return z**count
    if count["dist"] == "poisson":
        return np.exp(count["mean"] * (z - 1))
    if count["dist"] == "binomial":
        return (1 + count["p"] * (z - 1)) ** count["n"]
    if count["dist"] == "empirical":
        return np.mean([z**n for n in count["values"]], axis=0)
    excess = count["variance"] / count["mean"] - 1
    return (1 - excess * (z - 1)) ** (-count["mean"] / excess)
