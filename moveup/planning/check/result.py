"""A check as the plans' documents hold it, and the opening of their reports."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...reports import Page


@dataclass(frozen=True)
class Check:
    """`today` and `planned` are the engine's figures, as the other planners give them. None if it did not run."""

    answer: list[str] = field(default_factory=list)
    """The result, and then what it rests on."""
    warnings: list[str] = field(default_factory=list)
    worse: bool | None = None
    today: dict[str, Any] | None = None
    planned: dict[str, Any] | None = None

    @classmethod
    def skipped(cls, why: str) -> "Check":
        return cls(warnings=[f"This plan has not been checked by simulation: {why}"])


@dataclass(frozen=True)
class Opening:
    """The simulation's result leads, since a model's own figure may be far better than the plan."""

    sentences: list[str]
    warnings: list[str]

    @classmethod
    def of(cls, document: dict[str, Any], by_model: Sequence[str], cautions: Sequence[str]) -> "Opening":
        answer = document["check"]["answer"]
        return cls([*answer[:1], *by_model, *answer[1:]], [*cautions, *document["check"]["warnings"]])

    def lines(self) -> list[str]:
        return [*self.sentences, *(f"Warning: {warning}" for warning in self.warnings)]

    def add_to(self, page: Page) -> None:
        page.verdict(*self.sentences)
        for warning in self.warnings:
            page.warning(warning)
