//! A short way to write nested elements.

use std::fmt::Display;
use std::io::{self, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesStart, BytesText, Event};

type Attributes<'a> = &'a [(&'a str, &'a str)];

pub(super) struct Xml<'a>(Writer<&'a mut dyn Write>);

impl<'a> Xml<'a> {
    pub fn start(file: &'a mut dyn Write, doctype: &str) -> io::Result<Self> {
        let mut writer = Writer::new_with_indent(file, b' ', 1);
        writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        writer.write_event(Event::DocType(BytesText::from_escaped(doctype)))?;
        Ok(Self(writer))
    }

    pub fn nest(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        self.nest_with(name, &[], content)
    }

    pub fn nest_with(
        &mut self,
        name: &str,
        attributes: Attributes,
        content: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        let start = BytesStart::new(name).with_attributes(attributes.iter().copied());
        self.0.write_event(Event::Start(start.borrow()))?;
        content(self)?;
        self.0.write_event(Event::End(start.to_end()))
    }

    pub fn text(&mut self, name: &str, text: impl Display) -> io::Result<()> {
        self.text_with(name, &[], text)
    }

    /// XML cannot hold most control characters, even escaped, so they become spaces.
    pub fn text_with(
        &mut self,
        name: &str,
        attributes: Attributes,
        text: impl Display,
    ) -> io::Result<()> {
        let is_barred = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        let text = text.to_string().replace(is_barred, " ");
        self.nest_with(name, attributes, |xml| {
            xml.0.write_event(Event::Text(BytesText::new(&text)))
        })
    }

    pub fn empty(&mut self, name: &str, attributes: Attributes) -> io::Result<()> {
        let start = BytesStart::new(name).with_attributes(attributes.iter().copied());
        self.0.write_event(Event::Empty(start))
    }
}
