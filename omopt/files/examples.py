"""The example files that `omopt init` hands out."""

from pathlib import Path

from omopt.common.errors import InputError
from omopt.common.writing import write_whole
from omopt.files.template import template_workbook

_PACKAGE = Path(__file__).parent.parent
# A wheel carries configs/ inside the package; a checkout has it beside the package.
EXAMPLES = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def copy_examples(folder: Path) -> tuple[list[Path], list[Path]]:
    """Put the examples in a folder. Returns the files written, and those left alone because they exist."""
    for path in (folder, *folder.parents):
        if path.is_file():
            raise InputError(f"{path}: is a file, where a folder is needed. Name another folder.")
    contents = {}
    for example in sorted(EXAMPLES.iterdir()):
        if example.is_file():
            contents[folder / example.name] = example.read_bytes()
    contents[folder / "template.xlsx"] = template_workbook()
    written, kept = [], []
    for path, content in contents.items():
        if path.exists() or path.is_symlink():
            kept.append(path)
        else:
            write_whole(path, content)
            written.append(path)
    return written, kept
