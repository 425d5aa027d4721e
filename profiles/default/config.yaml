# Snakemake applies this profile unasked.
rerun-incomplete: true
# The jobs are few and alike, so solving a linear program between them only costs time.
scheduler: greedy
quiet: [reason, host]
