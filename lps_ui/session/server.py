"""What the app needs of Streamlit's server, for which there is no public interface."""

from streamlit import runtime
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx


def exists() -> bool:
    """False under AppTest, whose runtime is a stand-in."""
    return runtime.exists() and type(runtime.get_instance()) is runtime.Runtime


def session_id() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


def is_connected(session: str) -> bool:
    return runtime.get_instance().is_active_session(session)


def release(session: str) -> None:
    """Make a session let go of its uploads, downloads and widgets, which hold a visit's data.

    Streamlit forgets a closed tab only when another closes later. An open one is redrawn.
    """
    server = runtime.get_instance()

    def on_the_event_loop() -> None:
        server.uploaded_file_mgr.remove_session_files(session)
        if connected := server._session_mgr.get_active_session_info(session):
            page = connected.session.page_script_hash
            connected.session.request_rerun(ClientState(page_script_hash=page))
        else:
            server.close_session(session)
            server.media_file_mgr.clear_session_refs(session)
            server.media_file_mgr.remove_orphaned_files()

    server._get_async_objs().eventloop.call_soon_threadsafe(on_the_event_loop)


def take_upload(file_id: str) -> tuple[str, bytes] | None:
    """The name and bytes of this session's upload, which Streamlit would otherwise keep."""
    context = get_script_run_ctx()
    if not context or not isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        return None
    found = context.uploaded_file_mgr.get_files(context.session_id, [file_id])
    context.uploaded_file_mgr.remove_file(context.session_id, file_id)
    return (found[0].name, found[0].data) if found else None
