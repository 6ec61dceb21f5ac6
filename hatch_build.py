"""Puts the compiled kernels into a wheel, so that no user's first command has to compile them."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Kernels(BuildHookInterface):
    def initialize(self, version, build_data):
        self._folder = TemporaryDirectory()
        # An editable install runs from the source, so its kernels go there.
        target = [] if version == "editable" else [self._folder.name]
        command = [sys.executable, "-B", "-m", "runlife.precompile", *target]
        if subprocess.run(command, cwd=Path(self.root, "service")).returncode:
            self.app.display_warning("The kernels were not compiled, so the first run will do it.")
        elif target:
            build_data["force_include"][self._folder.name] = "runlife/core/compiled"

    def finalize(self, version, build_data, artifact_path):
        self._folder.cleanup()
