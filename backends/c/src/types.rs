//! C types. Only the shape of a type counts, and all functions are one type, `ls_closure *`.

use lstar_core::types::{FnType, Type};
use rustc_hash::FxHashSet;

macro_rules! template {
    ($name:literal) => {
        include_str!(concat!("../runtime/", $name, ".template.h"))
    };
}

/// The outermost part of a type, as it stands in the names of the runtime.
pub(crate) fn kind(ty: &Type) -> &'static str {
    match ty {
        Type::Bool => "bool",
        Type::I64 => "i64",
        Type::F64 => "f64",
        Type::Tensor => "tensor",
        Type::Opaque(_) => "opaque",
        Type::Ref(_) => "ref",
        Type::Array(_) => "array",
        Type::Fn(_) => "fn",
        _ => "unit",
    }
}

/// The name of the struct of a cell or an array, such as `ls_ref_array_f64`. Its helpers start with it.
pub(crate) fn container(ty: &Type) -> String {
    std::iter::successors(Some(ty), |ty| ty.element()).fold("ls".to_owned(), |name, ty| name + "_" + kind(ty))
}

/// The C type of a value.
pub(crate) fn spelling(ty: &Type) -> String {
    match ty {
        Type::Bool => "bool".into(),
        Type::I64 => "int64_t".into(),
        Type::F64 => "double".into(),
        Type::Tensor => "ls_tensor *".into(),
        Type::Opaque(_) => "void *".into(),
        Type::Ref(_) => container(ty) + " *",
        Type::Array(_) => container(ty),
        Type::Fn(_) => "ls_closure *".into(),
        _ => "ls_unit".into(),
    }
}

/// Whether values of the type refer to an object with a reference count.
pub(crate) fn is_counted(ty: &Type) -> bool {
    ty.is_tracked() || *ty == Type::Tensor
}

/// The `ls_object *` of a value whose type is counted.
pub(crate) fn owner(ty: &Type, value: &str) -> String {
    if matches!(ty, Type::Array(_)) { format!("{value}.owner") } else { format!("&{value}->object") }
}

/// The parameters that exist in C, with their indices: all but those of type unit.
pub(crate) fn passed_params(function: &FnType) -> impl Iterator<Item = (usize, &Type)> {
    function.params.iter().map(|param| &param.ty.ty).enumerate().filter(|(_, ty)| **ty != Type::Unit)
}

/// The declarations of the cell and array types that a program has used so far.
#[derive(Default)]
pub(crate) struct Types {
    declared: FxHashSet<String>,
    declarations: String,
    has_knots: bool,
}

impl Types {
    pub(crate) fn declarations(&self) -> &str {
        self.declarations.trim_start()
    }

    /// Whether any container holds functions, without which there are no cycles.
    pub(crate) fn has_knots(&self) -> bool {
        self.has_knots
    }

    /// `name` with its type before it; the type alone if the name is empty.
    pub(crate) fn variable(&mut self, ty: &Type, name: &str) -> String {
        self.declare(ty);
        let spelling = spelling(ty);
        let space = if spelling.ends_with('*') || name.is_empty() { "" } else { " " };
        format!("{spelling}{space}{name}")
    }

    /// A function's declarator with its result type. The code of a closure takes that closure first.
    pub(crate) fn head(
        &mut self,
        name: &str,
        function: &FnType,
        closure: Option<&str>,
        param_name: impl Fn(usize) -> Option<String>,
    ) -> String {
        let mut params: Vec<_> = closure.iter().map(|closure| format!("ls_closure *{closure}")).collect();
        for (index, ty) in passed_params(function) {
            params.push(self.variable(ty, &param_name(index).unwrap_or_default()));
        }
        let declarator =
            format!("{name}({})", if params.is_empty() { "void".into() } else { params.join(", ") });
        match &function.result.ty {
            Type::Unit => format!("void {declarator}"),
            result => self.variable(result, &declarator),
        }
    }

    /// Declares the type, and those of its elements, unless that is done.
    pub(crate) fn declare(&mut self, ty: &Type) {
        let Some(element) = ty.element() else { return };
        let name = container(ty);
        if !self.declared.insert(name.clone()) {
            return;
        }
        self.declare(element);
        let templates: &[&str] = match (matches!(ty, Type::Ref(_)), is_counted(element)) {
            (true, false) => &[template!("ref"), template!("ref_of_scalar")],
            (true, true) => &[template!("ref"), template!("ref_of_object"), template!("store")],
            (false, false) => &[template!("array"), template!("array_of_scalar")],
            (false, true) => &[template!("array"), template!("array_of_object"), template!("store")],
        };
        let is_knot = element.as_fn().is_some();
        self.has_knots |= is_knot;
        let element_type = self.variable(element, "ELEMENT").replace("ELEMENT", "");
        self.declarations.push('\n');
        self.declarations += &templates
            .join("\n")
            .replace("CONTAINER", &name)
            .replace("ELEMENT ", &element_type)
            .replace("OWNER", &owner(element, "held"))
            .replace("IS_KNOT", if is_knot { "true" } else { "false" })
            .replace("ALLOCATE", if is_knot { "ls_allocate_knot" } else { "ls_allocate" });
    }
}
