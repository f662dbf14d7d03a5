//! The passes that a tool knows, with their options.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Pass;

/// One option of a pass.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OptionInfo {
    /// The name, as pipelines spell it.
    pub name: String,
    /// What it does.
    pub doc: String,
    /// The value that it has if none is given.
    pub default: String,
}

impl OptionInfo {
    /// Describes an option.
    pub fn new(name: &str, doc: &str, default: &str) -> Self {
        Self { name: name.into(), doc: doc.trim().into(), default: default.into() }
    }
}

type Factory = dyn Fn(&[(&str, &str)]) -> Result<Box<dyn Pass>, String> + Send + Sync;

/// A pass by name: what it does, its options, and how to make it.
#[derive(Clone)]
#[non_exhaustive]
pub struct PassInfo {
    /// The name, as pipelines spell it.
    pub name: String,
    /// What it does.
    pub doc: String,
    /// Its options.
    pub options: Vec<OptionInfo>,
    /// The loaded plugin that it comes from; `None` if it is linked into the tool.
    pub plugin: Option<String>,
    factory: Arc<Factory>,
}

impl PassInfo {
    /// Describes a pass that [`pass!`](crate::pass!) did not declare. `factory` is as [`PassInfo::create`].
    pub fn new(
        name: &str,
        doc: &str,
        options: Vec<OptionInfo>,
        factory: impl Fn(&[(&str, &str)]) -> Result<Box<dyn Pass>, String> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), doc: doc.trim().into(), options, plugin: None, factory: Arc::new(factory) }
    }

    /// Makes the pass from `(option, value)` pairs; other options keep their defaults. The error says
    /// which value is wrong, and why.
    pub fn create(&self, options: &[(&str, &str)]) -> Result<Box<dyn Pass>, String> {
        (self.factory)(options)
    }
}

impl std::fmt::Debug for PassInfo {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("PassInfo").field("name", &self.name).finish_non_exhaustive()
    }
}

/// A set of passes with distinct names.
#[derive(Clone, Debug, Default)]
pub struct Registry(BTreeMap<String, PassInfo>);

impl Registry {
    /// Every pass that [`pass!`](crate::pass!) declares in this program or plugin. Fails if two share a name.
    pub fn linked() -> Result<Self, String> {
        let mut registry = Self::default();
        inventory::iter::<private::Registration>.into_iter().try_for_each(|entry| registry.add(entry.0()))?;
        Ok(registry)
    }

    /// Adds a pass. Fails if the name is taken, or is a keyword of pipelines.
    pub fn add(&mut self, pass: PassInfo) -> Result<(), String> {
        if matches!(pass.name.as_str(), "repeat" | "include") {
            return Err(format!("a pass cannot be called `{}`, which is a keyword of pipelines", pass.name));
        }
        if let Some(taken) = self.0.get(&pass.name) {
            let owner =
                taken.plugin.as_ref().map_or("built in".into(), |plugin| format!("in plugin `{plugin}`"));
            return Err(format!("duplicate pass name: `{}` is already {owner}", pass.name));
        }
        self.0.insert(pass.name.clone(), pass);
        Ok(())
    }

    /// The pass with this name.
    pub fn get(&self, name: &str) -> Option<&PassInfo> {
        self.0.get(name)
    }

    pub(crate) fn get_mut(&mut self, name: &str) -> Option<&mut PassInfo> {
        self.0.get_mut(name)
    }

    /// All passes, by name.
    pub fn iter(&self) -> impl Iterator<Item = &PassInfo> {
        self.0.values()
    }
}

/// What the expansion of [`pass!`](crate::pass!) needs; not for direct use.
pub mod private {
    pub use inventory;

    /// One declared pass.
    #[derive(Debug)]
    pub struct Registration(pub fn() -> super::PassInfo);

    inventory::collect!(Registration);

    /// Reads the value of an option.
    pub fn parse<T: std::str::FromStr<Err: std::fmt::Display>>(
        option: &str,
        value: &str,
    ) -> Result<T, String> {
        value.parse().map_err(|error: T::Err| {
            let why = match std::any::type_name::<T>() {
                "bool" => "expected `true` or `false`".into(),
                ty @ ("u8" | "u16" | "u32" | "u64" | "usize") => {
                    format!("expected a whole number from 0 up that fits `{ty}`")
                }
                ty @ ("i8" | "i16" | "i32" | "i64" | "isize") => {
                    format!("expected a whole number that fits `{ty}`")
                }
                _ => error.to_string(),
            };
            format!("`{value}` is not a valid value for option `{option}`: {why}")
        })
    }
}

/// Declares a pass: its name, its doc line, and a struct of its options with their defaults.
///
/// An option may have any type that is `FromStr` and `Display`; an `_` in its name is `-` in pipelines.
/// The pass registers itself wherever it is linked. See [the module](mod@crate::pass) for an example.
#[macro_export]
macro_rules! pass {
    (
        $(#[doc = $doc:literal])+
        $name:literal => $vis:vis struct $pass:ident {
            $($(#[doc = $option_doc:literal])+ $option:ident: $ty:ty = $default:expr),* $(,)?
        }
    ) => {
        $(#[doc = $doc])+
        $vis struct $pass {
            $($(#[doc = $option_doc])+ $vis $option: $ty,)*
        }

        #[allow(clippy::derivable_impls)]
        impl ::core::default::Default for $pass {
            fn default() -> Self {
                Self { $($option: $default,)* }
            }
        }

        #[allow(unused_mut, unused_variables, clippy::never_loop)]
        const _: () = {
            fn describe() -> $crate::pass::PassInfo {
                let defaults = <$pass as ::core::default::Default>::default();
                let options = ::std::vec![$($crate::pass::OptionInfo::new(
                    &stringify!($option).replace('_', "-"),
                    concat!($($option_doc),+),
                    &defaults.$option.to_string(),
                )),*];
                $crate::pass::PassInfo::new($name, concat!($($doc),+), options, |given| {
                    let mut pass = <$pass as ::core::default::Default>::default();
                    for &(option, value) in given {
                        $(if option == stringify!($option).replace('_', "-") {
                            pass.$option = $crate::pass::private::parse(option, value)?;
                            continue;
                        })*
                        return Err(::std::format!("pass `{}` has no option `{option}`", $name));
                    }
                    Ok(::std::boxed::Box::new(pass))
                })
            }
            $crate::pass::private::inventory::submit!($crate::pass::private::Registration(describe));
        };
    };
}
