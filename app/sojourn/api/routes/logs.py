"""The user's own data: times to fit, and logs."""

from sojourn.api.offload import offload
from sojourn.api.routing import make_router
from sojourn.schemas.fit import FitReport, FitRequest
from sojourn.services import fit

router = make_router("your data")


@router.post("/fit")
async def fit_samples(request: FitRequest) -> FitReport:
    """The distributions that best fit measured times, each ready to use in a queue."""
    return await offload(fit.fit_samples, request)
