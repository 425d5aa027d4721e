# The paper's claims beyond its tables: measure, judge, draw.

from tailsum.replication.claims.measured import MEASURED
from tailsum.replication.claims.observed import OBSERVED

MEASURED_CLAIMS = [claim.name for claim in MEASURED]
JUDGED_CLAIMS = ["statements", "checks", "verdicts", *(claim.name for claim in OBSERVED)]
DRAWN_CLAIMS = {claim.figure: claim.name for claim in MEASURED + OBSERVED if claim.figure}


use rule stage as measure_claims with:
    """Measure the claims that have models of their own. No experiment enters."""
    output:
        claim_files("claims/{}.csv", MEASURED_CLAIMS, "claim_measurements", "Measurements"),
    log:
        results("logs/measure_claims.log"),
    priority: 6
    params:
        plan=plan("measure_claims"),
    message:
        "Measuring the paper's other claims"


use rule stage as judge_claims with:
    """Give each statement its verdict, from the measurements, the experiments and the truth."""
    input:
        measurements=expand(results("claims/{name}.csv"), name=MEASURED_CLAIMS),
        references=each("{convention}/reference/{experiment}.csv"),
        lr=each("{convention}/lr/{experiment}.csv"),
        rates=each("{convention}/rates/{experiment}.csv"),
        ranges=each("{convention}/ranges/{experiment}.csv"),
        truth=each("truth/curves/{experiment}.csv", "truth/rates/{experiment}.csv"),
    output:
        claim_files("claims/{}.csv", JUDGED_CLAIMS, "claim_verdicts", "Verdicts"),
    log:
        results("logs/judge_claims.log"),
    params:
        plan=plan("judge_claims"),
    message:
        "Verdicts on the paper's other claims"


use rule stage as draw_claims with:
    """Draw the figures of the claims."""
    input:
        measurements=expand(results("claims/{name}.csv"), name=DRAWN_CLAIMS.values()),
    output:
        expand(results("claims/figures/{name}.pdf"), name=DRAWN_CLAIMS),
        claim_files("claims/figures/{}.png", DRAWN_CLAIMS, "claim_figures", "Figures"),
    log:
        results("logs/draw_claims.log"),
    params:
        plan=plan("draw_claims"),
    message:
        "Figures of the claims"
