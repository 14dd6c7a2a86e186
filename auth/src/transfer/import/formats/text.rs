//! A text file, in whichever encoding it was saved.

use std::{
    fs::File,
    io::{BufRead, BufReader, Read},
    path::Path,
};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{MAX_BYTES, unreadable};
use crate::{Result, transfer::import::bad};

pub(super) struct Text<'a> {
    path: &'a Path,
    encoding: &'static Encoding,
}

impl<'a> Text<'a> {
    /// `start` is the file's first bytes.
    pub fn open(path: &'a Path, start: &[u8]) -> Result<Self> {
        if path.metadata().map_err(unreadable)?.len() > MAX_BYTES {
            return Err(bad("The file is larger than the limit of 256 MiB. Split it."));
        }
        let encoding = match (start, Encoding::for_bom(start)) {
            ([b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..], _) => {
                return Err(bad("That is a workbook or an archive. Save the sheet as CSV."));
            }
            ([0x1f, 0x8b, ..], _) => {
                return Err(bad(
                    "That file is compressed. Unpack it; or, if it is a backup, use `portico restore`.",
                ));
            }
            (_, Some((marked, _))) if marked != UTF_8 => marked,
            ([1..=255, 0, _, 0, ..], _) => UTF_16LE,
            ([0, 1..=255, 0, ..], _) => UTF_16BE,
            (_, marked) => narrow_encoding(path, marked.is_some())?,
        };
        Ok(Self { path, encoding })
    }

    /// In UTF-8, without a byte-order mark.
    pub fn reader(&self) -> Result<impl BufRead + use<>> {
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(Some(self.encoding)).strip_bom(true);
        Ok(BufReader::new(decoder.build(File::open(self.path).map_err(unreadable)?)))
    }

    pub fn first_character(&self) -> Result<Option<u8>> {
        let first =
            self.reader()?.bytes().find(|byte| !byte.as_ref().is_ok_and(u8::is_ascii_whitespace));
        first.transpose().map_err(unreadable)
    }

    /// A title above a table can start with a bracket too.
    pub fn looks_like_json(&self) -> Result<bool> {
        let bytes = self.reader()?.bytes().map_while(|byte| byte.ok());
        let start = Vec::from_iter(bytes.filter(|byte| !byte.is_ascii_whitespace()).take(2));
        Ok(matches!(start.as_slice(), [b'{', b'"' | b'}'] | [b'[', b'{' | b'[' | b']']))
    }

    /// With every line ending in `\n`.
    pub fn whole(&self) -> Result<String> {
        let mut text = String::new();
        self.reader()?.read_to_string(&mut text).map_err(unreadable)?;
        if text.contains('\r') {
            let mut after_return = false;
            let mut bytes = text.into_bytes();
            bytes.retain_mut(|byte| {
                let ends_pair =
                    std::mem::replace(&mut after_return, *byte == b'\r') && *byte == b'\n';
                *byte = if after_return { b'\n' } else { *byte };
                !ends_pair
            });
            text = String::from_utf8(bytes).map_err(bad)?;
        }
        match text.find(['\0', char::REPLACEMENT_CHARACTER]) {
            Some(at) => Err(bad(format!(
                "Line {}: a character there is damaged, or this is not text. Save the file as UTF-8.",
                text.bytes().take(at).filter(|byte| *byte == b'\n').count() + 1
            ))),
            None => Ok(text),
        }
    }

    /// No file says which code page it is in.
    pub fn warning(&self) -> Option<String> {
        (self.encoding == WINDOWS_1252).then(|| {
            "The file is not UTF-8, and was read as Windows-1252. If its names are not Western European, save it as UTF-8.".into()
        })
    }
}

/// UTF-8 if all of it is that, and Windows-1252 if none of it is.
fn narrow_encoding(path: &Path, marked: bool) -> Result<&'static Encoding> {
    let (mut wide, mut narrow) = (marked.then_some(1), None);
    let lines = BufReader::new(File::open(path).map_err(unreadable)?).split(b'\n');
    for (number, line) in (1..).zip(lines) {
        let line = line.map_err(unreadable)?;
        if !line.is_ascii() {
            if str::from_utf8(&line).is_ok() { &mut wide } else { &mut narrow }
                .get_or_insert(number);
        }
    }
    match (wide, narrow) {
        (Some(wide), Some(narrow)) => Err(bad(format!(
            "The encoding is ambiguous: line {wide} is in UTF-8, and line {narrow} is not. Save the file as UTF-8."
        ))),
        (None, Some(_)) => Ok(WINDOWS_1252),
        (_, None) => Ok(UTF_8),
    }
}
