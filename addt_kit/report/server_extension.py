"""Makes JupyterLab's File > Save and Export work for addt-html and addt-pdf.

The menu lists every exporter, but Jupyter's own route allows no hyphen in a name. The wheel
installs server_extension.json into etc/jupyter, which enables this module.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jupyter_server.serverapp import ServerApp


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: "ServerApp") -> None:
    from jupyter_server.base.handlers import path_regex
    from jupyter_server.nbconvert.handlers import NbconvertFileHandler
    from jupyter_server.utils import url_path_join

    route = url_path_join(server.base_url, rf"nbconvert/(?P<format>addt-\w+){path_regex}")
    server.web_app.add_handlers(".*$", [(route, NbconvertFileHandler)])  # type: ignore[no-untyped-call]
