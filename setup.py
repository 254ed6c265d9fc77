"""Generates the ROS messages for pip, with the CMakeLists.txt that colcon uses."""

import os
import platform
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NAME = "ebike_pitchfork"
ROOT = Path(__file__).resolve().parent
HAS_ROS_WHEELS = sys.platform == "linux" and platform.machine() == "x86_64"


def ros_environment() -> dict[str, str]:
    """The environment in which CMake finds the ROS wheels, and no other ROS."""
    import ament_package

    prefix = Path(ament_package.__file__).resolve().parents[4]
    libraries = [prefix / "lib", *prefix.glob("lib/python*/site-packages/ros_*.libs")]
    return {
        **os.environ,
        "AMENT_PREFIX_PATH": str(prefix),
        "CMAKE_PREFIX_PATH": str(prefix),
        "LD_LIBRARY_PATH": os.pathsep.join(map(str, libraries)),
    }


def data_files(root: Path, pattern: str, under: str = "") -> list[tuple[str, list[str]]]:
    return [
        (str(under / path.parent.relative_to(root)), [os.path.relpath(path)])
        for path in sorted(root.glob(pattern))
        if path.is_file()
    ]


class BuildMessages(build_ext):
    """Runs CMake, then hands what it generated to setuptools."""

    def run(self) -> None:
        runpy.run_path(str(ROOT / "cmake" / "check_tools.py"))["require_build_tools"]()
        prefix = Path(self.build_temp).resolve() / "prefix"
        shutil.rmtree(prefix, ignore_errors=True)
        # A CMake cache would outlive the isolated environment that it points into.
        with tempfile.TemporaryDirectory() as build:
            options = [
                f"-DCMAKE_INSTALL_PREFIX={prefix}",
                f"-DPython3_EXECUTABLE={sys.executable}",
                "-DBUILD_TESTING=OFF",
                "-DCMAKE_BUILD_TYPE=Release",
                "-DCMAKE_SKIP_INSTALL_RPATH=ON",
            ]
            for arguments in (
                ["-S", str(ROOT), "-B", build, *options],
                ["--build", build, "--parallel", str(os.cpu_count() or 1)],
                ["--install", build],
            ):
                subprocess.run(["cmake", *arguments], check=True, env=ros_environment())

        generated = next(prefix.glob(f"**/*-packages/{NAME}"))
        package = (ROOT if self.editable_mode else Path(self.build_lib)) / NAME
        shutil.rmtree(package / "msg", ignore_errors=True)
        shutil.copytree(
            generated / "msg", package / "msg", ignore=shutil.ignore_patterns("__pycache__", "*.c")
        )
        for extension in generated.glob("*.so"):
            # A running node may have the old file mapped: replace it, never write into it.
            (package / extension.name).unlink(missing_ok=True)
            shutil.copy(extension, package)
        for pattern in (
            "lib/*.so",
            f"lib/{NAME}/*",
            "share/ament_index/**/*",
            f"share/{NAME}/launch/*",
            f"share/{NAME}/msg/*.idl",
            f"share/{NAME}/package.xml",
        ):
            self.distribution.data_files += data_files(prefix, pattern)
        if self.editable_mode:  # setuptools leaves data files out of editable wheels
            self.run_command("install_data")

    def get_outputs(self) -> list[str]:
        return []

    def get_output_mapping(self) -> dict[str, str]:
        return {}


setup(
    data_files=[
        *data_files(ROOT, "config/**/*", under=f"share/{NAME}"),
        *data_files(ROOT, "msg/*.msg", under=f"share/{NAME}"),
    ],
    ext_modules=[Extension(f"{NAME}.msg", sources=[])] if HAS_ROS_WHEELS else [],
    cmdclass={"build_ext": BuildMessages},
)
