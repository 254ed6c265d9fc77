"""Finds the files of config/, wherever the package is installed."""

from pathlib import Path

from ebike_pitchfork.errors import UserError


def config_folder() -> Path:
    package = Path(__file__).absolute().parent
    installed = (parent / "share" / "ebike_pitchfork" / "config" for parent in package.parents)
    for folder in (package.parent / "config", *installed):
        if (folder / "scenarios").is_dir():
            return folder
    raise UserError(f"no share/ebike_pitchfork/config above {package}; install the package again")


def shipped(folder: str = "") -> dict[str, Path]:
    """The YAML files of config/ or one of its folders, by name."""
    return {path.stem: path for path in sorted((config_folder() / folder).glob("*.yaml"))}
