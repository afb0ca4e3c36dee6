"""Errors that come from the state of the server, and not from the content of a request."""

from dataclasses import dataclass, replace

from utaserve.schema.errors import Fault, UtaserveError


class OverloadedError(UtaserveError):
    code = "overloaded"


class WorkerDiedError(UtaserveError):
    code = "worker_died"


class InternalError(UtaserveError):
    code = "internal_error"

    def __init__(self) -> None:
        super().__init__(
            "The service failed because of an internal error, which its log records. Please report "
            "it with the request id."
        )


class StoreUnavailableError(UtaserveError):
    code = "store_unavailable"


class KeyReusedError(UtaserveError):
    code = "idempotency_key_reused"


@dataclass(frozen=True)
class Failure:
    """An error as plain data, which can cross to another process or be stored with a job."""

    code: str
    detail: str
    faults: tuple[Fault, ...] = ()

    @classmethod
    def of(cls, error: UtaserveError) -> "Failure":
        return cls(error.code, _encodable(error.detail), tuple(map(_encodable_fault, error.faults)))


def _encodable_fault(fault: Fault) -> Fault:
    remedies = tuple(replace(r, value=r.value and _encodable(r.value)) for r in fault.remedies)
    pointer, message, cause = map(_encodable, (fault.pointer, fault.message, fault.cause))
    return Fault(pointer, message, cause, remedies)


def _encodable(text: str) -> str:
    """Escape lone surrogates, which a message may quote from the caller but UTF-8 cannot encode."""
    return text.encode(errors="backslashreplace").decode()
