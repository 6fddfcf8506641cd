"""The guided import: upload, see how the files were read, fill the gaps, check and use."""

import streamlit as st

from lociv_core.io.reading.sheets.files import TABLE_SUFFIXES
from lociv_core.model.errors import InputError
from lociv_core.model.schema import SITE_TABLES
from lociv_core.model.wording import counted, listing
from lociv_core.ui.data.sources import start_from
from lociv_core.ui.importer.doubts import show_defaults, show_doubts
from lociv_core.ui.importer.estimates import show_estimates
from lociv_core.ui.importer.needs import show_needs
from lociv_core.ui.importer.sheets import show_sheets
from lociv_core.ui.importer.upload import Upload, on_screen
from lociv_core.ui.importer.values import show_values
from lociv_core.ui.session import state
from lociv_core.ui.widgets.errors import show_error
from lociv_core.ui.widgets.text import literal
from lociv_core.ui.widgets.window import scroll_to_top

_UPLOAD = "import-upload"


def guided_import() -> bool:
    """Draw the import. Returns whether files are waiting to become the current scenario."""
    upload = _upload()
    if upload is None:
        st.caption(
            "A list of customers, each with a latitude, a longitude and a demand, is enough to "
            "start. Add depots, factories, lane costs or sales history if you have them."
        )
        return False
    if not upload.sheets:
        show_error(InputError(map(on_screen, upload.unreadable)))
        return False
    if upload.in_use:
        current = state.current_scenario()
        # A further change to the import must build on any edits made since.
        upload.base = upload.base and current
        scroll_to_top()  # where the next step is
        row = st.container(horizontal=True, vertical_alignment="center")
        if upload.scenario and upload.scenario.name == current.name:
            news = "The files were added to" if upload.base else "Now in use:"
            row.success(f"{news} {_contents(upload)}.", icon=":material/check_circle:")
        if not row.toggle("Show how the files were read", help="Review or change the import."):
            if _needs_no_guidance(upload) and upload.scenario == current:
                show_doubts(upload)  # these files were used at once, so nothing has been said yet
            return False
    _show_steps(upload)
    return not upload.in_use


def _upload() -> Upload | None:
    files = st.file_uploader(
        "Your files, as they are",
        [*TABLE_SUFFIXES, ".zip"],
        accept_multiple_files=True,
        key="import-files",
        help="Workbooks, CSV files or a zip, in your own layout. Add as many as you need.",
    )
    file_ids = frozenset(file.file_id for file in files)
    earlier = st.session_state.get(_UPLOAD)
    if not files:
        st.session_state.pop(_UPLOAD, None)
        return None
    if earlier and earlier.file_ids == file_ids:
        return earlier
    # A file uploaded again, say after a correction, takes the place of its earlier copy.
    upload = Upload(list({file.name: file.getvalue() for file in files}.items()), file_ids)
    if earlier and not earlier.options.unknown_names(upload.sheets) and earlier.file_ids & file_ids:
        upload.change(**vars(earlier.options))
    with st.spinner("Reading…"):
        _choose_base(upload)
    st.session_state[_UPLOAD] = upload
    if _needs_no_guidance(upload):
        _use(upload)
        st.rerun()
    return upload


def _choose_base(upload: Upload) -> None:
    """Sales, lanes or settings alone are added to the current scenario, if they fit it."""
    reading = upload.reading
    if not reading.given & set(SITE_TABLES) and upload.sheets:
        upload.add_to(state.current_scenario())
        fits = upload.reading.matches and not upload.reading.findings.problems
        if not fits:
            upload.add_to(None)


def _needs_no_guidance(upload: Upload) -> bool:
    reading = upload.reading
    remarks = reading.findings.notes or reading.findings.doubts or reading.unused_sheets()
    partial = upload.base is not None or "demand_history" in reading.tables
    unused = any(map(reading.unused_columns, upload.sheets))
    return upload.scenario is not None and not (remarks or partial or unused)


def _show_steps(upload: Upload) -> None:
    show_needs(upload)
    show_doubts(upload)
    if upload.scenario is not None and not upload.in_use:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Add to the scenario" if upload.base else "Use this network",
                type="primary",
                on_click=_use,
                args=(upload,),
                help="Until you press this, the current scenario and its design stay as they are.",
            )
            st.markdown(f"Ready: {_contents(upload)}. Check the details below first.")
    show_estimates(upload)
    files, values = st.columns(2, gap="large")
    with files:
        st.subheader("How the files were read", anchor=False)
        show_sheets(upload)
    with values:
        if "retailers" in upload.reading.tables:
            st.subheader("What the files do not say", anchor=False)
            show_values(upload)
            show_defaults(upload)


def _contents(upload: Upload) -> str:
    tables = upload.reading.tables
    sites = listing(counted(len(tables[name]), name[:-1]) for name in SITE_TABLES)
    return f"**{literal(upload.scenario.name)}**, with {sites}" if upload.scenario else sites


def _use(upload: Upload) -> None:
    if upload.scenario is None:
        return
    if upload.base is None:
        start_from(upload.scenario)
    else:
        state.set_scenario(upload.scenario)
    upload.in_use = True
