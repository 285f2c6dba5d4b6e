//! Drag and drop of files on X11, by the XDND protocol. The window library can start no drag and
//! passes on no drop, so this speaks it over a connection of its own, a step in each frame.

mod source;
mod target;

use std::error::Error;
use std::path::{Path, PathBuf};

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ClientMessageEvent, ConnectionExt, CreateWindowAux, EventMask, Window,
    WindowClass,
};
use x11rb::rust_connection::RustConnection;

use source::Source;
use target::Target;

type Outcome<T> = Result<T, Box<dyn Error>>;

x11rb::atom_manager! {
    Atoms: AtomsCookie {
        TARGETS, XdndActionCopy, XdndAware, XdndDrop, XdndEnter, XdndFinished, XdndLeave, XdndPosition,
        XdndProxy, XdndSelection, XdndStatus, XdndTypeList,
        UriList: b"text/uri-list",
    }
}

pub struct DragAndDrop {
    display: Display,
    target: Target,
    source: Option<Source>,
}

struct Display {
    connection: RustConnection,
    atoms: Atoms,
    root: Window,
    editor: Window,
    /// An unseen window that sends and gets the protocol's messages for the editor.
    agent: Window,
}

impl DragAndDrop {
    pub fn new(editor: Window) -> Outcome<Self> {
        let (connection, screen) = x11rb::connect(None)?;
        let (root, agent) = (
            connection.setup().roots[screen].root,
            connection.generate_id()?,
        );
        connection.create_window(
            0,
            agent,
            root,
            0,
            0,
            1,
            1,
            0,
            WindowClass::INPUT_ONLY,
            0,
            &CreateWindowAux::new(),
        )?;
        let atoms = Atoms::new(&connection)?.reply()?;
        let display = Display {
            connection,
            atoms,
            root,
            editor,
            agent,
        };
        Ok(Self {
            target: Target::new(&display)?,
            source: None,
            display,
        })
    }

    /// Offers a file to whichever window the pointer's button is released over.
    pub fn drag(&mut self, path: &Path) -> Outcome<()> {
        self.source = Some(Source::new(&self.display, path)?);
        Ok(())
    }

    /// Answers what has come, and gives a file that was dropped on the editor.
    pub fn poll(&mut self) -> Outcome<Option<PathBuf>> {
        let mut dropped = None;
        while let Some(event) = self.display.connection.poll_for_event()? {
            dropped = self.target.answer(&self.display, &event)?.or(dropped);
            match (&mut self.source, event) {
                (Some(source), Event::ClientMessage(message)) => {
                    source.hear(&self.display, &message)
                }
                (Some(source), Event::SelectionRequest(request)) => {
                    source.hand_over(&self.display, &request)?
                }
                _ => {}
            }
        }
        if let Some(source) = &mut self.source {
            source.follow_pointer(&self.display)?;
        }
        self.display.connection.flush()?;
        Ok(dropped)
    }
}

impl Display {
    /// Sends a message about the window `about` to `to`, which may be its proxy.
    fn send(&self, to: Window, about: Window, kind: Atom, data: [u32; 5]) -> Outcome<()> {
        self.connection.send_event(
            false,
            to,
            EventMask::NO_EVENT,
            ClientMessageEvent::new(32, about, kind, data),
        )?;
        Ok(())
    }

    /// A property that holds 32-bit numbers. It is empty if it is not there.
    fn numbers(&self, window: Window, property: Atom) -> Outcome<Vec<u32>> {
        let reply = self
            .connection
            .get_property(false, window, property, AtomEnum::ANY, 0, 256)?
            .reply()?;
        Ok(reply.value32().into_iter().flatten().collect())
    }
}
