"""Retry failed downloads with exponential backoff, and report the final failure."""

from collections.abc import Callable

import requests
from tenacity import RetryCallState, Retrying, retry_if_exception_type

from shrinkomics._utils.wording import printable
from shrinkomics.errors import InputError
from shrinkomics.io.download.integrity import BadContent

_ATTEMPTS = 5
_ATTEMPTS_IF_NOT_FOUND = 2  # NCBI now and then answers 404 for a public file.
_LONGEST_WAIT = 60


class DownloadError(InputError):
    """A download that failed, possibly only for now."""


class NotFoundError(DownloadError):
    """The server says that there is no such file."""


class TransientError(Exception):
    """A failure that is worth another attempt."""

    def __init__(self, reason: str, *, not_found: bool = False, retry_after: float = 0) -> None:
        super().__init__(reason)
        self.not_found, self.retry_after = not_found, retry_after


def check_status(response: requests.Response) -> None:
    status = response.status_code
    reason = f"the server answered with status {status}"
    if status in (404, 410):
        raise TransientError(reason, not_found=True)
    if status in (403, 408, 429) or status >= 500:
        asked = response.headers.get("Retry-After", "")
        raise TransientError(reason, retry_after=int(asked) if asked.isdecimal() else 0)
    if status != 200:
        raise BadContent(f"{reason}. Download the file yourself and give its path")


def _last_failure(state: RetryCallState) -> TransientError:
    failure = state.outcome.exception() if state.outcome else None
    assert isinstance(failure, TransientError)  # Nothing else is tried again.
    return failure


def _give_up(state: RetryCallState) -> bool:
    attempts = _ATTEMPTS_IF_NOT_FOUND if _last_failure(state).not_found else _ATTEMPTS
    return state.attempt_number >= attempts


def with_retries(attempt: Callable[[], None], address: str, delay: float) -> None:
    """Call `attempt` until it succeeds, with pauses that start at `delay` seconds and double."""

    def pause(state: RetryCallState) -> float:
        doubling = 2 ** (state.attempt_number - 1)
        return min(max(doubling, _last_failure(state).retry_after), _LONGEST_WAIT) * delay

    retrying = Retrying(
        retry=retry_if_exception_type(TransientError), stop=_give_up, wait=pause, reraise=True
    )
    try:
        retrying(attempt)
    except (TransientError, BadContent) as error:
        failure = f"Could not download {printable(address)}: {error}."
        if isinstance(error, BadContent):
            raise DownloadError(failure) from None
        if error.not_found:
            raise NotFoundError(f"{failure} Check the address, or try again later.") from None
        raise DownloadError(
            f"{failure} Tried {_ATTEMPTS} times. Check the network and try again later, "
            "or download the file yourself and give its path."
        ) from None
