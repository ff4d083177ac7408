"""Kinds of value that several sections share."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from scenario.errors import suggest

Value = TypeVar("Value")
Sex = Literal["female", "male"]
Status = Literal["dominant", "subordinate", "non_territorial"]


def _not_text(value: Any) -> Any:
    # Pydantic would read `true` as 1 and "0.5" as 0.5.
    if isinstance(value, str) and re.search(r"[A-Za-z]\w* *[-+*/(]|[-+*/] *[A-Za-z]", value):
        raise ValueError("must be a number; a formula for a vital rate belongs in an [[effect]]")
    if isinstance(value, bool | str):
        raise ValueError("must be a number, written without quotes")
    return value.item() if isinstance(value, np.generic) else value


_NUMERIC = BeforeValidator(_not_text)
Number = Annotated[float, Field(allow_inf_nan=False), _NUMERIC]
Probability = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False), _NUMERIC]
Kinship = Annotated[float, Field(ge=0, le=0.5, allow_inf_nan=False), _NUMERIC]
NonNegative = Annotated[float, Field(ge=0, le=1e15, allow_inf_nan=False), _NUMERIC]
Positive = Annotated[float, Field(gt=0, le=1e15, allow_inf_nan=False), _NUMERIC]
Count = Annotated[int, Field(ge=0, le=10**15), _NUMERIC]
Year = Annotated[int, Field(ge=-(10**6), le=10**6), _NUMERIC]
Age = Annotated[int, Field(ge=0, le=10_000), _NUMERIC]
Week = Annotated[int, Field(ge=1, le=52), _NUMERIC]
Name = Annotated[str, Field(min_length=1, max_length=500)]


NONE = "none"  # as a value, it removes its key


def _spelt_as_in_a_file(changes: dict[str, Any]) -> dict[str, Any]:
    return {key: NONE if value is None else value for key, value in changes.items()}


Changes = Annotated[dict[str, Any], AfterValidator(_spelt_as_in_a_file)]


class UnknownKey(ValueError):
    def __init__(self, key: str, hint: str) -> None:
        super().__init__(f"unknown key; {hint}")
        self.key = key


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _keys_are_known(cls, data: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if isinstance(data, Mapping) else ():
            if key not in known:
                raise UnknownKey(key, suggest(str(key), known))
        return data

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]


class Source(Section):
    """Where a section's values come from."""

    published: str | None = None
    derived: str | None = None
    assumed: str | None = None


class Sourced(Section):
    source: Source | None = None


def _shape(value: Any) -> str:
    if isinstance(value, Mapping | BaseModel):
        return "<by sex>"
    return "<list>" if isinstance(value, list | tuple | np.ndarray) else "<one>"


OneOrList = Annotated[
    Annotated[Value, Tag("<one>")] | Annotated[tuple[Value, ...], Tag("<list>")],
    Discriminator(
        _shape, custom_error_type="shape", custom_error_message="must be a number or a list"
    ),
]


OrFormula = Annotated[
    Annotated[Value, Tag("<stated>")] | Annotated[str, Tag("<formula>")],
    Discriminator(lambda value: "<formula>" if isinstance(value, str) else "<stated>"),
]


class BySex(Section, Generic[Value]):
    female: OneOrList[Value]
    male: OneOrList[Value]


ProbabilityByClass = Annotated[
    Annotated[Probability, Tag("<one>")]
    | Annotated[tuple[Probability, ...], Tag("<list>")]
    | Annotated[BySex[Probability], Tag("<by sex>")],
    Discriminator(_shape),
]
CountByClass = Annotated[
    Annotated[NonNegative, Tag("<one>")]
    | Annotated[tuple[NonNegative, ...], Tag("<list>")]
    | Annotated[BySex[NonNegative], Tag("<by sex>")],
    Discriminator(_shape),
]


class Selection(Sourced):
    """Which animals a process acts on. A key left out selects them all."""

    stages: tuple[Name, ...] | None = None
    ages: tuple[Age, Age] | None = None
    sex: Sex | None = None
    status: Status | None = None
    sites: tuple[Name, ...] | None = None

    @model_validator(mode="after")
    def _ages_ascend(self) -> Self:
        if self.ages and self.ages[0] > self.ages[1]:
            raise ValueError(f"ages = {list(self.ages)} must be [youngest, oldest]")
        return self
