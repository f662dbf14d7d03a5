//! From the bytes that an editor saved to the text that its user saw.
//!
//! No code page is guessed: a byte that is not UTF-8 becomes U+FFFD, so it cannot silently become the
//! wrong letter in a string.

use std::char::REPLACEMENT_CHARACTER;

pub(super) fn decode(bytes: Vec<u8>) -> String {
    let mut text = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(&bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] => utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(&bytes, u16::from_be_bytes),
        _ if looks_like_utf16(&bytes, u16::from_le_bytes) => utf16(&bytes, u16::from_le_bytes),
        _ if looks_like_utf16(&bytes, u16::from_be_bytes) => utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes).unwrap_or_else(|bad| String::from_utf8_lossy(bad.as_bytes()).into()),
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    // DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = with_unix_newlines(&text);
    }
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    text
}

/// In UTF-16 every ASCII character has a zero byte; UTF-8 text has none. Comments in another script may be
/// most of the text.
fn looks_like_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> bool {
    let (sample, _) = bytes[..bytes.len().min(1 << 16)].as_chunks();
    let count = |wanted: fn(u16) -> bool| sample.iter().filter(|&&pair| wanted(unit(pair))).count();
    // A stray zero byte in UTF-8 must not be enough.
    let enough = (sample.len() / 4).min(4).max(sample.len() / 64);
    // With the wrong order, spaces and line ends become U+2000 and U+0A00, which text hardly has.
    count(|unit| (1..0x80).contains(&unit)) > enough
        && count(|unit| matches!(unit, 0x20 | 0x0a)) >= count(|unit| matches!(unit, 0x2000 | 0x0a00))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, rest) = bytes.as_chunks();
    char::decode_utf16(pairs.iter().copied().map(unit))
        .map(|decoded| decoded.unwrap_or(REPLACEMENT_CHARACTER))
        .chain(rest.first().map(|_| REPLACEMENT_CHARACTER))
        .collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let decode = |chunk: &[u8]| char::from_u32(unit(chunk.try_into().ok()?));
    bytes.chunks(4).map(|chunk| decode(chunk).unwrap_or(REPLACEMENT_CHARACTER)).collect()
}

/// `\r\n`, a lone `\r`, and the `\r\r\n` of a file that was converted twice each end one line.
fn with_unix_newlines(text: &str) -> String {
    let mut out = String::with_capacity(text.len() + 1);
    let mut rest = text;
    while let Some((line, after)) = rest.split_once('\r') {
        out.extend([line, "\n"]);
        rest = after.strip_prefix('\n').or(after.strip_prefix("\r\n")).unwrap_or(after);
    }
    out + rest
}

#[cfg(test)]
mod tests {
    use super::decode;

    const TEXT: &str = "// größe 😀\n\nfunc\n";

    #[test]
    fn every_unicode_encoding_gives_the_same_text() {
        for text in [TEXT.into(), format!("\u{feff}{TEXT}")] {
            assert_eq!(decode(text.clone().into()), TEXT);
            assert_eq!(decode(text.encode_utf16().flat_map(u16::to_le_bytes).collect()), TEXT);
            assert_eq!(decode(text.encode_utf16().flat_map(u16::to_be_bytes).collect()), TEXT);
        }
        for bytes in [u32::to_le_bytes, u32::to_be_bytes] {
            assert_eq!(
                decode(format!("\u{feff}{TEXT}").chars().flat_map(|c| bytes(c.into())).collect()),
                TEXT
            );
        }
    }

    #[test]
    fn utf16_is_found_behind_a_comment_in_another_script() {
        let text = format!("// {}\nfunc @f() {{}}\n", "一つの注釈\u{3000}".repeat(50));
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(decode(text.encode_utf16().flat_map(bytes).collect()), text);
        }
        assert_eq!(decode(b"// a stray \0 in UTF-8\n".into()), "// a stray \0 in UTF-8\n");
    }

    #[test]
    fn every_line_ending_gives_the_same_text() {
        for ending in ["\r\n", "\r", "\r\r\n"] {
            assert_eq!(decode(TEXT.replace('\n', ending).into()), TEXT);
        }
        assert_eq!(decode(TEXT.trim_end().into()), TEXT);
        assert_eq!(decode(format!("{TEXT}\u{1a}").into()), TEXT);
    }

    #[test]
    fn what_cannot_be_decoded_is_marked() {
        assert_eq!(decode(b"// caf\xe9\nx".into()), "// caf\u{fffd}\nx\n");
        assert_eq!(decode(b"\xff\xfea\0\0\xd8b\0c".into()), "a\u{fffd}b\u{fffd}\n");
    }
}
