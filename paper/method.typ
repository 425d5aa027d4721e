#import "style.typ": *

= The model and the estimators

A loss is the sum $S = X_1 + dots.c + X_N$ of independent factors, and the quantity sought is
$mu = P(S > x)$. Factor $i$ has the tail $overline(F)_i (t) = P(X_i > t)$, which falls like a
power $t^(-alpha_i)$; $alpha$ is the smallest of these shapes. Two laws matter below. A _Pareto~I_
factor has the tail $t^(-alpha_i)$ for $t >= 1$. A _Lomax_ factor is the same one less 1, with the
tail $(1 + t)^(-alpha_i)$ for $t >= 0$.

_Crude Monte Carlo_ takes the share of $n$ draws of $S$ that exceed $x$. One draw has the variance
$(1 - mu) slash mu$ relative to $mu^2$, so a rarer event needs more draws. _Conditional Monte Carlo_
splits the event by which factor is the largest, and integrates that factor out. With $S_(-i)$ and
$M_(-i)$ for the sum and the maximum of the others, it averages $n$ draws of
$ Z = sum_(i=1)^N overline(F)_i (max(x - S_(-i), M_(-i))). $

An estimate _misses_ when it is further than $kappa mu$ from $mu$. The paper compares the two
estimators by
$ "LR"(n) = log P("CMC misses") - log P("crude Monte Carlo misses"), $
and calls $r$ the rate at which LR falls with $n$. One _LR value_ puts the shares of misses in a
number of trials in place of these chances, and $r$ comes from a line fitted to many such values.
In this run $kappa$ is #setting.kappa, and the $mu$ that misses are judged by is one CMC estimate
from #grouped(setting.reference_draws) draws.

== Two conventions

Both conventions run through the same code, and differ only in the settings of @conventions. The
paper's text gives no sample sizes, number of trials or rule for a zero count, so those of the
corrected convention are our choice.

#captioned(
  ruled(
    columns: (auto, 1fr, 1fr),
    align: left,
    ([], [published], [corrected]),
    (
      ([Factors are drawn from], "draws"),
      ([CMC evaluates the tail of], "survival"),
      ([Sample sizes], "sizes"),
      ([LR values for each size], "replicates"),
      ([Trials for each value], "trials"),
      ([No miss in any trial], "zero"),
      ([The fit keeps values with], "kept"),
      ([The line is fitted by], "fit"),
      ([$r$ is], "sign"),
    ).map(((name, key)) => (name, ..data.conventions.values().map(one => one.at(key)))),
  ),
  [The conventions of this run. An experiment may override them; @settings lists where.],
  tag: <conventions>,
)

== How a printed number is judged

A printed number _agrees_ if it lies in the range that Monte Carlo error and its missing digits
allow around the reproduced one, and otherwise it _differs_. For $mu$, the range is
#setting.at("comparison.mu_standard_errors") standard errors of the difference, since the printed
value is an estimate too. For $r$, a fit's own standard error would ignore the dropping of values.
The range is therefore the central #calc.round(100 * float(setting.at("comparison.r_confidence")), digits: 6)% of
#grouped(setting.at("comparison.r_repeats")) repeats of the whole protocol, resampled from this
run's counts; a correct rate falls outside it now and then. A rate is _not identified_ when fewer
than two sample sizes keep a value with misses, which leaves no slope to estimate.

The _exact_ values owe nothing to simulation: they invert the Laplace transform of $S$
numerically, with a check of their own error.
