#import "style.typ": *

#counter(heading).update(0)
#set heading(numbering: "A.1", supplement: [Annex])

= Tracing a number <tracing>

This report was built from #revision(40). The SHA-256 of its config, which leaves out only where
and in how many jobs the work was done, is

#block(inset: (left: 1em), raw(data.build.config_sha256))

Each table is also a CSV file, at full precision. To see the fit, the values kept and dropped, the
settings, the random streams and the code behind one cell, and a command that recomputes it, run

#let table-path = "results/published/tables/" + data.experiments.first().name + ".csv"
#block(inset: (left: 1em), {
  set par(justify: false)
  raw("tailsum trace " + table-path + " --row 1 --column r")
})

with your own folder in place of `results`. `tailsum audit` checks every file against the record of
the run, and `tailsum audit --recompute` computes each one again.

= Settings <settings>

These are all the settings of this run, under their keys in `config/config.yaml`. Factor
$k = 0, 1, dots$ of an experiment has the shape `base_shape` + $k$ × `shape_step`. With
`pinned_shape`, the first factor takes that shape, and the others shift alike to keep the mean.

#ruled(
  columns: (auto, 1fr),
  align: left,
  inset: (x: 4pt, y: 2pt),
  ([key], [value]),
  data.settings.map(((key, value)) => (
    // A long key may break after a dot.
    box(width: 215pt, key.split(".").map(part => box(raw(part))).join(raw("."))),
    verbatim(value),
  )),
)

#heading(numbering: none)[Sources]

#set par(justify: false)
Farzad Pourbabaee and Omid Shams Solari. _Large Deviations of Factor Models with Regularly-Varying
Tails: Asymptotics and Efficient Estimation._ The estimator, the theorems and the printed values are
theirs. Sections, appendices, theorems and plainly numbered tables are those of their paper; parts,
annexes and numbers with an R are this report's.

Betta, the paper's supplement: #link("https://github.com/osolari/Betta").
