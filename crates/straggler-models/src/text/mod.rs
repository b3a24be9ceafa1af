//! The one place that reads a text file. However it was saved, readers see UTF-8 with `\n` line
//! ends and no byte-order mark, and their errors name the file and the line.

mod array;
pub(crate) mod cell;
pub(crate) mod comments;
pub(crate) mod fault;
pub(crate) mod grid;
pub(crate) mod lines;
pub(crate) mod numbers;
pub(crate) mod rows;
pub(crate) mod sheet;
pub(crate) mod table;

#[doc(hidden)]
pub use array::{Array, Items};
pub use sheet::Source;

use fault::UNREADABLE;
use std::{
    borrow::Cow,
    fmt::{self, Display},
    fs::File,
    io::{self, Read},
    path::Path,
};

/// How many bytes at the start of a file decide what kind of file it is.
const HEAD: usize = 4096;
const MEBIBYTE: u64 = 1 << 20;
const NOT_UTF_8: &str = "the line has bytes that are not UTF-8; save the file as UTF-8";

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

    /// Decodes UTF-8, or UTF-16 with a byte-order mark, with any line ends. Other bytes become U+FFFD,
    /// which readers refuse wherever they use the text.
    ///
    /// # Errors
    /// Binary data, a web page, and nothing but white space.
    pub fn decode(name: impl Display, bytes: impl Into<Vec<u8>>) -> Result<Self, InputError> {
        let bytes = bytes.into();
        if let Some(kind) = foreign_kind(&bytes) {
            return Err(InputError::new(name, 1, format!("this is {kind}")));
        }
        let (decoded, _, _) = encoding_rs::UTF_8.decode(&bytes);
        let content = match decoded {
            // A large file that needed no change is not copied.
            Cow::Borrowed(_) => String::from_utf8(bytes).expect("only UTF-8 is borrowed"),
            Cow::Owned(content) => content,
        };
        let text = Self { name: name.to_string(), content: tidy(content) };
        let start = text.content.len() - text.content.trim_start().len();
        if is_web_page(&text.content[start..]) {
            Err(text.error_at(start, "this is an HTML page; download the raw file instead"))
        } else if let Some(offset) = text.content.find('\0') {
            let cause = "a zero byte: this is binary data, UTF-32, or UTF-16 without a byte-order mark; \
                         save the file as UTF-8 text";
            Err(text.error_at(offset, cause))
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
        let line = line.into();
        let content = line.and_then(|line| self.content.lines().nth(line.saturating_sub(1)));
        if content.is_some_and(|content| content.contains(UNREADABLE)) {
            return InputError::new(&self.name, line, format!("{cause}; {NOT_UTF_8}"));
        }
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

/// Stops after the head of a file that is plainly not text, since a device may never end. No text,
/// in any encoding, has four zero bytes in a row.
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
    if foreign_kind(&bytes).is_none() && !bytes.windows(4).any(|four| four == [0; 4]) {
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
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "an office document, not plain text",
        _ => return None,
    })
}

/// Drops byte-order marks (joined files have several) and DOS's end mark, and unifies line ends.
fn tidy(mut content: String) -> String {
    content.truncate(content.trim_end_matches('\u{1a}').len());
    if content.contains('\u{feff}') {
        content = content.replace('\u{feff}', "");
    }
    if !content.contains('\r') {
        return content;
    }
    let (mut bytes, mut kept) = (content.into_bytes(), 0);
    for place in 0..bytes.len() {
        // A file that was converted twice ends its lines with CR CR LF.
        bytes[kept] = match bytes[place..] {
            [b'\r', b'\n', ..] | [b'\r', b'\r', b'\n', ..] => continue,
            [b'\r', ..] => b'\n',
            _ => bytes[place],
        };
        kept += 1;
    }
    bytes.truncate(kept);
    String::from_utf8(bytes).expect("only ASCII has changed")
}

fn is_web_page(content: &str) -> bool {
    let head = content[..content.floor_char_boundary(HEAD)].to_ascii_lowercase();
    let tags = ["<!doctype html", "<html", "<head", "<body"];
    head.starts_with('<') && tags.iter().any(|tag| head.contains(tag))
}

#[cfg(test)]
mod tests;
