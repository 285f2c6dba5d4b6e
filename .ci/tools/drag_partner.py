"""A GTK window that offers the file OFFER for dragging, and copies a dropped file to COPY."""

import importlib
import shutil
import sys
from pathlib import Path
from typing import Any


def main(offer: str, copy: str) -> None:
    # The versions must be chosen before the modules are imported.
    importlib.import_module("gi").require_versions({"Gtk": "3.0", "Gdk": "3.0"})
    gtk, gdk, glib = (importlib.import_module(f"gi.repository.{n}") for n in ("Gtk", "Gdk", "GLib"))

    def give(_widget: Any, _context: Any, data: Any, *_: Any) -> None:
        data.set_uris([Path(offer).as_uri()])

    def take(_widget: Any, _context: Any, _x: int, _y: int, data: Any, *_: Any) -> None:
        shutil.copyfile(glib.filename_from_uri(data.get_uris()[0])[0], copy)

    area = gtk.EventBox()
    area.drag_source_set(gdk.ModifierType.BUTTON1_MASK, [], gdk.DragAction.COPY)
    area.drag_source_add_uri_targets()
    area.connect("drag-data-get", give)
    area.drag_dest_set(gtk.DestDefaults.ALL, [], gdk.DragAction.COPY)
    area.drag_dest_add_uri_targets()
    area.connect("drag-data-received", take)

    window = gtk.Window(title="Partner", default_width=200, default_height=200)
    window.add(area)
    window.move(1300, 0)
    window.show_all()
    gtk.main()


if __name__ == "__main__":
    main(*sys.argv[1:])
