mod any_notes;
mod music;
mod reader;
