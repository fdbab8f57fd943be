"""The projects of `clew new`, one in each folder. Each file is copied under its name less `.template`."""

import json
from pathlib import Path

from clew.runtime.graph.editor_schema import graph_schema
from clew.schemas import InputError
from clew.schemas.errors import suggest


def schema_text() -> str:
    return json.dumps(graph_schema(), indent=1) + "\n"


def create_project(folder: Path, template: str = "counter") -> list[str]:
    """Returns the names of the files. The folder may hold others, but none of these."""
    templates = {
        path.parent.name: path.parent for path in Path(__file__).parent.glob("*/graph.yaml.template")
    }
    if template not in templates:
        raise InputError(f"there is no template '{template}'. {suggest(template, templates)}")
    files = {path.stem: path.read_text("utf-8") for path in sorted(templates[template].glob("*.template"))}
    files |= {"graph.schema.json": schema_text(), ".gitignore": "__pycache__/\n/recordings/\n"}
    try:
        if taken := [name for name in files if (folder / name).exists() or (folder / name).is_symlink()]:
            raise InputError(f"{folder} already has {', '.join(taken)}. Choose a new folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, "utf-8")
    except OSError as error:
        raise InputError(f"cannot make a project in {folder}: {error.strerror}.") from None
    return list(files)
