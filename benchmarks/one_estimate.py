"""Print the seconds that one estimate takes, in a process of its own: METHOD FACTORS DRAWS."""

import sys
from functools import partial

import numpy as np
from timing import timed

from tailsum import Model, Pareto, estimate


def main() -> None:
    method, factors, draws = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    # With ten factors, this is the first row of varC.
    model = Model(list(map(Pareto, np.linspace(1, 2.8, factors).tolist())))
    call = partial(estimate, model, 10 * factors, method=method, threads=1)
    call(n=2**10)
    print(timed(partial(call, n=draws))[0])


if __name__ == "__main__":
    main()
