// Our own claims. The prose holds the arguments, and every outcome comes from results/beyond/.
#import "style.typ": *
#import "statements-data.typ": shown-checks
#import "tables.typ": over

#let own = data.beyond
#let found = csv("/results/beyond/checks.csv", row-type: dictionary)
#let checks-of(..names) = shown-checks(found, names.pos())
#let result(number, body) = par[*Result #number.* #emph(body)]
#let proof(body) = par[_Proof._ #body #h(1fr) $square$]
#let Fbar = $overline(F)$

= Beyond the paper <beyond>

The paper ends by hoping for dependent factors and for non-linear losses. This part takes up both,
and sharpens the main theorem. Throughout, the factors are positive and continuous, with regularly varying tails, and
$x$ grows. A numbered result is proved here. The checks measure it on Pareto~I factors, and their
outcomes are in #file("beyond/checks.csv").

*What was known.* The authors' own sequel @sequel gives CMC for any dependence, with each
$Fbar_i$ replaced by the tail of $X_i$ given the others. It proves that this is unbiased, and that its
relative error is bounded under a condition on those tails. It warns that the condition can fail under
common shocks, and conditions there on a shock, a block or a radius instead. Estimators with guarantees
also exist for correlated lognormals @asmussen2011 and for Archimedean copulas @cossette2017, and
Blanchet and Rojas-Nandayapa @blanchet2011 give an importance sampler for general dependence.
Result~1 applies the estimator of a union that goes back to Karp and Luby, with its known bound
@owen2018, and Arbenz and others @arbenz2015 sample a copula with one component made large. So we do
not call it new. We have not found Result~4 elsewhere, but our search was short.

== Dependent factors

A _copula_ joins the factors and keeps each one's law. The importance sampler of the paper's
Section~3.3, which the paper sets aside, carries over to any copula: draw one factor large, and the
others given it.

#result(1)[
  Let a loss $L$ lie between $a > 0$ and $b$ times the largest factor, as the sum does for $a = 1$ and
  $b = N$. Under any dependence, there is such a sampler with $v <= N (b slash a)^alpha$ in the limit.
  Theorem~3.16 holds for it, with $N (b slash a)^alpha$ in place of $N^alpha$.
]
#proof[
  If $L > x$, some factor exceeds $t = x slash b$. Let $B = sum_i Fbar_i (t)$. Pick $i$ with chance
  $Fbar_i (t) slash B$, and draw all factors given $X_i > t$. If $K$ of them exceed $t$, the draw's
  density is $K slash B$ times the model's. So $W = bold(1){L > x} B slash K$ has the mean $mu$, and
  $0 <= W <= B$ gives $v <= B slash mu$. Now $B <= N max_i Fbar_i (x slash b)$ and
  $mu >= max_i Fbar_i (x slash a)$, and this maximum varies regularly with the shape $alpha$. The
  paper's proof of Theorem~3.16 needs only such a ceiling on a draw.
]

#result(2)[
  CMC has no such guarantee, even with exact conditional tails. For the sum of two like factors under
  a normal copula of correlation $0 < rho < 1$, it has $v >= mu^(-2 rho^2 slash (1 + rho^2) + o(1))$.
]
#proof[
  Let $z$ be the normal score of $x$, so that $log mu tilde -z^2 slash 2$. The score of $X_2$ lies
  within 1 of $y = 2 rho z slash (1 + rho^2) < z$ with a chance whose logarithm is about
  $-y^2 slash 2$. There $Z >= P(X_1 > x | X_2)$, whose logarithm is about
  $-(z - rho y)^2 slash (2 - 2 rho^2)$. Together these give
  $log E Z^2 >= -(1 + o(1)) z^2 slash (1 + rho^2)$.
]

@dependence-figure and @dependence-table measure both estimators, under the copulas of @settings. Our
sampler mixes a proposal like that of the proof with one that pilot draws fit, and with plain draws.
For a loss that rises with each factor, that changes only the constant. CMC's $v$ is measured only roughly, by weighted draws, since plain ones would miss the values that carry it.
For more than two factors, or another copula, its growth is a measurement and not a theorem.

#picture("beyond/figures/dependence", tag: <dependence-figure>)[
  Both estimators, and the catastrophe principle, under each copula. The model is #own.last_model.
]
#checks-of("dependence/cmc_grows", "dependence/bounded")

*The catastrophe principle* says that a sum is large because one factor is, so that $mu$ is near the
sum of the tails, $s$. If two factors share the smallest shape and tend to be large together, it can
fail even in the limit: $N$ copies of one factor give $mu slash s -> N^(alpha - 1)$. The paper's models
have one heaviest factor, and then it cannot.

#result(3)[If $alpha_1$ is below every other shape, $mu slash s -> 1$ under any dependence.]
#proof[
  $X_1 > x$ implies $S > x$, which implies that $X_1 > (1 - delta) x$ or that another factor exceeds
  $delta x slash N$. The chance of the latter is negligible beside $Fbar_1 (x)$. Let $delta -> 0$.
]

But the limit can be far off. For Pareto factors that move in step, $X_2 = X_1^(alpha_1 slash alpha_2)$,
so for $alpha_2 > 1$ the error falls only like $x^(alpha_1 slash alpha_2 - 1)$. With close shapes well above 1,
$s$ is then far too low at any threshold of practical use.

#checks-of("dependence/tail_sum")

*The gain for equal processor time.* A draw of either estimator costs more than a crude one. Seconds
would differ from run to run, so we count evaluations of a law: $N$ for a crude draw, and $2 N$ for the
others, which add a tail or a density for each factor. The _gain per draw_ is crude's relative variance
over $v$. The _gain per work_ is the ratio of the work, in whole draws, needed to miss at most #data.truth.miss_chance
of the time, by the normal approximation, with the sampler's pilots charged. A count is only a guide
to time, since evaluations differ in cost; #file("benchmarks/work.py") measures it.

#captioned(
  long: own.rows.len() > 16,
  files: ("beyond/dependence.csv",),
  tag: <dependence-table>,
  ruled(
    columns: (auto, auto) + 8 * (1fr,),
    align: (left, left) + 8 * (right,),
    inset: (x: 3pt, y: 2.4pt),
    groups: ([], [], [], [], ..(($v$, 2), ([gain per draw], 2), ([gain per work], 2)).map(over)),
    ([model], [copula], $mu$, $mu slash s$, ..3 * ([CMC], [sampler])),
    own.rows,
  ),
  [Dependent factors at $x$~=~#num(own.x). The models are #own.models.join([; ]).],
)
#checks-of("dependence/work")

== Non-linear losses

Our sampler keeps a share of plain draws, so it is unbiased for any loss. Result~1 covers the largest
factor and the _norm_, the root of the sum of squares. It does not cover the product, which can be
large with no single factor near $x$, and we know of no guarantee there. For independent Pareto
factors all three have an exact tail, since a factor's square is Pareto too, and its logarithm is
exponential.

#picture("beyond/figures/nonlinear")[
  Three losses of Pareto factors with the shapes #setting.at("beyond.nonlinear.shapes"). Far out, the first
  two coincide. The draws are scrambled Sobol points, so the relative variance is $n$ times that of the estimate.
]
#checks-of("nonlinear/unbiased", "nonlinear/bounded")

== How the true rate grows

Theorem~3.16 guarantees a rate that is constant in $x$, and quadratic in $kappa$. With one heaviest
factor, the true rate $I(x)$ grows without limit, and in the end is linear in $kappa$.

#result(4)[
  For independent factors with $1 <= alpha = alpha_1 < alpha_2 <= dots.c <= alpha_N$ and
  $0 < kappa < 1$, put $A_k = alpha_2 + dots.c + alpha_(k+1)$ and $y_k = (k + 1)^alpha - 1$. Then
  $I(x) slash log x -> kappa c$, where $c = min_(1 <= k < N) A_k slash y_k$.
]
#proof[
  Crude's rate tends to 0, so only CMC's counts. Every threshold in $Z$ is at least $x slash N$, so all
  terms but the first are uniformly negligible, and $Y = Z slash mu - 1$ is
  $(T slash x)^(-alpha) - 1 + o(1)$, with $T = max(x - S_(-1), M_(-1))$. Fix a small $delta$. That
  exactly $k$ of the other factors exceed $delta x$ has a chance of at most $x^(-A_k + o(1))$, and then
  $T >= (1 - N delta) x slash (k + 1)$, so $Y <= y_k + O(delta)$, with $y_0 = 0$. Hence
  $log E e^(theta Y) <= O(delta) log x$ at $theta = c log x$, and a miss upwards has a rate of at least
  $(kappa c - O(delta)) log x$. Conversely, factors 2 to $k + 1$ lie within $delta x$ of
  $x slash (k + 1)$, and the rest below $delta x$, with a chance of $p = x^(-A_k + o(1))$, and then
  $Y >= y = y_k - O(delta) > kappa$. As $E Y = 0$, we get $log E e^(theta Y) >= max(0, theta y + log p)$ for all
  $theta >= 0$, which caps that rate at $-kappa log p slash y$. For a miss downwards, $Y >= -1$ always,
  and $Y >= -o(1)$ unless another factor exceeds $delta x$. Taking $theta = -alpha_2 log x$ gives it a
  rate of at least $(kappa alpha_2 - o(1)) log x$, and $alpha_2 >= A_1 slash y_1 >= c$. Let
  $delta -> 0$.
]

So, for the best $k$, the cheapest miss has a share $kappa slash y_k$ of the draws put $k$ other factors near
$x slash (k + 1)$. The limit sets in slowly, and with close shapes not even steadily, so we hold it
against the slope of $I$ in $log x$. The rates are computed as in @truth.

#picture("beyond/figures/rate_growth")[
  The true rate as $x$ grows, at $kappa$~=~#setting.at("beyond.kappa"). On the right, each slope is
  taken from the threshold before.
]
#checks-of("rate_growth/slope")
