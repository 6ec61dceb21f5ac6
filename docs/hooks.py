"""Adds to the site what lies outside docs/: the README, the API, the schemas and the examples."""

import re
from importlib import import_module
from pathlib import Path

from markdown import Extension
from markdown.preprocessors import Preprocessor
from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent
# Of these classes, only the members named here are public.
PUBLIC_MEMBERS = {
    "Well": [],
    "Model": ["load", "save", "from_json", "to_json", "version", "summary"],
}


class Doctests(Extension, Preprocessor):
    """Shows a docstring's example as code. To Markdown, `>>>` is a quotation."""

    def extendMarkdown(self, md):
        md.preprocessors.register(self, "doctests", 100)

    def run(self, lines):
        example = re.compile(r"^>>> .*(?:\n.+)*", re.M)
        text = "\n".join(lines)
        return (text if "```" in text else example.sub(r"```\n\g<0>\n```", text)).split("\n")


def on_config(config):
    config.markdown_extensions.append(Doctests())


def api_page(name):
    package = import_module(name)
    parts = [f"# {name}", package.__doc__]
    for public in sorted(package.__all__, key=lambda each: (not each.islower(), each)):
        # By its own module, since `monitor.replay` names both a function and a module.
        thing = getattr(package, public)
        module = thing.__module__ if getattr(thing, "__name__", "") == public else name
        options = f"heading: {public}"
        if public in PUBLIC_MEMBERS:
            options += f", members: {PUBLIC_MEMBERS[public]}, merge_init_into_class: false"
        parts.append(f"::: {module}.{public}\n    options: {{ {options} }}")
    return "\n\n".join(parts)


def on_files(files, config):
    def add(name, **source):
        files.append(File.generated(config, name, **source))

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    add("index.md", content=readme.replace("](docs/", "]("))
    for package in re.findall(r"api/(\w+)\.md", str(config.nav)):
        add(f"api/{package}.md", content=api_page(f"runlife.{package}"))
    for path in [*ROOT.glob("schemas/*.json*"), *ROOT.glob("examples/**/*.*")]:
        if "__pycache__" not in path.parts:
            add(path.relative_to(ROOT).as_posix(), abs_src_path=str(path))
    return files


def on_page_markdown(markdown, **_):
    # The links are written to work in the repository, where these folders lie beside docs/.
    return re.sub(r"\]\(\.\./(?=schemas/|examples/)", "](", markdown)
