//! Text reads the same however it was saved, and what is not text is refused.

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
        let saved = clean.replace('\n', line_end);
        let marked = format!("\u{feff}{saved}");
        let wide = [u16::to_le_bytes, u16::to_be_bytes].map(|order| utf16(&marked, order));
        for bytes in wide.into_iter().chain([marked.into(), saved.into()]) {
            assert_eq!(Text::decode("a", bytes).unwrap().as_str(), clean);
        }
    }
}

#[test]
fn an_error_on_a_line_of_another_encoding_says_so() {
    let text = Text::decode("a", *b"\xc3\xa4\rgr\xf6\xdfe").unwrap();
    assert_eq!(text.error(1, "bad").cause, "bad");
    assert!(text.error(2, "bad").cause.ends_with("not UTF-8; save the file as UTF-8"));
}

#[test]
fn an_error_of_a_spreadsheet_is_no_comment() {
    for row in ["#N/A,3", "1 #DIV/0! 2", "#NV", "#¡VALOR!;1", "#NAME?\tb", "####,2"] {
        assert_eq!(comments::before_comment(row), row);
        assert_eq!(comments::without_comments(row).trim(), row);
    }
    for comment in ["#1,2", "#NOTE", "#N/A means none", "######", "### 2 more", "# N/A"] {
        assert_eq!(comments::before_comment(comment), "");
        assert_eq!(comments::without_comments(comment).trim(), "");
    }
}

#[test]
fn thousands_and_decimals_are_told_apart_or_refused() {
    let read = |delimiter, cells: &[&str]| {
        let mut numbers = numbers::Numbers::new(delimiter);
        let values: Option<Vec<_>> = cells.iter().map(|cell| numbers.parse(cell, 1)).collect();
        values.filter(|_| numbers.finish().is_ok())
    };
    for cell in ["1,234,567.5", "1.234.567,5", "1 234 567,5", "1'234'567.5", "1234567,5"] {
        assert_eq!(read(b';', &[cell]), Some(vec![1_234_567.5]), "{cell}");
    }
    assert_eq!(read(b',', &["1.250"]), Some(vec![1.25]));
    assert_eq!(read(b';', &["1,250"]), Some(vec![1.25]));
    assert_eq!(read(b';', &["1.250", "0.5"]), Some(vec![1.25, 0.5]));
    for (delimiter, cells) in [
        (b',', &["1,250"][..]),
        (b';', &["1.250"]),
        (b';', &["1,250", "2,000,000"]),
        (b'\t', &["1.250", "0,5"]),
        (b';', &["12,34,5"]),
    ] {
        assert_eq!(read(delimiter, cells), None, "{cells:?}");
    }
}

#[test]
fn what_is_not_text_is_refused_with_its_line() {
    let cases: [(&[u8], usize, &str); 7] = [
        (b"", 1, "empty"),
        (b"\xef\xbb\xbf \r\n", 1, "empty"),
        (b"a\0\n\0b\0", 1, "UTF-16 without a byte-order mark"),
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
