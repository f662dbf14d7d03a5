//! Scalars as text: what every evaluator must read and write in the same way.

use crate::ir::Constant;
use crate::types::Type;

/// Reads an argument of `@main`; `None` if the text is no value of the type.
///
/// ```
/// # use lstar_core::{interp::parse_scalar, ir::Constant, types::Type};
/// assert_eq!(parse_scalar("+007", &Type::I64), Some(Constant::I64(7)));
/// assert_eq!(parse_scalar("1.5", &Type::I64), None);
/// ```
pub fn parse_scalar(text: &str, ty: &Type) -> Option<Constant> {
    match ty {
        Type::I64 => text.parse().ok().map(Constant::I64),
        Type::F64 => text.parse().ok().map(Constant::F64),
        Type::Bool => text.parse().ok().map(Constant::Bool),
        Type::Unit => (text == "()").then_some(Constant::Unit),
        _ => None,
    }
}

/// What `char(code)` prints: the character with that code, or U+FFFD if none has it.
pub fn format_char(code: i64) -> char {
    u32::try_from(code).ok().and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER)
}

/// What `fixed(x)` prints: 17 decimals with ties away from zero, and an exponent from 1e10 and 1e-10 on.
///
/// ```
/// # use lstar_core::interp::format_fixed;
/// assert_eq!(format_fixed(-0.5), "-0.50000000000000000");
/// assert_eq!(format_fixed(1.1e11), "1.10000000000000000e+11");
/// ```
pub fn format_fixed(x: f64) -> String {
    const DECIMALS: usize = 17;
    /// Enough to show any `f64` exactly, in the form that it gets here.
    const EXACT: usize = 800;
    if x.is_nan() {
        return "NaN".into();
    } else if x.is_infinite() {
        return if x < 0.0 { "-Infinity" } else { "Infinity" }.into();
    }
    let has_exponent = x != 0.0 && x.abs().log10().abs() >= 10.0;
    let show = |decimals: usize| {
        let text = if has_exponent { format!("{x:.decimals$e}") } else { format!("{x:.decimals$}") };
        let (digits, exponent) = text.split_once('e').unwrap_or((&text, ""));
        (digits.to_owned(), exponent.to_owned())
    };
    let (mut digits, exponent) = show(DECIMALS);
    // Rust rounds a tie to even. Where that went down, the last digit is even, so raising it cannot carry.
    let rounded_down_at_tie = show(DECIMALS + 1).0.ends_with('5')
        && show(EXACT).0.strip_prefix(&digits).is_some_and(|rest| rest.trim_end_matches('0') == "5");
    if rounded_down_at_tie && let Some(last) = digits.pop() {
        digits.push(char::from(last as u8 + 1));
    }
    if has_exponent {
        digits += if exponent.starts_with('-') { "e" } else { "e+" };
    }
    digits + &exponent
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fixed_rounds_ties_away_from_zero() {
        assert_eq!(format_fixed(1.0 / 262144.0), "0.00000381469726563");
        assert_eq!(format_fixed(-1.0 / 262144.0), "-0.00000381469726563");
        assert_eq!(format_fixed(3.0 / 262144.0), "0.00001144409179688");
        assert_eq!(format_fixed(1e10 + 1.0 / 256.0), "1.00000000000039063e+10");
        assert_eq!(format_fixed(0.1), "0.10000000000000001");
    }

    #[test]
    fn fixed_has_brils_special_forms() {
        assert_eq!(format_fixed(-0.0), "-0.00000000000000000");
        assert_eq!(format_fixed(f64::NAN), "NaN");
        assert_eq!(format_fixed(f64::NEG_INFINITY), "-Infinity");
        assert_eq!(format_fixed(9999999999.0), "9999999999.00000000000000000");
        assert_eq!(format_fixed(1e-10), "1.00000000000000004e-10");
        assert_eq!(format_fixed(5e-324), "4.94065645841246544e-324");
    }

    #[test]
    fn codes_without_a_character_are_replaced() {
        assert_eq!(
            [955, 0xd800, -1, (1 << 32) + 65].map(format_char),
            ['λ', '\u{fffd}', '\u{fffd}', '\u{fffd}']
        );
    }
}
