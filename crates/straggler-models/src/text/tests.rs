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
        for mark in ["", "\u{feff}"] {
            let saved = format!("{mark}{}", clean.replace('\n', line_end));
            let encodings =
                [utf16(&saved, u16::to_le_bytes), utf16(&saved, u16::to_be_bytes), saved.into()];
            for bytes in encodings {
                assert_eq!(Text::decode("a", bytes).unwrap().as_str(), clean);
            }
        }
    }
}

#[test]
fn a_legacy_code_page_is_read_with_a_warning() {
    let text = Text::decode("a", *b"\xc3\xa4\rb\r\ngr\xf6\xdfe \x80\n\x81\x8d\xa0").unwrap();
    assert_eq!(text.as_str(), "ä\nb\ngröße €\nƁƍƠ");
    assert!(text.warning().unwrap().starts_with("a, line 3: bytes that are not UTF-8"));
    assert_eq!(Text::decode("a", "größe").unwrap().warning(), None);
}

#[test]
fn what_is_not_text_is_refused_with_its_line() {
    let cases: [(&[u8], usize, &str); 7] = [
        (b"", 1, "empty"),
        (b"\xef\xbb\xbf \r\n", 1, "empty"),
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
