"""Answers as JSON, and refusals as RFC 9457 problem documents."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import TypeVar

from aiohttp import web
from pydantic import BaseModel, ValidationError

from moveup.errors import describe

from .guards.bodies import Problem

Query = TypeVar("Query", bound=BaseModel)


class RequestError(Exception):
    """Raise it in a handler to answer with this status. `detail` says what to fix, and never quotes the request."""

    def __init__(self, status: int, detail: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(detail)
        self.status, self.detail, self.headers = status, detail, headers

    def response(self) -> web.Response:
        problem = Problem(title=HTTPStatus(self.status).phrase, status=self.status, detail=self.detail)
        return problem_response(problem, self.headers)


def problem_response(problem: Problem, headers: Mapping[str, str] | None = None) -> web.Response:
    body = problem.model_dump_json().encode()
    return web.Response(body=body, status=problem.status, headers=headers, content_type="application/problem+json")


def model_response(body: BaseModel, status: int = 200) -> web.Response:
    """A field of the body itself that has nothing to say is left out."""
    unsaid = {name for name, field in type(body).model_fields.items() if getattr(body, name) == field.default}
    text = body.model_dump_json(exclude=unsaid)
    return web.Response(body=text.encode(), status=status, content_type="application/json")


def parse_query(request: web.Request, model: type[Query]) -> Query:
    try:
        return model.model_validate(dict(request.query))
    except ValidationError as error:
        raise RequestError(400, describe(error)) from None
