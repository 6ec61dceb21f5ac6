from argparse import ArgumentParser
from pathlib import Path

from runlife.app.schemas import schema_files
from runlife.app.schemas.compatibility import promises, to_text

if __name__ == "__main__":
    parser = ArgumentParser(prog="python -m runlife.schemas", description="Write the schemas.")
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--freeze", action="store_true", help="also hold later changes to what they say now"
    )
    asked = parser.parse_args()
    files = schema_files() | ({"promises.jsonl": to_text(promises())} if asked.freeze else {})
    asked.folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (asked.folder / name).write_text(text, encoding="utf-8")
