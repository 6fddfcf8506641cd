"""Explaining a refusal on a page."""

import pandas as pd
import streamlit as st

from lociv_core.model.errors import InfeasibleError, InputError
from lociv_core.model.wording import counted
from lociv_core.ui.widgets.text import bullets

_LISTED_PROBLEMS = 8


def show_error(error: BaseException, headline: str | None = None) -> None:
    """Explain a refusal: a headline, or its own verdict, then each cause with its remedy."""
    if isinstance(error, InputError):
        causes = [str(problem) for problem in error.problems]
        verdict = f"{counted(len(causes), 'thing')} to put right:"
    elif isinstance(error, InfeasibleError):
        verdict, causes = str(error).splitlines()[0], list(error.reasons)
    else:
        verdict, causes = "That did not work.", [str(error) or type(error).__name__]
    st.error(
        f"**{headline or verdict}**\n\n{bullets(causes, _LISTED_PROBLEMS)}", icon=":material/error:"
    )
    if len(causes) > _LISTED_PROBLEMS:
        with st.expander(f"All {len(causes):,}"):
            st.dataframe(pd.DataFrame({"Problem": causes}), hide_index=True)
