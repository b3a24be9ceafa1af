//! The one place that reads a text file. However it was saved, readers see UTF-8 with `\n` line
//! ends and no byte-order mark, and their errors name the file and the line.

pub(crate) mod fault;
pub(crate) mod lines;
pub(crate) mod numbers;
pub(crate) mod table;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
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
    /// The first line with bytes of a legacy code page.
    legacy_line: Option<usize>,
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

    /// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and with any line ends. Bytes
    /// that are not UTF-8 are read as Windows-1252, with a [warning](Self::warning).
    ///
    /// # Errors
    /// Broken UTF-16, binary data, a web page, and nothing but white space.
    pub fn decode(name: impl Display, bytes: impl Into<Vec<u8>>) -> Result<Self, InputError> {
        let bytes = bytes.into();
        if let Some(kind) = foreign_kind(&bytes) {
            return Err(InputError::new(name, 1, format!("this is {kind}")));
        }
        let encoding = encoding_of(&bytes);
        let (decoded, legacy_line) = if encoding == UTF_8 {
            let (content, legacy_line) = from_utf8(bytes);
            (Ok(content), legacy_line)
        } else {
            (transcode(encoding, &bytes), None)
        };
        let is_valid = decoded.is_ok();
        let (Ok(content) | Err(content)) = decoded;
        let text = Self { name: name.to_string(), content: tidy(content), legacy_line };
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

    /// Says where the file is not UTF-8. Numbers and keywords are ASCII in every code page, so only
    /// names and comments can be affected.
    pub fn warning(&self) -> Option<String> {
        let cause = "bytes that are not UTF-8 are read as Windows-1252, so names may show the wrong \
                     letters; save the file as UTF-8 to be sure";
        self.legacy_line.map(|line| self.error(line, cause).to_string())
    }

    /// An error at a line, counted from 1, or at `None` for the whole file.
    pub(crate) fn error(&self, line: impl Into<Option<usize>>, cause: impl Display) -> InputError {
        InputError::new(&self.name, line, cause)
    }

    /// The error for a fault in this file.
    pub(crate) fn locate(&self, (line, cause): fault::Fault) -> InputError {
        self.error(line as usize, cause)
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

/// The text, without a copy if it is all UTF-8, and the first line that is not.
fn from_utf8(bytes: Vec<u8>) -> (String, Option<usize>) {
    let bytes = match String::from_utf8(bytes) {
        Ok(content) => return (content, None),
        Err(error) => error.into_bytes(),
    };
    let (mut content, mut first_line) = (String::with_capacity(bytes.len()), None);
    for chunk in bytes.utf8_chunks() {
        content += chunk.valid();
        first_line.get_or_insert_with(|| tidy(content.clone()).matches('\n').count() + 1);
        let (legacy, _) = WINDOWS_1252.decode_without_bom_handling(chunk.invalid());
        // Six bytes are no letter in that code page, but are in others. A name must not lose them.
        let letter = |it: char| match it.is_control() || it.is_whitespace() {
            true => char::from_u32(0x100 + u32::from(it)).unwrap_or(it),
            false => it,
        };
        content.extend(legacy.chars().map(letter));
    }
    (content, first_line)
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
mod tests;
