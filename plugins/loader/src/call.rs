//! One call into a plugin. The callbacks only copy what they are given, so none of them can panic.

#![expect(unsafe_code, reason = "the plugin boundary")]

use std::ffi::c_void;

use lstar_abi::calls::{self as abi, Bytes};
use lstar_core::diagnostic::{Diagnostic, Diagnostics, Severity};
use lstar_core::pass::OptionInfo;

use crate::error;

pub(crate) struct Plugin {
    pub(crate) name: String,
    pub(crate) functions: abi::Plugin,
}

#[derive(Default)]
pub(crate) struct Arguments<'a> {
    pub(crate) pass: &'a str,
    pub(crate) settings: &'a [(String, String)],
    pub(crate) module: &'a [u8],
    pub(crate) wants_remarks: bool,
    pub(crate) threads: usize,
}

pub(crate) struct DeclaredPass {
    pub(crate) name: String,
    pub(crate) doc: String,
    pub(crate) options: Vec<OptionInfo>,
}

/// All that the plugin told us during one call.
#[derive(Default)]
pub(crate) struct Reply {
    status: i32,
    pub(crate) passes: Vec<DeclaredPass>,
    pub(crate) patterns: Vec<String>,
    pub(crate) messages: Vec<Diagnostic>,
    pub(crate) statistics: Vec<(String, u64)>,
    pub(crate) module: Option<Vec<u8>>,
}

impl Reply {
    /// Takes the errors out of the messages. If the call failed, there is at least one.
    pub(crate) fn verdict(&mut self) -> Result<(), Diagnostics> {
        let errors: Vec<_> =
            self.messages.extract_if(.., |message| message.severity == Severity::Error).collect();
        match (errors.is_empty(), self.status) {
            (true, abi::OK) => Ok(()),
            (true, status) => Err(error(format!("it returned status {status}, and gave no reason")).into()),
            (false, _) => Err(errors.into()),
        }
    }
}

impl Plugin {
    /// Calls one of this plugin's functions. One that it leaves out does nothing.
    pub(crate) fn call(&self, function: Option<abi::Function>, arguments: &Arguments<'_>) -> Reply {
        let mut reply = Reply::default();
        let Some(function) = function else { return reply };
        let settings: Vec<_> = (arguments.settings.iter())
            .map(|(name, value)| abi::Setting { name: Bytes::new(name), value: Bytes::new(value) })
            .collect();
        let request = abi::Request {
            size: size_of::<abi::Request<'_>>(),
            pass: Bytes::new(arguments.pass),
            settings: settings.as_ptr(),
            setting_count: settings.len(),
            module: Bytes::new(arguments.module),
            wants_remarks: arguments.wants_remarks.into(),
            threads: arguments.threads.max(1) as u32,
        };
        let host = abi::Host {
            size: size_of::<abi::Host<'_>>(),
            context: (&raw mut reply).cast(),
            plugin_name: Bytes::new(&self.name),
            add_pass,
            add_option,
            add_pattern,
            report,
            add_label,
            add_help,
            count,
            set_module,
        };
        // SAFETY: the handshake agreed on these layouts, and all that they point at outlives the call.
        reply.status = unsafe { function(&host, &request) };
        reply
    }
}

/// Defines the callbacks, each with the [`Reply`] behind its context as its first argument.
macro_rules! callbacks {
    ($(fn $name:ident($reply:ident $(, $argument:ident: $ty:ty)*) $body:block)*) => {$(
        unsafe extern "C" fn $name(context: *mut c_void $(, $argument: $ty)*) {
            // SAFETY: the ABI lets a plugin use the context only during the call, and on its thread.
            let $reply = unsafe { &mut *context.cast::<Reply>() };
            $body
        }
    )*};
}

callbacks! {
    fn add_pass(reply, name: Bytes<'_>, doc: Bytes<'_>) {
        reply.passes.push(DeclaredPass { name: name.text().into(), doc: doc.text().into(), options: Vec::new() });
    }

    fn add_option(reply, name: Bytes<'_>, doc: Bytes<'_>, default: Bytes<'_>) {
        match reply.passes.last_mut() {
            Some(pass) => pass.options.push(OptionInfo::new(&name.text(), &doc.text(), &default.text())),
            None => reply.messages.push(error("it calls `add_option` before `add_pass`")),
        }
    }

    fn add_pattern(reply, pattern: Bytes<'_>) {
        reply.patterns.push(pattern.text().into());
    }

    fn report(reply, severity: u32, span: abi::Span, message: Bytes<'_>) {
        let severity = match severity {
            abi::ERROR => Severity::Error,
            abi::WARNING => Severity::Warning,
            _ => Severity::Remark,
        };
        reply.messages.push(Diagnostic::new(severity, span.into(), message.text()));
    }

    fn add_label(reply, span: abi::Span, text: Bytes<'_>) {
        let labelled = reply.messages.pop().map(|message| message.with_label(span.into(), text.text()));
        reply.messages.extend(labelled);
    }

    fn add_help(reply, text: Bytes<'_>) {
        if let Some(message) = reply.messages.last_mut() {
            message.help = Some(text.text().into());
        }
    }

    fn count(reply, name: Bytes<'_>, amount: u64) {
        reply.statistics.push((name.text().into(), amount));
    }

    fn set_module(reply, module: Bytes<'_>) {
        reply.module = Some(module.get().to_vec());
    }
}
