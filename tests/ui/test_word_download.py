import asyncio

import pytest
from streamlit.proto.BackMsg_pb2 import BackendOperationRequest
from streamlit.runtime import backend_operation_handler as operations
from streamlit.runtime.media_file_manager import MediaFileManager

from lps_core import LpsError
from lps_core.figures import images
from lps_ui.components import charts


@pytest.mark.parametrize(
    ("has_browser", "has_failed", "reason"),
    [(False, False, "none was found"), (True, True, "failed"), (True, False, None)],
)
def test_the_page_says_why_a_word_file_has_no_figures(
    open_app, monkeypatch, has_browser, has_failed, reason
):
    monkeypatch.setattr(images, "has_browser", lambda: has_browser)
    monkeypatch.setattr(images, "_has_failed", has_failed)
    said = [each.value for each in open_app("export").at.warning if "no figures" in each.value]
    assert [reason in text for text in said] == ([True] if reason else [])


@pytest.mark.parametrize("has_browser", [False, True])
def test_a_figure_says_why_it_has_no_pdf(open_app, monkeypatch, has_browser):
    for module in (images, charts):
        monkeypatch.setattr(module, "has_browser", lambda: has_browser)
    monkeypatch.setattr(images, "_has_failed", True)
    app = open_app("explore").click("Save or edit")
    assert ("failed" if has_browser else "none was found") in app.at.warning[0].value
    [pdf] = (each for each in app.at.get("download_button") if each.label == "PDF")
    assert pdf.proto.disabled != has_browser  # one that failed may be tried again


@pytest.mark.parametrize("error", [LpsError("The browser failed."), KeyError("a fault of ours")])
def test_only_an_unexplained_download_logs_a_traceback(error, monkeypatch):
    def make():
        raise error

    files, logged = MediaFileManager(None), []
    monkeypatch.setattr(operations._LOGGER, "callHandlers", logged.append)
    request = BackendOperationRequest()
    request.deferred_file.file_id = files.add_deferred(make, "application/pdf", "here")
    asyncio.run(operations.DeferredFileHandler(lambda: files).handle(request, "visitor"))
    [record] = logged
    is_explained = record.getMessage() == "The browser failed." and not record.exc_info
    assert is_explained == isinstance(error, LpsError)
