//! Safe calls from a plugin to the tool.

#![expect(unsafe_code, reason = "the plugin boundary")]

use lstar_core::diagnostic::{Diagnostic, Severity};
use lstar_core::pass::PassInfo;

use lstar_abi::calls::{self as abi, Bytes};

/// The tool's callbacks, for the length of one call. It is not `Send`, as the ABI demands.
#[derive(Clone, Copy)]
pub(crate) struct Host<'a>(&'a abi::Host<'a>);

impl<'a> Host<'a> {
    /// # Safety
    /// `host` must be the argument of a call from the tool that lasts for `'a`.
    pub(crate) unsafe fn new(host: *const abi::Host<'a>) -> Self {
        // SAFETY: every tool passes at least the fields of the first version, which are all that we read.
        Self(unsafe { &*host })
    }

    pub(crate) fn plugin_name(self) -> String {
        self.0.plugin_name.text().into_owned()
    }

    pub(crate) fn add_pass(self, pass: &PassInfo) {
        // SAFETY: by `new`, here and below, the callback is valid for its own context.
        unsafe { (self.0.add_pass)(self.0.context, Bytes::new(&pass.name), Bytes::new(&pass.doc)) };
        for option in &pass.options {
            let [name, doc, default] = [&option.name, &option.doc, &option.default].map(Bytes::new);
            // SAFETY: as above.
            unsafe { (self.0.add_option)(self.0.context, name, doc, default) };
        }
    }

    pub(crate) fn add_pattern(self, pattern: &str) {
        // SAFETY: as above.
        unsafe { (self.0.add_pattern)(self.0.context, Bytes::new(pattern)) }
    }

    pub(crate) fn report(self, message: &Diagnostic) {
        let severity = match message.severity {
            Severity::Error => abi::ERROR,
            Severity::Warning => abi::WARNING,
            _ => abi::REMARK,
        };
        // SAFETY: as above.
        unsafe {
            (self.0.report)(self.0.context, severity, message.span.into(), Bytes::new(&message.message));
            for (span, text) in &message.labels {
                (self.0.add_label)(self.0.context, (*span).into(), Bytes::new(text));
            }
            if let Some(help) = &message.help {
                (self.0.add_help)(self.0.context, Bytes::new(help));
            }
        }
    }

    pub(crate) fn count(self, name: &str, amount: u64) {
        // SAFETY: as above.
        unsafe { (self.0.count)(self.0.context, Bytes::new(name), amount) }
    }

    pub(crate) fn set_module(self, module: &[u8]) {
        // SAFETY: as above.
        unsafe { (self.0.set_module)(self.0.context, Bytes::new(module)) }
    }
}
