"""The way to a Dask scheduler."""

from typing import Any

from pyasp.errors import InputError

CONNECT_SECONDS = 10.0


def connect(address: str, seconds: float) -> Any:
    """A `distributed.Client`, which the caller closes."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'asphydro[cluster]'") from None
    try:
        # A client that fails before it tries to connect hangs as it closes.
        distributed.comm.get_address_host_port(address)
    except (ValueError, NotImplementedError):
        raise InputError(f"{address}: expected a scheduler's address, such as tcp://host:8786") from None
    if (
        address.startswith("tls://")
        and not distributed.Security().get_connection_args("client")["ssl_context"]
    ):
        raise InputError(f"{address}: Dask's configuration has no TLS certificates for a client")
    try:
        return distributed.Client(address, timeout=seconds, set_as_default=False)
    except OSError as error:
        raise InputError(f"{address}: no Dask scheduler answers there: {error}") from None


def thread_count(client: Any, lost: Exception) -> int:
    """How many tasks the workers can take at once. Raises `lost` if the scheduler is gone."""
    try:
        return sum(client.nthreads().values())
    except (OSError, RuntimeError, AttributeError):  # the last, once the client has given up
        raise lost from None
