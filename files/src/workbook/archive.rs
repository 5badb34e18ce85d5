//! The zip archive that an .xlsx or .ods file is, and the XML in it.

use std::io::{BufReader, Cursor, Read};

use quick_xml::{
    Reader, XmlVersion,
    events::{BytesStart, Event},
};
use usher_domain::Result;

use super::sheet::damaged;
use crate::reading::{MAX_BYTES, too_large};

/// A sheet's XML is about five times its text, so this leaves room for any list within the limits.
const MAX_UNPACKED: u64 = 5 * MAX_BYTES as u64;

pub struct Archive<'a>(zip::ZipArchive<Cursor<&'a [u8]>>);

impl<'a> Archive<'a> {
    /// Really unpacks, into nothing, since an archive may lie about its sizes.
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let mut room = MAX_UNPACKED;
        for index in 0..archive.len() {
            let part = archive.by_index(index).map_err(damaged)?;
            let size = if part.size() > room {
                part.size()
            } else {
                std::io::copy(&mut part.take(room + 1), &mut std::io::sink()).map_err(damaged)?
            };
            room = room.checked_sub(size).ok_or_else(|| too_large("more than 100 MB once it is unpacked"))?;
        }
        Ok(Self(archive))
    }

    pub fn has(&self, path: &str) -> bool {
        self.0.index_for_name(path).is_some()
    }

    /// An empty element comes as a start and an end.
    pub fn walk(&mut self, path: &str, mut visit: impl FnMut(Event<'_>) -> Result<()>) -> Result<()> {
        let mut reader = Reader::from_reader(BufReader::new(self.0.by_name(path).map_err(damaged)?));
        reader.config_mut().expand_empty_elements = true;
        let mut buffer = Vec::new();
        loop {
            match reader.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Eof => return Ok(()),
                event => visit(event)?,
            }
            buffer.clear();
        }
    }

    pub fn each(&mut self, path: &str, name: &str, mut visit: impl FnMut(&BytesStart<'_>)) -> Result<()> {
        self.walk(path, |event| {
            if let Event::Start(element) = event
                && element.local_name().as_ref() == name
            {
                visit(&element);
            }
            Ok(())
        })
    }
}

/// By its name without a prefix.
pub fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let found = element.attributes().with_checks(false).flatten().find(|it| it.key.local_name().as_ref() == name)?;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}
