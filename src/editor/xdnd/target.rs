//! Takes a file that is dropped on the editor.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use percent_encoding::percent_decode_str;
use x11rb::NONE;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{AtomEnum, ClientMessageEvent, ConnectionExt, PropMode, Window};
use x11rb::wrapper::ConnectionExt as _;

use super::{Display, Outcome};

const VERSION: u32 = 5;
/// Enough for the longest path, in units of four bytes.
const LONGEST_LIST: u32 = 4096;

pub struct Target {
    /// The window that drags a file over the editor, if it offers one.
    sender: Option<Window>,
}

impl Target {
    /// Has the messages for the editor's window sent to the agent.
    pub(super) fn new(display: &Display) -> Outcome<Self> {
        let Display {
            connection,
            atoms,
            editor,
            agent,
            ..
        } = display;
        connection.change_property32(
            PropMode::REPLACE,
            *agent,
            atoms.XdndAware,
            AtomEnum::ATOM,
            &[VERSION],
        )?;
        for window in [*agent, *editor] {
            connection.change_property32(
                PropMode::REPLACE,
                window,
                atoms.XdndProxy,
                AtomEnum::WINDOW,
                &[*agent],
            )?;
        }
        Ok(Self { sender: None })
    }

    pub(super) fn answer(&mut self, display: &Display, event: &Event) -> Outcome<Option<PathBuf>> {
        let Display {
            connection,
            atoms,
            editor,
            agent,
            ..
        } = display;
        match event {
            Event::ClientMessage(message) => self.hear(display, message).map(|()| None),
            Event::SelectionNotify(_) => {
                let Some(sender) = self.sender.take() else {
                    return Ok(None);
                };
                let list = connection.get_property(
                    true,
                    *agent,
                    atoms.XdndSelection,
                    AtomEnum::ANY,
                    0,
                    LONGEST_LIST,
                )?;
                let path = first_path(&String::from_utf8_lossy(&list.reply()?.value));
                let finished = [*editor, path.is_some().into(), atoms.XdndActionCopy, 0, 0];
                display.send(sender, sender, atoms.XdndFinished, finished)?;
                Ok(path)
            }
            _ => Ok(None),
        }
    }

    fn hear(&mut self, display: &Display, message: &ClientMessageEvent) -> Outcome<()> {
        let Display {
            atoms,
            editor,
            agent,
            ..
        } = *display;
        let [sender, flags, rest @ ..] = message.data.as_data32();
        let wanted = self.sender == Some(sender);
        if message.type_ == atoms.XdndEnter {
            let has_list = flags & 1 == 1;
            let types = if has_list {
                display.numbers(sender, atoms.XdndTypeList)?
            } else {
                rest.into()
            };
            self.sender = types.contains(&atoms.UriList).then_some(sender);
        } else if message.type_ == atoms.XdndPosition {
            let action = if wanted { atoms.XdndActionCopy } else { NONE };
            display.send(
                sender,
                sender,
                atoms.XdndStatus,
                [editor, wanted.into(), 0, 0, action],
            )?;
        } else if message.type_ == atoms.XdndDrop && wanted {
            let [time, ..] = rest;
            display.connection.convert_selection(
                agent,
                atoms.XdndSelection,
                atoms.UriList,
                atoms.XdndSelection,
                time,
            )?;
        }
        Ok(())
    }
}

/// The first local file of a `text/uri-list`.
fn first_path(list: &str) -> Option<PathBuf> {
    let uri = list
        .lines()
        .find_map(|line| line.trim_end_matches('\0').strip_prefix("file:"))?;
    // After two slashes comes the host's name, which is mostly empty.
    let path = match uri.strip_prefix("//") {
        Some(rest) => &rest[rest.find('/')?..],
        None => uri,
    };
    Some(OsString::from_vec(percent_decode_str(path).collect()).into())
}

#[cfg(test)]
mod tests {
    use super::first_path;

    #[test]
    fn lists_are_read_as_file_managers_write_them() {
        for list in [
            "file:///a/take%20%232.wav\r\nfile:///b",
            "# note\nfile://host/a/take #2.wav",
            "file:/a/take%20%232.wav\0",
        ] {
            assert_eq!(first_path(list), Some("/a/take #2.wav".into()), "{list:?}");
        }
        assert_eq!(first_path("https://example.com/a.wav"), None);
    }
}
