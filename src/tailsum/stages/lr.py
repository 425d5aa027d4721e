"""Join an experiment's shards, and turn their counts into LR values."""

from tailsum.files.rows import format_rows
from tailsum.stages.task import Product, Task
from tailsum.study.lr import lr_values
from tailsum.study.results import LrValue, Misses


def run(task: Task) -> Product:
    counts = [misses for shard in task.inputs for misses in task.rows(Misses, shard)]
    values = lr_values(counts, task.settings["zero_count"])
    return Product({"{convention}/lr/{experiment}.csv": format_rows(LrValue, values)})
