//! Constants and text as C literals.

use lstar_core::ir::Constant;

/// A literal that can stand as the operand of any operator.
pub(crate) fn constant(value: Constant) -> String {
    let text = match value {
        Constant::Unit => "0".to_owned(),
        Constant::I64(i64::MIN) => "INT64_MIN".to_owned(),
        Constant::F64(x) if x.is_nan() => "((double)NAN)".to_owned(),
        Constant::F64(x) if x.is_infinite() => if x < 0.0 { "-HUGE_VAL" } else { "HUGE_VAL" }.to_owned(),
        _ => value.to_string(),
    };
    if text.starts_with('-') { format!("({text})") } else { text }
}

/// String literals that together hold the text, each with its length. C promises only 4095 bytes for one.
pub(crate) fn strings(text: &str) -> impl Iterator<Item = (String, usize)> {
    text.as_bytes().chunks(1000).map(|bytes| {
        let mut literal = String::from('"');
        for &byte in bytes {
            match byte {
                // An escaped `?` cannot start a trigraph.
                b'"' | b'\\' | b'?' => literal.extend(['\\', char::from(byte)]),
                b'\n' => literal += "\\n",
                b' '..=b'~' => literal.push(char::from(byte)),
                _ => literal += &format!("\\{byte:03o}"),
            }
        }
        (literal + "\"", bytes.len())
    })
}
