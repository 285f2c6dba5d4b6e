//! Drags a file out of the editor.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use x11rb::protocol::xproto::{
    AtomEnum, ClientMessageEvent, ConnectionExt, EventMask, KeyButMask, PropMode,
    SELECTION_NOTIFY_EVENT, SelectionNotifyEvent, SelectionRequestEvent, Window,
};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{CURRENT_TIME, NONE};

use super::{Display, Outcome};

const VERSION: u32 = 5;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_');

/// It lives on after the drop, as the receiver asks for the file only then.
pub struct Source {
    uri_list: String,
    dragging: bool,
    receiver: Option<Receiver>,
    accepted: bool,
}

#[derive(Clone, Copy, PartialEq)]
struct Receiver {
    window: Window,
    /// The window itself, or its proxy.
    mailbox: Window,
    version: u32,
}

impl Source {
    pub(super) fn new(display: &Display, path: &Path) -> Outcome<Self> {
        display.connection.set_selection_owner(
            display.agent,
            display.atoms.XdndSelection,
            CURRENT_TIME,
        )?;
        let uri_list = format!(
            "file://{}\r\n",
            percent_encode(path.as_os_str().as_bytes(), ESCAPED)
        );
        Ok(Self {
            uri_list,
            dragging: true,
            receiver: None,
            accepted: false,
        })
    }

    pub(super) fn follow_pointer(&mut self, display: &Display) -> Outcome<()> {
        if !self.dragging {
            return Ok(());
        }
        let Display { atoms, agent, .. } = *display;
        let tell = |receiver: Option<Receiver>, kind, [a, b, c, d]: [u32; 4]| match receiver {
            Some(Receiver {
                window, mailbox, ..
            }) => display.send(mailbox, window, kind, [agent, a, b, c, d]),
            None => Ok(()),
        };
        let pointer = display.connection.query_pointer(display.root)?.reply()?;
        self.dragging = pointer.mask.contains(KeyButMask::BUTTON1);
        if !self.dragging {
            let kind = if self.accepted {
                atoms.XdndDrop
            } else {
                atoms.XdndLeave
            };
            return tell(self.receiver, kind, [0, CURRENT_TIME, 0, 0]);
        }

        let receiver = receiver_under_pointer(display)?;
        if receiver != self.receiver {
            tell(self.receiver, atoms.XdndLeave, [0; 4])?;
            let version = receiver.map_or(0, |receiver| receiver.version);
            tell(
                receiver,
                atoms.XdndEnter,
                [version << 24, atoms.UriList, NONE, NONE],
            )?;
            (self.receiver, self.accepted) = (receiver, false);
        }
        let position = u32::from(pointer.root_x as u16) << 16 | u32::from(pointer.root_y as u16);
        tell(
            receiver,
            atoms.XdndPosition,
            [0, position, CURRENT_TIME, atoms.XdndActionCopy],
        )
    }

    pub(super) fn hear(&mut self, display: &Display, message: &ClientMessageEvent) {
        let [sender, flags, ..] = message.data.as_data32();
        let from_receiver = self
            .receiver
            .is_some_and(|receiver| [receiver.window, receiver.mailbox].contains(&sender));
        if message.type_ == display.atoms.XdndStatus && from_receiver {
            self.accepted = flags & 1 == 1;
        }
    }

    pub(super) fn hand_over(
        &self,
        display: &Display,
        request: &SelectionRequestEvent,
    ) -> Outcome<()> {
        let Display {
            connection, atoms, ..
        } = display;
        let SelectionRequestEvent {
            requestor,
            selection,
            target,
            time,
            mut property,
            ..
        } = *request;
        if target == atoms.UriList {
            connection.change_property8(
                PropMode::REPLACE,
                requestor,
                property,
                target,
                self.uri_list.as_bytes(),
            )?;
        } else if target == atoms.TARGETS {
            connection.change_property32(
                PropMode::REPLACE,
                requestor,
                property,
                AtomEnum::ATOM,
                &[atoms.UriList],
            )?;
        } else {
            property = NONE;
        }
        let response_type = SELECTION_NOTIFY_EVENT;
        let notice = SelectionNotifyEvent {
            response_type,
            sequence: 0,
            time,
            requestor,
            selection,
            target,
            property,
        };
        connection.send_event(false, requestor, EventMask::NO_EVENT, notice)?;
        Ok(())
    }
}

/// The outermost window under the pointer that takes drops, unless the pointer is over the editor.
fn receiver_under_pointer(display: &Display) -> Outcome<Option<Receiver>> {
    let (mut window, mut receiver) = (display.root, None);
    loop {
        window = display.connection.query_pointer(window)?.reply()?.child;
        if window == NONE || window == display.editor {
            return Ok(receiver.filter(|_| window == NONE));
        }
        if receiver.is_none() {
            let mailbox = display
                .numbers(window, display.atoms.XdndProxy)?
                .pop()
                .unwrap_or(window);
            let version = display
                .numbers(mailbox, display.atoms.XdndAware)?
                .first()
                .copied();
            receiver = version.map(|version| Receiver {
                window,
                mailbox,
                version: version.min(VERSION),
            });
        }
    }
}
