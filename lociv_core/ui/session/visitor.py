"""Who is looking at the page: the computer's own user, or one visitor among several.

A visitor is known by a random token in a cookie. It never appears in a page's address, so a
shared link shares no data, and the server keeps only its digest. A browser may drop the cookie, so
the visitor can keep the token as an access key, and give it back.

Streamlit documents no way to tell whether a page is still open. tests/ui/test_streamlit.py holds
what this module assumes instead.
"""

import hashlib
import os
import re
import secrets
import threading

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from lociv_core.model.errors import InputError, Problem
from lociv_core.store.database import data_folder
from lociv_core.store.library import Library

OWN = "own"
_COOKIE = "lociv_visitor"
_COOKIE_SECONDS = 400 * 24 * 3600  # the most that any browser allows; Safari may give 7 days
_TOKEN = re.compile(r"[0-9a-f]{64}")

_sessions: dict[str, set[str]] = {}
_lock = threading.Lock()


def is_shared() -> bool:
    """Whether each visitor gets a private library. Only the launcher, on loopback, says no."""
    return os.environ.get("LOCIV_LIBRARY") != OWN


def visitor_id() -> str:
    """A name for this visitor that is safe in a file name and gives no access by itself."""
    visitor = _digest(access_key()) if is_shared() else OWN
    if context := get_script_run_ctx():
        with _lock:
            _sessions.setdefault(visitor, set()).add(context.session_id)
    return visitor


def library_of(visitor: str) -> Library:
    if visitor == OWN:
        return Library()
    return Library(data_folder() / "visitors" / f"{visitor}.sqlite")


def is_present(visitor: str) -> bool:
    """Whether the visitor has any page open. Safe on any thread."""
    if not runtime.exists():
        return True
    with _lock:
        known = _sessions.get(visitor, set())
        return any(runtime.get_instance().is_active_session(session) for session in known)


def forget(visitor: str) -> None:
    with _lock:
        _sessions.pop(visitor, None)


def remember_in_browser() -> None:
    """Set the cookie. Streamlit can read cookies but not write them, hence the script."""
    if is_shared():
        cookie = f"{_COOKIE}={access_key()}; path=/; max-age={_COOKIE_SECONDS}; samesite=lax"
        secure = '(location.protocol === "https:" ? "; secure" : "")'
        script = f'<script>document.cookie = "{cookie}" + {secure}</script>'
        st.html(script, unsafe_allow_javascript=True)


def restore_access(key: str) -> None:
    """Become the visitor who has this access key. The caller then reruns the whole page."""
    found = _TOKEN.search(key.lower())
    if found is None:
        remedy = "Paste all 64 letters and digits from the file that you saved."
        raise InputError(Problem("This is not an access key.", remedy))
    if not library_of(_digest(found[0])).path.exists():
        remedy = "Check that it is for this address, and that you copied it unchanged."
        raise InputError(Problem("This server holds no work for that key.", remedy))
    if context := get_script_run_ctx():
        with _lock:
            for sessions in _sessions.values():
                sessions.discard(context.session_id)
    st.session_state.clear()  # waiting edits and Undo belong to the work that is being left
    st.session_state[_COOKIE] = found[0]


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()[:32]


def access_key() -> str:
    """The visitor's token. Whoever has it can open their work."""
    if _COOKIE not in st.session_state:
        sent = st.context.cookies.get(_COOKIE)
        valid = isinstance(sent, str) and _TOKEN.fullmatch(sent)
        st.session_state[_COOKIE] = sent if valid else secrets.token_hex(32)
    return str(st.session_state[_COOKIE])
