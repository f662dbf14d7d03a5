//! A pass in a plugin, behind the interface of a built-in one.

use std::sync::Arc;

use lstar_abi::encoding::{decode, encode};
use lstar_core::pass::PassInfo;
use lstar_core::prelude::*;

use crate::call::{Arguments, DeclaredPass, Plugin};
use crate::error;

struct PluginPass {
    plugin: Arc<Plugin>,
    name: String,
    settings: Vec<(String, String)>,
}

pub(crate) fn describe(plugin: &Arc<Plugin>, declared: DeclaredPass) -> Result<PassInfo, Diagnostic> {
    let DeclaredPass { name, doc, options } = declared;
    let is_word =
        |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
    if let Some(bad) = options.iter().map(|option| &option.name).chain([&name]).find(|name| !is_word(name)) {
        return Err(error(format!("{bad:?} cannot be the name of a pass or an option"))
            .with_help("use letters, digits, `-`, `_` and `.`"));
    }
    if plugin.functions.run.is_none() {
        return Err(error(format!("it declares the pass `{name}`, but its `run` is NULL")));
    }
    let (owner, pass_name) = (Arc::clone(plugin), name.clone());
    let mut info = PassInfo::new(&name, &doc, options, move |settings| {
        let settings = settings.iter().map(|&(name, value)| (name.into(), value.into())).collect();
        let pass = PluginPass { plugin: Arc::clone(&owner), name: pass_name.clone(), settings };
        let verdict = owner.call(owner.functions.check_settings, &pass.arguments()).verdict();
        verdict.map_err(|errors| format!("{} (plugin `{}`)", errors[0].message, owner.name))?;
        Ok(Box::new(pass))
    });
    info.plugin = Some(plugin.name.clone());
    Ok(info)
}

impl PluginPass {
    fn arguments(&self) -> Arguments<'_> {
        Arguments { pass: &self.name, settings: &self.settings, ..Arguments::default() }
    }
}

impl Pass for PluginPass {
    /// What comes back has no analyses, so nothing can use it before our own checker has accepted all of it.
    fn run(&self, module: &mut Module, cx: &mut Context) -> PassResult {
        let sent =
            encode(module).map_err(|cause| error(format!("the module cannot be sent to it: {cause}")))?;
        let arguments = Arguments {
            module: &sent,
            wants_remarks: cx.wants_remarks(),
            threads: rayon::current_num_threads(),
            ..self.arguments()
        };
        let mut reply = self.plugin.call(self.plugin.functions.run, &arguments);
        let verdict = reply.verdict();
        reply.messages.into_iter().for_each(|message| cx.report(message));
        reply.statistics.iter().for_each(|(name, amount)| cx.count(name, *amount));
        verdict?;
        if let Some(received) = reply.module.filter(|received| *received != sent) {
            drop(sent);
            module.replace(decode(&received).map_err(|cause| error(format!("it left broken IR: {cause}")))?);
        }
        Ok(())
    }
}
