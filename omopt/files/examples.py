"""The example files that `omopt init` hands out."""

from pathlib import Path

from omopt.errors import InputError
from omopt.files.template import template_workbook
from omopt.writing import write_whole

_PACKAGE = Path(__file__).parent.parent
# A wheel carries configs/ inside the package; a checkout has it beside the package.
EXAMPLES = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def copy_examples(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files written, and those left alone because they exist."""
    if blocker := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError(f"{blocker}: is a file, where a folder is needed. Name another folder.")
    contents = {
        folder / path.name: path.read_bytes() for path in sorted(EXAMPLES.iterdir()) if path.is_file()
    }
    contents[folder / "template.xlsx"] = template_workbook()
    kept = [path for path in contents if path.exists() or path.is_symlink()]
    written = [path for path in contents if path not in kept]
    for path in written:
        write_whole(path, contents[path])
    return written, kept
