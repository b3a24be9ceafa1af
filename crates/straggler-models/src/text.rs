//! The one place that reads a text file. However it was saved, readers see UTF-8 with `\n` line
//! ends and no byte-order mark, and their errors name the file and the line.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::{
    fmt::{self, Display},
    fs::File,
    io::{self, Read},
    path::Path,
};

/// How many bytes at the start of a file decide what kind of file it is.
const HEAD: usize = 4096;
const MEBIBYTE: u64 = 1 << 20;

/// What is wrong with a file, and where. It prints as `FILE, line N: CAUSE`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct InputError {
    /// The file's name.
    pub file: String,
    /// The line, counted from 1, unless the fault is the whole file's.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

impl InputError {
    /// An error in `file`, at `line` or `None`.
    pub(crate) fn new(
        file: impl Display,
        line: impl Into<Option<usize>>,
        cause: impl Display,
    ) -> Self {
        Self { file: file.to_string(), line: line.into(), cause: cause.to_string() }
    }
}

impl Display for InputError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            Some(line) => write!(formatter, "{}, line {line}: {}", self.file, self.cause),
            None => write!(formatter, "{}: {}", self.file, self.cause),
        }
    }
}

/// The decoded content of a file, with its name. It is never blank.
///
/// ```
/// use straggler_models::text::Text;
///
/// let text = Text::decode("list.txt", "\u{feff}one\r\ntwo")?;
/// assert_eq!(text.as_str(), "one\ntwo");
/// # Ok::<(), straggler_models::text::InputError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Text {
    name: String,
    content: String,
}

impl Text {
    /// Reads and [decodes](Self::decode) a file or a pipe of at most `most_mebibytes` MiB.
    ///
    /// # Errors
    /// Those of `decode`, and a file that cannot be read or is too large.
    pub fn read(path: impl AsRef<Path>, most_mebibytes: u64) -> Result<Self, InputError> {
        let path = path.as_ref();
        let bytes = read_bytes(path, most_mebibytes).map_err(|error| {
            let cause = match error.kind() {
                io::ErrorKind::NotFound => "there is no such file".into(),
                io::ErrorKind::IsADirectory => "this is a folder, not a file".into(),
                _ => error.to_string(),
            };
            InputError::new(path.display(), None, cause)
        })?;
        Self::decode(path.display(), bytes)
    }

    /// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and with any line ends.
    ///
    /// # Errors
    /// Other encodings, binary data, a web page, and nothing but white space.
    pub fn decode(name: impl Display, bytes: impl Into<Vec<u8>>) -> Result<Self, InputError> {
        let bytes = bytes.into();
        if let Some(kind) = foreign_kind(&bytes) {
            return Err(InputError::new(name, 1, format!("this is {kind}")));
        }
        let encoding = encoding_of(&bytes);
        let decoded =
            if encoding == UTF_8 { from_utf8(bytes) } else { transcode(encoding, &bytes) };
        let is_valid = decoded.is_ok();
        let (Ok(content) | Err(content)) = decoded;
        let text = Self { name: name.to_string(), content: tidy(content) };
        let start = text.content.len() - text.content.trim_start().len();
        if is_web_page(&text.content[start..]) {
            Err(text.error_at(start, "this is an HTML page; download the raw file instead"))
        } else if let Some(offset) = text.content.find('\0') {
            Err(text.error_at(offset, "a zero byte: this is binary data, not text"))
        } else if !is_valid {
            let cause = format!("bytes that are not {}; save the file as UTF-8", encoding.name());
            Err(text.error_at(text.content.len(), cause))
        } else if start == text.content.len() {
            Err(text.error(1, "the file is empty"))
        } else {
            Ok(text)
        }
    }

    /// The file's name, as errors give it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The content.
    pub fn as_str(&self) -> &str {
        &self.content
    }

    /// An error at a line, counted from 1, or at `None` for the whole file.
    pub(crate) fn error(&self, line: impl Into<Option<usize>>, cause: impl Display) -> InputError {
        InputError::new(&self.name, line, cause)
    }

    /// An error at the line that holds this byte offset of [`as_str`](Self::as_str).
    pub(crate) fn error_at(&self, offset: usize, cause: impl Display) -> InputError {
        let line_ends = self.content.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        self.error(line_ends + 1, cause)
    }
}

/// Stops after the head of a file that is plainly not text, since a device may never end.
fn read_bytes(path: &Path, most_mebibytes: u64) -> io::Result<Vec<u8>> {
    let limit = most_mebibytes.saturating_mul(MEBIBYTE);
    let too_large =
        || io::Error::other(format!("the file is larger than the limit of {most_mebibytes} MiB"));
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > limit {
        return Err(too_large());
    }
    let mut source = file.take(limit.saturating_add(1));
    let mut bytes = Vec::new();
    source.by_ref().take(HEAD as u64).read_to_end(&mut bytes)?;
    if foreign_kind(&bytes).is_none() && !(encoding_of(&bytes) == UTF_8 && bytes.contains(&0)) {
        bytes.try_reserve_exact(size as usize)?;
        source.read_to_end(&mut bytes)?;
    }
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Names the formats that are most often mistaken for text.
fn foreign_kind(bytes: &[u8]) -> Option<&'static str> {
    Some(match bytes {
        [0x1f, 0x8b, ..] => "a gzip archive; unpack it first",
        [b'P', b'K', 3, 4, ..] => "a zip archive or an office document, not plain text",
        [b'%', b'P', b'D', b'F', b'-', ..] => "a PDF document, not plain text",
        [b'{', b'\\', b'r', b't', b'f', ..] => "rich text; save it as plain text",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "UTF-32; save the file as UTF-8",
        _ => return None,
    })
}

/// Without a byte-order mark, UTF-16 shows in its ASCII characters: every other byte is zero.
fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    let (pairs, _) = bytes[..bytes.len().min(HEAD)].as_chunks::<2>();
    let is_high_byte = |side: usize| {
        let ascii = pairs.iter().filter(|pair| pair[side] == 0 && pair[1 - side] != 0);
        ascii.count() > pairs.len() / 3
    };
    match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding,
        None if is_high_byte(1) => UTF_16LE,
        None if is_high_byte(0) => UTF_16BE,
        None => UTF_8,
    }
}

/// The text without a copy, or as an error the part before the first invalid byte.
fn from_utf8(bytes: Vec<u8>) -> Result<String, String> {
    String::from_utf8(bytes).map_err(|error| {
        String::from_utf8_lossy(&error.as_bytes()[..error.utf8_error().valid_up_to()]).into_owned()
    })
}

/// The text, or as an error the part before the first invalid byte.
fn transcode(encoding: &'static Encoding, mut bytes: &[u8]) -> Result<String, String> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut content = String::new();
    loop {
        content.reserve(bytes.len() / 2 + HEAD);
        match decoder.decode_to_string_without_replacement(bytes, &mut content, true) {
            (DecoderResult::InputEmpty, _) => return Ok(content),
            (DecoderResult::OutputFull, read) => bytes = &bytes[read..],
            (DecoderResult::Malformed(..), _) => return Err(content),
        }
    }
}

/// Drops byte-order marks (joined files have several) and DOS's end mark, and unifies line ends.
fn tidy(mut content: String) -> String {
    content.truncate(content.trim_end_matches('\u{1a}').len());
    // A file that was converted twice ends its lines with CR CR LF.
    for (found, wanted) in [("\u{feff}", ""), ("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n")] {
        if content.contains(found) {
            content = content.replace(found, wanted);
        }
    }
    content
}

fn is_web_page(content: &str) -> bool {
    let head = content[..content.floor_char_boundary(HEAD)].to_ascii_lowercase();
    let tags = ["<!doctype html", "<html", "<head", "<body"];
    head.starts_with('<') && tags.iter().any(|tag| head.contains(tag))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(to_bytes).collect()
    }

    #[test]
    fn an_offset_is_given_as_its_line() {
        let text = Text::decode("list.txt", "\u{feff}one\r\ntwo").unwrap();
        assert_eq!(text.error_at(4, "too many").to_string(), "list.txt, line 2: too many");
    }

    #[test]
    fn every_way_of_saving_reads_the_same() {
        let clean = "größe = 1 # 😀\n\nb\n".repeat(1000);
        for line_end in ["\n", "\r\n", "\r", "\r\r\n"] {
            for mark in ["", "\u{feff}"] {
                let saved = format!("{mark}{}", clean.replace('\n', line_end));
                let encodings = [
                    utf16(&saved, u16::to_le_bytes),
                    utf16(&saved, u16::to_be_bytes),
                    saved.into(),
                ];
                for bytes in encodings {
                    assert_eq!(Text::decode("a", bytes).unwrap().as_str(), clean);
                }
            }
        }
    }

    #[test]
    fn what_is_not_text_is_refused_with_its_line() {
        let cases: [(&[u8], usize, &str); 8] = [
            (b"", 1, "empty"),
            (b"\xef\xbb\xbf \r\n", 1, "empty"),
            (b"a\rb\r\ngr\xf6\xdfe", 3, "not UTF-8"),
            (b"\xff\xfea\0\n\0b", 2, "not UTF-16"),
            (b"some words\nand then\0", 2, "binary"),
            (&[0; 64], 1, "binary"),
            (b"\n<!DOCTYPE HTML>\n<html>\xa9", 2, "HTML"),
            (b"\x1f\x8b\x08", 1, "gzip"),
        ];
        for (bytes, line, cause) in cases {
            let error = Text::decode("a", bytes).unwrap_err();
            assert!(error.line == Some(line) && error.cause.contains(cause), "{error}");
        }
    }

    #[test]
    fn files_are_read_up_to_the_limit() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("large");
        assert!(Text::read(&path, 1).unwrap_err().cause.contains("no such file"));
        std::fs::write(&path, "a".repeat(1 << 20)).unwrap();
        assert_eq!(Text::read(&path, 1).unwrap().as_str().len(), 1 << 20);
        std::fs::write(&path, "a".repeat((1 << 20) + 1)).unwrap();
        assert!(Text::read(&path, 1).unwrap_err().cause.contains("limit of 1 MiB"));
    }
}
