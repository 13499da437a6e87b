"""Builds the C hot loops and copies the folders that the wheel carries beside the package."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

BUNDLED = ("templates", "csrc/onboard", "hil")
NATIVE = sorted(header.parent.name for header in Path("csrc/host").glob("*/api.h"))


class BuildWithBundledFolders(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            for folder in BUNDLED:
                target = Path(self.build_lib, "mpcgen", "_bundled", folder)
                shutil.rmtree(target, ignore_errors=True)
                shutil.copytree(folder, target)


setup(
    cmdclass={"build_py": BuildWithBundledFolders},
    cffi_modules=[f"csrc/host/build.py:{name}" for name in NATIVE],
)
