#import "style.typ": *

#let measure(key) = setting.at("claims.measure." + key)

#let check(findings) = block(breakable: false, width: 100%, above: 0pt, below: 0pt, {
  let first = findings.first()
  show: formulas
  table(
    columns: (1fr, 62pt),
    align: (left, right),
    inset: (x: 0pt, y: 2pt),
    table.hline(stroke: 0.3pt + grey),
    table.cell(colspan: 2, inset: (x: 0pt, top: 5pt, bottom: 2pt), strong(first.statement)),
    table.cell(colspan: 2, text(grey)[Criterion: #first.criterion]),
    ..findings.map(one => (
      [#if one.convention != none [_#one.convention:_ ]#one.evidence], verdict(one.verdict),
    )).flatten(),
    table.cell(colspan: 2, inset: 1.5pt, []),
  )
})

#let claim(key, introduction, evidence) = {
  let own = data.claims.at(key)
  [#heading(level: 2)[Claim: #formulas(own.title)] #label("claim-" + key)]
  block(sticky: true, text(9.5pt)[#own.source. Verdict: #verdict(own.verdict).])
  introduction
  evidence
  v(0.4em)
  own.checks.map(check).join()
}

#let drawn(key, caption) = picture("claims/figures/" + key, caption)

= The paper's other claims

Most of these claims are limits, which no finite computation can prove or refute. A check says
whether the computed range behaves as claimed. It _holds_ or _fails_ by the criterion printed with
it. It is _inconclusive_ where Monte Carlo error or too short a range leaves that open, and _not
tested_ where the config gives it no models. A claim _holds in part_ if some checks hold and others
fail, and _holds where decided_ if none fails but some are open. The data are in `results/claims/`.

#claim("tails")[
  For regularly varying factors of either sign, $P(S > x)$ is asymptotic to
  $sum_i overline(F)_i (x)$. The tail of the largest factor lies between this sum and
  $(1 - e^(-1))^(-1)$ times it, up to terms that vanish in comparison. All values here are exact.
  At a finite $x$ the union bound keeps the maximum's tail below the sum of the tails. So the lower
  bound is met only in the limit, and the upper one would hold with the constant 1. The paper
  itself remarks that its constant is not essential.
][
  #drawn("tails")[The tails of the sum and of the maximum, relative to the sum of the tails.]
]

#claim("relative_error")[
  The largest factor is at least $x slash N$ whenever $S > x$, which caps $Z$. From this the paper
  derives $limsup E[Z^2] slash mu^2 <= N^(2 alpha)$ as $x$ grows. Far out, the variance of $Z$ comes
  from draws too rare for a plain sample to show, so we measure it by weighted draws that reach
  them, in #measure("relative_error.repeats") independent runs.
][
  #drawn("relative_error")[
    Relative variance against $x$. On the right, lines are $(1 - mu) slash mu$, and markers are
    measured from #grouped(measure("relative_error.crude_draws")) draws wherever one exceeded $x$.
  ]
]

#claim("bounds")[
  For large $x$, and with $s = n kappa^2 N^(-2 alpha)$, the chance that CMC misses is at most
  $2 Phi(-sqrt(s))$ by the central limit theorem (CLT), $1 slash s$ by Markov's inequality, and
  $2 e^(-2 s)$ by Hoeffding's. The paper states the last with its factor 2 at finite $x$, but drops
  the factor on passing to the limit, which the derivation does not justify. The rate is not
  affected, and we check both forms. The bounds say little until $s$ nears 1, so they have a
  simulation of their own, with $kappa$ = #measure("bounds.kappa") and $x$ = #measure("bounds.x"),
  judged by the exact $mu$.

  Theorem~3.16 guarantees every rate below $2 kappa^2 N^(-2 alpha)$, as first $n$ and then $x$ grow.
  The fitted rates belong to finite $n$ and $x$, so they can be consistent with it and no more.
][
  #drawn("bounds")[
    Left: the share of #grouped(measure("bounds.trials")) estimates that miss, and its bounds.
    Right: each identified, positive rate of the experiments, against its guarantee.
  ]
]

#claim("importance")[
  The paper's second estimator splits the event as CMC does, but draws the largest factor from a
  proposal where CMC integrates it out. The paper leaves the proposal open; ours spreads its draws
  over the tail beyond $x slash N$. Given the other factors, the sampler's mean is CMC's $Z$, so no
  proposal can give it the smaller variance, though another could narrow the gap. A draw of either
  method evaluates a factor's law $2 N$ times. We do not charge for the likelihood ratios, so equal
  $n$ is equal cost.
][
  #captioned(
    long: data.importance.len() > 25,
    ruled(
      columns: (1fr,) + (auto,) * 6,
      align: (left,) + (right,) * 6,
      ([model], $x$, [exact $mu$], [sampler's $mu$], [its variance], [CMC's], [ratio]),
      data.importance,
    ),
    [
      The importance sampler beside CMC, each from #measure("importance.repeats") runs of
      #grouped(measure("importance.draws")) draws. Variances are those of one draw, over $mu^2$.
    ],
  )
]

#claim("twisting")[
  With Gaussian factors and noise, the market index is one normal variable, of deviation $sigma$.
  Twisting by $theta = lambda slash sigma^2$ centres the draws on the threshold $lambda$. The paper
  claims logarithmic efficiency for it, which is weaker than a bounded relative error.
][
  #drawn("twisting")[
    Relative variance against the threshold, from #measure("twisting.repeats") runs of
    #grouped(measure("twisting.draws")) draws.
  ]
]

#claim("market")[
  If the assets' own noise $epsilon$ has a shape $alpha > 1$, its mean over $M$ assets exceeds a fixed
  $x$ ever more rarely as $M$ grows, and the common factors are left to set the portfolio's tail. We
  take equal assets with Student~$t$ noise, on Student~$t$ factors (degrees of freedom:
  #measure("market.factor_shapes")), at $x$ = #measure("market.x"). All values are exact. Noise with
  $alpha <= 1$ is outside the proposition, and is not judged.
][
  #drawn("market")[The noise's own tail, and its effect on the portfolio's, against $M$.]
]

#claim("trends")[
  Section~5 reads trends from its tables, in words that we turn into the factors below. Its
  Remark~5.1 says that CMC gains at the rate $r$ or more if the convex hull of the points
  $(n, "LR")$ lies below the line $-r n$. That is so exactly when each point does. This line passes
  through the origin and the fitted one has an intercept, so a fitted $r$ need not qualify. These
  checks use all counts, dropped or not, and speak only of the sample sizes that were run. Where no
  miss was seen, they cannot confirm a steep line. A published rate's standard error is widened to
  match its resampled range.
][
  #drawn("trends")[The identified, positive rates, with bars of one standard error.]
]

#claim("cost")[
  Appendix~B says that CMC's cost grows with $n$ as crude Monte Carlo's does, since it adds only $N$
  evaluations of a distribution; we read that as $N$ for each draw. We ran each estimator on numbers
  that count every draw, evaluation, addition and comparison, and made sure that the counted CMC
  returns the estimate of the compiled one. The appendix does not count the sums and maxima of the
  other factors, so the last check is about them.
][
  #drawn("cost")[Counted operations for one estimate.]
]
