# envs/run snakemake --profile profiles/slurm
# Each rule declares its threads, memory and run time. docs/author.md has the rest.
executor: slurm
jobs: 100
latency-wait: 60

# Name your site's account and partition here, or leave Slurm its defaults.
# default-resources:
#   slurm_account: ...
#   slurm_partition: ...

# Steps of a second or two are not worth a place in the queue each.
groups:
  gather_lr: summarise
  fit_rates: summarise
  resample_rates: summarise
  write_table: summarise
  draw_figure: summarise
  check_truth: conclude
  draw_truth: conclude
  compare_printed: conclude
  judge_claims: conclude
  draw_claims: conclude
  write_macros: conclude
  write_report: conclude
