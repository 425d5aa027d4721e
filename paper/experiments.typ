#import "style.typ": *

#let symbols = (x: $x$, mean_shape: $overline(alpha)$, min_shape: $alpha_min$)
#let over(columns, name) = table.cell(
  colspan: columns, align: center, inset: (x: 6pt, top: 3pt, bottom: 0pt),
  block(width: 100%, stroke: (bottom: 0.3pt), inset: (bottom: 3pt), name),
)
// The dagger hangs outside the column, so that digits stay aligned.
#let rate(cells) = {
  cells.r
  if not cells.identified { box(width: 0pt, height: 0.6em, align(left + bottom, super[†])) }
}

#let verbs = (agrees: "agrees", differs: "differs", "not identified": "is not identified")
#let introduction(one) = {
  let printed = one.printed
  [This experiment has #counted(one.rows.len(), "model"), listed by #one.parameter_name, with
    #one.factors factors, shapes of #one.shapes and $x$ of #one.x. ]
  if printed == 0 [The paper prints no row for #plural(one.rows.len(), "it", "them").] else {
    [The paper's Table~#data.paper.tables.at(one.name).number prints
      #if printed == one.rows.len() { plural(printed, "it", "them") } else [#printed of them]. ]
    for (symbol, key) in (($mu$, "mu"), ($r$, "r")) {
      let parts = for (word, verb) in verbs {
        let rows = one.rows.filter(row => row.at(key).verdict == word).map(row => row.row)
        if rows.len() > 0 { ([#verb in #rows-named(rows)],) }
      }
      [The printed #symbol #parts.join([, and ]). ]
    }
  }
}

#let tail-table(one) = captioned(
  long: one.rows.len() > 25,
  ruled(
    columns: (22pt, auto) + (1fr,) * 7,
    align: right,
    groups: ([], [], over(2, [paper]), over(2, [published]), over(2, [corrected]), [Pareto~I]),
    ([row], symbols.at(one.parameter), [printed], [verdict], [reproduced], [s.e.], $mu$, [s.e.], [exact]),
    one.rows.map(row => (
      [#row.row], row.parameter, row.mu.printed, verdict(row.mu.verdict),
      row.published.mu, row.published.mu_se, row.corrected.mu, row.corrected.mu_se, row.exact,
    )),
  ),
  [
    The tail probability $mu$ in #raw(one.name).
    #if one.rows.any(row => calc.max(float(row.published.mu), float(row.corrected.mu)) > 1) [
      An estimate can exceed 1 by chance, or because it mixes two laws (@differences).
    ]
  ],
)

#let rate-table(one) = captioned(
  long: one.rows.len() > 25,
  ruled(
    columns: (22pt, auto, 1.2fr, 58pt, 1.25fr, 1fr, 1fr, 28pt, 1fr, 0.9fr),
    align: right,
    groups: ([], [], over(2, [paper]), over(4, [published]), over(2, [corrected])),
    ([row], symbols.at(one.parameter), [printed], [verdict], [reproduced], [low], [high], [sizes], $r$, [s.e.]),
    one.rows.map(row => (
      [#row.row], row.parameter, row.r.printed, verdict(row.r.verdict),
      rate(row.published), row.r.low, row.r.high, [#row.published.sizes],
      rate(row.corrected), row.corrected.r_se,
    )),
  ),
  [
    The rate $r$ in #raw(one.name). A printed rate agrees between _low_ and _high_; _sizes_ counts
    the sample sizes that the fit kept.
    #if (one.published.unidentified + one.corrected.unidentified).len() > 0 [
      † marks a rate that is not identified.
    ]
  ],
)

#let lr-figure(one, convention) = {
  let used = one.at(convention)
  picture(convention + "/figures/" + one.name)[
    LR against $n$ in #raw(one.name), under the #convention convention, with a colour for each
    model. Lines are fitted by #used.fit to the values with #used.kept, which leaves out
    #share(used.dropped, used.values). Each value rests on #used.trials trials.
  ]
}

#pagebreak(weak: true)
= The tables and figures <experiments>

Printed digits are cut off and ours are rounded, so the last digit can differ between equal numbers.
A dash stands where there is no value, and _s.e._ is a standard error.

#for (place, one) in data.experiments.enumerate() {
  if place > 0 { pagebreak(weak: true) }
  heading(level: 2, if one.title == none { one.name } else { verbatim(one.title + " (" + one.name + ")") })
  par(introduction(one))
  tail-table(one)
  rate-table(one)
  lr-figure(one, "published")
  lr-figure(one, "corrected")
}
