"""Compile the kernels ahead of their first use: `python -m runlife.precompile [FOLDER]`.

Building a wheel does this. The code is for a whole family of processors, so that a wheel or an
image can be used on another machine than the one that built it.
"""

import os
import shutil
import sys
from pathlib import Path


def main(folder: Path | None = None) -> None:
    """Without a folder, into the installed package."""
    import llvmlite.binding
    from numba.core import config

    from runlife.core import kernels

    processor = kernels.portable_processor(llvmlite.binding.get_host_cpu_features().flatten())
    os.environ.update(NUMBA_CPU_NAME=processor, NUMBA_CPU_FEATURES="")
    config.reload_config()  # type: ignore[no-untyped-call]
    (folder := folder or kernels.SHIPPED).mkdir(parents=True, exist_ok=True)
    kernels.folders[:] = [folder]

    from runlife.monitor.advance import warm_up
    from runlife.risk import fit_model

    warm_up(fit_model([]))
    for path in kernels.files_used:
        if path.parent != folder:
            shutil.copy(path, folder)
    for outdated in {*folder.glob("*.kernel")} - {folder / p.name for p in kernels.files_used}:
        outdated.unlink()


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:2]))
