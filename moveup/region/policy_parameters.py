"""A policy's own parameters, from the region's settings and its tuning."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ..errors import InputError, describe
from .region import Region

Parameters = TypeVar("Parameters", bound=BaseModel)


def parameters(
    region: Region, name: str, model: type[Parameters], tuned: Mapping[str, Any] | None = None
) -> Parameters:
    """A policy's parameters: `[policies.NAME]` in region.toml, over any tuned values, over the model's defaults."""
    try:
        return model.model_validate({**(tuned or {}), **region.settings.policies.get(name, {})})
    except ValidationError as error:
        raise InputError(f"{(region.folder or Path()) / 'region.toml'}, [policies.{name}]: {describe(error)}") from None
