"""The guided import: upload, see how the files were read, fill the gaps, check and use."""

from itertools import count

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lociv_core.io.reading.reconciliation import reconciliation
from lociv_core.io.reading.remedies import repeating_command
from lociv_core.io.reading.sheets.files import TABLE_SUFFIXES
from lociv_core.model.errors import InputError
from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import SITE_TABLES
from lociv_core.model.wording import counted, listing
from lociv_core.ui.data.sources import start_from
from lociv_core.ui.importer.doubts import show_defaults, show_doubts
from lociv_core.ui.importer.estimates import show_estimates
from lociv_core.ui.importer.needs import has_needs, offer_adding, show_needs, show_places
from lociv_core.ui.importer.sheets import show_sheets
from lociv_core.ui.importer.upload import Upload, on_screen
from lociv_core.ui.importer.values import give_span, show_values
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
            "A list of customers, each with a place and a demand, is enough to start; so is one "
            "table of order lines. Add depots, factories, costs or distances if you have them."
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
                # These files were used at once, so nothing has been said yet.
                _show_totals(upload, current)
                show_doubts(upload)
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
    reading, steps = upload.reading, count(1)

    def step(title: str) -> DeltaGenerator:
        box = st.container(border=True)
        box.subheader(f"{next(steps)}. {title}", anchor=False)
        return box

    with step("What the files hold"):
        show_sheets(upload)
        give_span(upload)
        offer_adding(upload)
    # A place that is always there, so that the steps below keep their widgets' state.
    with st.container():
        if has_needs(upload):
            with step("What needs your answer"):
                show_needs(upload)
    if "retailers" in reading.tables and not reading.findings.questions:
        with step("What the files do not say"):
            show_values(upload)
    if upload.scenario is None:
        show_doubts(upload)
    else:
        with step("Check against your books"):
            _show_totals(upload, upload.scenario)
            show_doubts(upload)
            if not upload.in_use:
                _offer_use(upload)
    if upload.earlier:
        help = "Take back your last answer, fix or figure."
        st.button("Undo", icon=":material/undo:", type="tertiary", help=help, on_click=upload.undo)
    show_places(upload)
    show_estimates(upload)
    show_defaults(upload)
    if upload.scenario is not None and upload.base is None:
        with st.expander("Repeat this import on next month's files"):
            st.caption("This command reads files of the same layout in the same way, and solves.")
            command = repeating_command((name for name, _ in upload.files), upload.options)
            st.code(command, language=None, wrap_lines=True)


def _show_totals(upload: Upload, scenario: Scenario) -> None:
    row = st.container(horizontal=True, gap="medium")
    for label, value, basis in reconciliation(scenario, upload.reading.findings):
        row.metric(literal(label), value, help=basis, width="content")


def _offer_use(upload: Upload) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Add to the scenario" if upload.base else "Use this network",
            type="primary",
            on_click=_use,
            args=(upload,),
            help="Until you press this, the current scenario and its design stay as they are.",
        )
        st.markdown(f"{_contents(upload)}.")


def _contents(upload: Upload) -> str:
    tables = upload.reading.tables
    tables = upload.scenario.tables if upload.scenario else tables
    names = [name for name in (*SITE_TABLES, "products") if name in tables]
    sites = listing(counted(len(tables[name]), name[:-1]) for name in names)
    return f"**{literal(upload.scenario.name)}**, with {sites}" if upload.scenario else sites


def _use(upload: Upload) -> None:
    if upload.scenario is None:
        return
    if upload.base is None:
        start_from(upload.scenario)
    else:
        state.set_scenario(upload.scenario)
    upload.put_in_use()
