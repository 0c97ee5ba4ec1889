"""The choice between leaving incomplete rows out and imputing them."""

from lps_core.model.spec import Imputation
from lps_ui.components import widgets
from lps_ui.session import state

_WAYS = {False: "Leave them out (listwise)", True: "Use multiple imputation"}


def missing_choice() -> None:
    widgets.radio(
        "People with a missing covariate",
        _WAYS,
        state.analysis().model.imputation is not None,
        lambda impute: state.update_model(imputation=Imputation() if impute else None),
        key="missing-covariates",
        show=_WAYS,
        horizontal=True,
        help="Imputation fills each gap many times with plausible values, given the "
        "person's answer and other covariates. The intervals allow for not knowing which is right.",
    )
