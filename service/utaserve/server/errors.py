"""The errors of the service, and the HTTP status of each code."""

from collections.abc import Sequence

from utaserve.schema.errors import Fault, UtaserveError

CODES = {
    "malformed_json": (400, "the body is not JSON, or is nested too deeply"),
    "malformed_request": (400, "the request is not HTTP"),
    "unauthorized": (401, "the server requires an API key, and this request has no valid one"),
    "origin_not_allowed": (403, "pages of this origin may not call the service"),
    "not_found": (404, "this API key has no job with that id"),
    "method_not_allowed": (405, "the route takes another method"),
    "transfer_timeout": (408, "the request took too long to arrive"),
    "job_not_finished": (409, "the job is queued or running"),
    "body_too_large": (413, "the body is over the limit"),
    "unsupported_encoding": (415, "the body is compressed"),
    "invalid_input": (422, "the request has the faults that `errors` lists"),
    "limit_exceeded": (422, "the request is larger than a limit allows"),
    "cycle": (422, "the statements form a cycle"),
    "inconsistent": (422, "no model meets the statements"),
    "idempotency_key_reused": (422, "the Idempotency-Key was used before with another request"),
    "headers_too_large": (431, "the address and the headers are over 64 KiB"),
    "internal_error": (500, "the service has a fault, which its log records"),
    "solver_failed": (500, "no solver found an answer"),
    "worker_died": (500, "the process died, perhaps for lack of memory"),
    "not_ready": (503, "the workers have not started yet"),
    "overloaded": (503, "a queue is full, so wait as `Retry-After` says"),
    "shutting_down": (503, "the service stopped before the work was done"),
    "store_unavailable": (503, "the job store cannot be reached"),
    "time_limit": (504, "the work reached its time limit. A job gets more time"),
}
"""The status of each error code, and its meaning for the OpenAPI schema."""


class ServiceError(UtaserveError):
    """An error with any of the API's codes, which can be sent to another process or stored."""

    def __init__(self, code: str, detail: str, faults: Sequence[Fault] = ()) -> None:
        super().__init__(detail, faults)
        self.code, self.args = code, (code, detail, faults)


class StoreUnavailableError(UtaserveError):
    code = "store_unavailable"


INTERNAL_ERROR = ServiceError(
    "internal_error",
    "The service failed because of an internal error, which its log records. Please report it with "
    "the request id.",
)
