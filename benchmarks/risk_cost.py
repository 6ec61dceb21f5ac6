"""The time and memory of a fit on a million well-days, beside gradient boosting's time.

OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 python benchmarks/risk_cost.py
"""

import resource
import time

from boosting import fit_boosting
from rough_fleet import rough_fleet
from runlife.risk import fit_model

if __name__ == "__main__":
    runs = rough_fleet(wells=760, days=1460, seed=3)
    started = time.process_time()
    model = fit_model(runs)
    ours = time.process_time() - started
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    fit_boosting(runs)
    peer = time.process_time() - started - ours
    print(
        f"{model.fitted_on['well_days']} well-days: {ours:.1f} s of CPU, {ours / peer:.2f} of "
        f"gradient boosting's; {peak_mb:.0f} MB at the peak"
    )
