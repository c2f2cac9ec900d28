"""The limits on how large a request may be."""

import sys

from pydantic import BaseModel, Field

from migsched.model.faults import Fault, InvalidRequest, OversizedRequest, Place, pointer


class Limits(BaseModel):
    """The service's defaults. Each is also the environment variable MIGSCHED_<NAME>."""

    max_body_bytes: int = Field(default=256 * 2**20, gt=0)
    max_containers: int = Field(default=2_000_000, gt=0)
    max_nesting: int = Field(default=16, gt=0)
    max_metadata_bytes: int = Field(default=4096, gt=0)
    max_jobs: int = Field(default=20_000, gt=0)
    max_machines: int = Field(default=1_000, gt=0)
    max_factories: int = Field(default=200, gt=0)
    max_operations: int = Field(default=1_300_000, gt=0)
    max_units: int = Field(default=20_000, gt=0)
    max_table_cells: int = Field(default=40_000_000, gt=0)
    max_factory_times: int = Field(default=20_000_000, gt=0)
    max_pauses: int = Field(default=2_000_000, gt=0)
    max_sheet_cells: int = Field(default=5_000_000, gt=0)
    max_batch_size: int = Field(default=5_000, gt=0)
    max_time_limit_seconds: float = Field(default=86_400, gt=0)
    max_threads: int = Field(default=4, gt=0)

    def check(self, name: str, amount: float, what: str, place: Place = ()) -> None:
        """Refuses the request if `amount` is over the limit of that name. `what` is the start of the message."""
        limit = getattr(self, name)
        if amount > limit:
            refusal = OversizedRequest if name == "max_body_bytes" else InvalidRequest
            raise refusal([Fault(pointer(place), f"{what}, but the limit is {limit:,.12g} (MIGSCHED_{name.upper()})")])


# Python callers and the command line spend their own machine, and a stored request has passed its limits already.
NO_LIMITS = Limits(**dict.fromkeys(Limits.model_fields, sys.maxsize // 2))
