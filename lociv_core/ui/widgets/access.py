"""Keeping and restoring the way into a visitor's work on a shared server."""

import streamlit as st

from lociv_core.model.errors import InputError
from lociv_core.ui.session.visitor import access_key, restore_access
from lociv_core.ui.widgets.downloads import download_button
from lociv_core.ui.widgets.errors import show_error

_RESTORED = "access-restored"
_KEY_FILE = """Your Lociv access key. Keep it private: whoever has it can open your work.

{key}

To get back to your work, open Scenarios, then Library, then "Use an access key".
"""


def show_access() -> None:
    """The key is only ever downloaded, never shown: a teacher's screen may be on a projector."""
    contents = _KEY_FILE.format(key=access_key()).encode()
    help = "A small file that opens this library from any browser. Keep it private."
    download_button("Save access key", lambda: contents, "lociv-access-key.txt", help=help)
    if st.session_state.pop(_RESTORED, False):
        st.toast("Your work is back, and this browser will remember it.", icon=":material/check:")
    with st.expander("Use an access key"), st.form("access", border=False, clear_on_submit=True):
        st.caption("This leaves the work that is here now. To keep that too, save its key first.")
        key = st.text_input("Access key", type="password", help="From lociv-access-key.txt.")
        if st.form_submit_button("Restore access"):
            try:
                restore_access(key)
            except InputError as error:
                show_error(error, "Nothing has changed.")
            else:
                st.session_state[_RESTORED] = True
                st.rerun()
