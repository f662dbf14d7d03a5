//! `io.print`.

use lstar_core::ir::PrintItem;
use lstar_core::prelude::*;

use super::Writer;
use crate::{literal, types};

/// The call that prints a `bool`, an `i64` or an `f64`.
pub(crate) fn print_value(ty: &Type, value: &str) -> String {
    format!("ls_print_{}({value})", types::kind(ty))
}

impl Writer<'_, '_> {
    pub(super) fn print(&mut self, node: Node) {
        let mut operands = self.graph.operands(node).iter();
        let mut text = String::new();
        for (index, item) in self.graph.print_items(node).iter().enumerate() {
            text += if index > 0 { " " } else { "" };
            if let PrintItem::Text(more) = item {
                text += more;
                continue;
            }
            let operand = *operands.next().expect("the module is checked");
            let (value, ty) = (self.value(operand), self.typing.ty(operand));
            let call = match item {
                PrintItem::Fixed => format!("ls_print_fixed({value})"),
                PrintItem::Char => format!("ls_print_char({value})"),
                _ if *ty == Type::Unit => {
                    text += &Constant::Unit.to_string();
                    continue;
                }
                _ => print_value(ty, &value),
            };
            self.print_text(&std::mem::take(&mut text));
            self.code.statement(&call);
        }
        self.print_text(&text);
        self.code.statement("ls_end_line()");
    }

    fn print_text(&mut self, text: &str) {
        for (literal, bytes) in literal::strings(text) {
            self.code.statement(&format!("ls_print_text({literal}, {bytes})"));
        }
    }
}
