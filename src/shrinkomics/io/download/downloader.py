"""Download files over HTTP into a cache. No other module uses the network."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import IO

import platformdirs
import requests

from shrinkomics import __version__
from shrinkomics._utils.wording import printable
from shrinkomics.errors import InputError
from shrinkomics.io.download.cache import (
    ABSENT,
    ABSENT_FROM_MIRROR,
    CACHE_LAYOUT,
    cached_path,
    file_name,
    install,
    is_sound,
    misnamed_copy,
)
from shrinkomics.io.download.integrity import BadContent, Check, IncompleteContent, check_file, links_in
from shrinkomics.io.download.retries import (
    DownloadError,
    NotFoundError,
    TransientError,
    check_status,
    with_retries,
)
from shrinkomics.io.text import limits

Progress = Callable[[str, int, int | None], None]


class Downloader:
    """Fetch URLs through a cache shared between runs.

    The cache only ever holds whole, checked files. A failure that may pass is tried up to five times.

    Parameters
    ----------
    cache : Path, optional
        The cache's folder. By default `SHRINKOMICS_CACHE`, or else the user's cache folder.
    mirror : str, optional
        An address that turns ``https://HOST/PATH`` into ``MIRROR/HOST/PATH``.
    progress : callable, optional
        Called during a download with the file's name, the bytes done, and the total or None.
    delay : float, optional
        The first pause between attempts, in seconds; it doubles each time. By default
        `SHRINKOMICS_RETRY_DELAY`, or else 1.
    timeout : float, default=60
        The seconds to wait for a server that sends nothing.

    Attributes
    ----------
    cache : Path
        The cache's folder, as an absolute path.

    Examples
    --------
    >>> from shrinkomics.io import Downloader
    >>> downloader = Downloader(mirror="https://mirror.example")
    >>> downloader.address("https://files.example/counts.tsv.gz")
    'https://mirror.example/files.example/counts.tsv.gz'
    >>> downloader.path("https://files.example/counts.tsv.gz").name
    'counts.tsv.gz'
    """

    def __init__(
        self,
        cache: Path | None = None,
        mirror: str | None = None,
        progress: Progress | None = None,
        *,
        delay: float | None = None,
        timeout: float = 60,
    ) -> None:
        default = os.environ.get("SHRINKOMICS_CACHE") or platformdirs.user_cache_dir("shrinkomics")
        self.cache = Path(cache or default).expanduser().absolute()
        self.mirror = mirror.rstrip("/") if mirror else None
        self.progress = progress
        self.delay = float(os.environ.get("SHRINKOMICS_RETRY_DELAY") or 1) if delay is None else delay
        self.timeout = timeout

    def path(self, url: str) -> Path:
        """Give the place of a URL in the cache, whichever mirror supplies it.

        Parameters
        ----------
        url : str
            The file's own address.

        Returns
        -------
        Path
            The file, which exists only once it has been fetched.
        """
        return cached_path(self.cache, url)

    def address(self, url: str) -> str:
        """Give the address that is actually requested for a URL.

        Parameters
        ----------
        url : str
            The file's own address.

        Returns
        -------
        str
            Its address on the mirror if there is one; otherwise `url`, with HTTPS in place of FTP.
        """
        scheme, _, rest = url.partition("://")
        if self.mirror:
            return f"{self.mirror}/{rest}"
        # The archives that publish ftp:// links serve the same paths over HTTPS.
        return f"https://{rest}" if scheme.lower() == "ftp" else url

    def fetch(self, url: str, sha256: str | None = None) -> Path:
        """Download a file, unless the cache has a sound copy.

        Parameters
        ----------
        url : str
            The file's address.
        sha256 : str, optional
            The checksum that the file must have.

        Returns
        -------
        Path
            The file in the cache.

        Raises
        ------
        InputError
            If the file cannot be had whole, or the cache cannot be written.
        """
        return self._fetch(url, lambda content: check_file(content, file_name(url), sha256))

    def fetch_optional(self, url: str) -> Path | None:
        """Fetch a file that may not exist. The cache remembers its absence too.

        Parameters
        ----------
        url : str
            The file's address.

        Returns
        -------
        Path or None
            The file in the cache, or None if the server says that there is no such file.
        """
        path = self.path(url)
        marker = path.with_name(ABSENT_FROM_MIRROR if self.mirror else ABSENT)
        if not path.exists() and (marker.exists() or path.with_name(ABSENT).exists()):
            return None
        try:
            return self.fetch(url)
        except NotFoundError:
            marker.parent.mkdir(exist_ok=True)
            marker.touch()
            return None

    def list_files(self, url: str, pattern: str) -> list[str]:
        """List the files that a directory index links to.

        Parameters
        ----------
        url : str
            The address of the index, which is cached like any file.
        pattern : str
            A regular expression that a file's whole name must match.

        Returns
        -------
        list of str
            The sorted names. There is at least one; an index with none is an `InputError`.
        """
        with self._fetch(url, lambda page: links_in(page, pattern)).open("rb") as page:
            return links_in(page, pattern)

    def _fetch(self, url: str, check: Check) -> Path:
        try:
            path = self.path(url)
        except ValueError as error:
            raise DownloadError(f"{printable(url)} is not a valid address ({error}). Correct it.") from None
        try:
            if is_sound(path, check):
                return path
            if misnamed := misnamed_copy(path, check):
                # A name can tell the unit, so it must be right even if this cache is read-only.
                if not os.access(path.parent, os.W_OK):
                    path = cached_path(platformdirs.user_cache_path("shrinkomics"), url)
                with misnamed.open("rb") as content:
                    install(content, path)
            else:
                self._download(url, path, check)
        except OSError as error:
            raise InputError(
                f"The download cache {self.cache} cannot be used: {error.strerror}. "
                "Set SHRINKOMICS_CACHE to a writable folder with enough space."
            ) from None
        return path

    def _download(self, url: str, path: Path, check: Check) -> None:
        root = self.cache / CACHE_LAYOUT
        root.mkdir(parents=True, exist_ok=True)
        address = self.address(url)
        # A file without a name vanishes even if the process is killed.
        with tempfile.TemporaryFile(dir=root) as content:
            with_retries(lambda: self._attempt(address, path.name, content, check), address, self.delay)
            install(content, path)

    def _attempt(self, address: str, name: str, content: IO[bytes], check: Check) -> None:
        content.seek(0)
        content.truncate()
        headers = {"User-Agent": f"shrinkomics/{__version__}", "Accept-Encoding": "identity"}
        try:
            with requests.get(address, headers=headers, stream=True, timeout=self.timeout) as response:
                check_status(response)
                length = response.headers.get("Content-Length", "")
                total = int(length) if length.isdecimal() else None
                for chunk in response.iter_content(1 << 16):
                    content.write(chunk)
                    size = max(content.tell(), total or 0)
                    limits.check_unpacked(name, size, size)
                    if self.progress:
                        self.progress(name, content.tell(), total)
        except requests.exceptions.SSLError:
            raise TransientError("no secure connection could be made") from None
        except requests.Timeout:
            raise TransientError(f"no answer within {self.timeout:g} seconds") from None
        except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
            raise TransientError("the connection failed, stalled or was dropped") from None
        except requests.RequestException as error:
            raise BadContent(f"{printable(str(error)).rstrip('.')}. Check the address and `mirror`") from None
        try:
            check(content)
        except IncompleteContent as error:
            raise TransientError(str(error)) from None
