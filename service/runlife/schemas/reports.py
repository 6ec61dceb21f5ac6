"""What the routes for a model's file and an upload answer."""

from typing import Annotated

from pydantic import BaseModel, Field

from runlife.tables.upload import FileRead


class ModelFile(BaseModel, extra="allow"):
    """To be saved, and given to --model."""

    format_version: int


class FilePartlyRead(FileRead):
    """Some rows were refused, and the rest are stored."""

    error: Annotated[str, Field(description="The cause, in words.")]
