//! Bytes to text: UTF-8, UTF-16 and the Windows code page, and the files that are not text at all.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Result};

/// How files begin that people mistake for text, and what they are.
const SIGNATURES: &[(&[u8], &str)] = &[
    (b"\xFF\xFE\0\0", "UTF-32 text"),
    (b"\0\0\xFE\xFF", "UTF-32 text"),
    (b"\xD0\xCF\x11\xE0", "an old or password-protected Office file"),
    (b"PK\x03\x04", "a zip archive or an Office file"),
    (b"\x1F\x8B", "compressed with gzip"),
    (b"\xFD7zXZ", "compressed with xz"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd"),
    (b"PAR1\x15", "a Parquet file"),
    (b"BZh91AY", "compressed with bzip2"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"\x89HDF", "an HDF5 file"),
    (b"MATLAB 5.0 MAT", "a MATLAB file"),
    (b"%PDF-", "a PDF document"),
    (b"{\\rtf", "rich text (RTF)"),
];

/// The encoding of a file that begins with `head`, and the length of its byte-order mark. UTF-8 stands for the code
/// pages too, which agree with it on digits and separators.
pub(super) fn detect(head: &[u8]) -> Result<(&'static Encoding, usize)> {
    let refuse = |kind: &str| Err(Error::new(format!("the file is {kind}")).help("save it as plain text in UTF-8"));
    if let Some((_, kind)) = SIGNATURES.iter().find(|(signature, _)| head.starts_with(signature)) {
        return refuse(kind);
    }
    if let Some(marked) = Encoding::for_bom(head) {
        return Ok(marked);
    }
    let head = &head[..head.len().min(1024)];
    let zeros_from = |first: usize| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let controls = head.iter().filter(|&&byte| matches!(byte, 1..=8 | 14..=25 | 28..=31)).count();
    match (zeros_from(0), zeros_from(1)) {
        (even, odd) if odd * 3 > head.len() && even * 8 < odd => Ok((UTF_16LE, 0)),
        (even, odd) if even * 3 > head.len() && odd * 8 < even => Ok((UTF_16BE, 0)),
        (even, odd) if (even + odd) * 4 > head.len() * 3 || controls > 2 + head.len() / 32 => refuse("not text"),
        _ => Ok((UTF_8, 0)),
    }
}

/// UTF-8, with any byte that is not valid there read as Windows-1252.
pub(super) fn decode_bytes(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// The text of a model file in any encoding, with `\n` for every line end.
pub(crate) fn decode_text(bytes: &[u8]) -> Result<String> {
    let (encoding, mark) = detect(bytes)?;
    let bytes = &bytes[mark..];
    let text =
        if encoding == UTF_8 { decode_bytes(bytes) } else { encoding.decode_without_bom_handling(bytes).0.into() };
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// Whether a character shows as nothing, or as a gap.
pub(super) fn is_invisible(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\0' | '\x1A' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{FEFF}')
}

/// A header or a level as its author sees it: trimmed, on one line, accents composed, and safe to print.
pub(super) fn label(bytes: &[u8]) -> String {
    let text = decode_bytes(bytes).replace("\r\n", "\n");
    let mut label = String::with_capacity(text.len());
    for character in text.trim_matches(is_invisible).nfc() {
        match character {
            _ if character.is_whitespace() => label.push(' '),
            _ if character.is_control() => label.extend(character.escape_default()),
            _ => label.push(character),
        }
    }
    label
}

/// A label short enough to quote in a message.
pub(super) fn excerpt(bytes: &[u8]) -> String {
    let text = label(&bytes[..bytes.len().min(400)]);
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn model_text_is_the_same_in_every_encoding() {
        let text = "# température\nminimize x^2\n";
        let windows = text.replace('\n', "\r\n");
        let little: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = windows.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            text.replace('\n', "\r").into_bytes(),
            [b"\xEF\xBB\xBF", windows.as_bytes()].concat(),
            [b"\xFF\xFE", &little[..]].concat(),
            [b"\xFE\xFF", &big[..]].concat(),
            little,
            big,
            WINDOWS_1252.encode(text).0.into_owned(),
        ] {
            assert_eq!(decode_text(&bytes).unwrap(), text);
        }
    }

    #[test]
    fn other_kinds_of_file_are_named() {
        assert!(decode_text(b"{\\rtf1\\ansi minimize x^2}").unwrap_err().message().contains("RTF"));
        assert!(decode_text(&[0; 100]).unwrap_err().message().contains("not text"));
    }

    #[test]
    fn labels_are_composed_and_hold_no_control_characters() {
        assert_eq!(label(" Zu\u{308}rich\r\nSüd\0".as_bytes()), "Zürich Süd");
        assert_eq!(label(b"\x1B[31mred"), "\\u{1b}[31mred");
    }
}
