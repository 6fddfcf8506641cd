"""What Lociv assumes of Streamlit beyond its documentation. Run this before raising its cap."""

import asyncio
import re
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import streamlit
from streamlit.runtime import Runtime, RuntimeConfig
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager

from lociv_core import ui
from lociv_core.bundle import BUNDLE
from lociv_core.ui.session import visitor


def test_every_element_that_styles_and_scripts_name_exists():
    sources = [
        p for p in Path(ui.__file__).parent.rglob("*.*") if p.suffix in (".css", ".html", ".py")
    ]
    named = {
        name
        for path in sources
        for name in re.findall(r'data-testid="?(\w+)', path.read_text(encoding="utf-8"))
    }
    scripts = (Path(streamlit.__file__).parent / "static").rglob("*.js")
    offered = {name for path in scripts for name in re.findall(rb"st[A-Z]\w+", path.read_bytes())}
    assert named and {name.encode() for name in named} <= offered


def test_a_visitor_is_present_until_their_page_disconnects(monkeypatch):
    monkeypatch.setenv("LOCIV_LIBRARY", "own")
    monkeypatch.setattr(Runtime, "_instance", None)
    monkeypatch.setattr(visitor, "_sessions", {})

    async def visit():
        media, uploads = MemoryMediaFileStorage("/media"), MemoryUploadedFileManager("/upload")
        server = Runtime(RuntimeConfig(str(BUNDLE / "app.py"), media, uploads))
        await server.start()
        session = server.connect_session(Mock(), {})
        context = SimpleNamespace(session_id=session)
        monkeypatch.setattr(visitor, "get_script_run_ctx", lambda: context)
        assert visitor.is_present(visitor.visitor_id())
        server.disconnect_session(session)
        assert not visitor.is_present(visitor.OWN)
        server.stop()
        await server.stopped

    asyncio.run(visit())
