"""The `[kafka_topics]` table: how topics are made and written."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator


class TopicSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    replicas: int | None = Field(None, ge=1, le=100)  # 3, unless the cluster is a smaller one
    min_in_sync: int | None = Field(None, ge=1)  # 2, unless there is one replica
    # The defaults are what the strictest managed services take.
    max_message_bytes: int = Field(1_000_000, ge=300_000, le=2**30)
    compression: Literal["none", "gzip", "snappy", "lz4", "zstd"] = "none"

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if (self.min_in_sync or 1) > (self.replicas or 3):
            raise ValueError("min_in_sync cannot be more than replicas")
        return self
