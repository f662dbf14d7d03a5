//! What the tool calls in a Rust plugin. No state is kept between calls.

#![expect(unsafe_code, reason = "the plugin boundary")]

use lstar_abi::calls::{self as abi, Request};
use lstar_abi::encoding;
use lstar_core::pass::Registry;
use lstar_core::pattern::Pattern;
use lstar_core::prelude::*;

use crate::host::Host;
use crate::panics;

/// As in the tool: enough for the deepest type in a debug build.
const STACK_BYTES: usize = 16 << 20;

static PLUGIN: abi::Plugin = abi::Plugin {
    handshake: abi::Handshake {
        abi_version: abi::VERSION,
        encoding_version: encoding::VERSION,
        size: size_of::<abi::Plugin>(),
    },
    declare: Some(declare),
    check_settings: Some(check_settings),
    run: Some(run),
};

/// The symbol that the loader looks for. Every `cdylib` that links this crate exports it.
#[unsafe(no_mangle)]
pub extern "C" fn lstar_plugin_entry() -> *const abi::Plugin {
    &PLUGIN
}

unsafe extern "C" fn declare(host: *const abi::Host<'_>, request: *const Request<'_>) -> i32 {
    let action = |host: Host<'_>, _: &Request<'_>| {
        Registry::linked().map_err(error)?.iter().for_each(|pass| host.add_pass(pass));
        Pattern::linked().map_err(error)?.iter().for_each(|pattern| host.add_pattern(&pattern.to_string()));
        Ok(())
    };
    // SAFETY: the arguments are the tool's.
    unsafe { serve(host, request, action) }
}

unsafe extern "C" fn check_settings(host: *const abi::Host<'_>, request: *const Request<'_>) -> i32 {
    // SAFETY: the arguments are the tool's.
    unsafe { serve(host, request, |_, request| create(request).map(drop)) }
}

unsafe extern "C" fn run(host: *const abi::Host<'_>, request: *const Request<'_>) -> i32 {
    // SAFETY: the arguments are the tool's.
    unsafe { serve(host, request, run_pass) }
}

/// # Safety
/// `host` and `request` must be the arguments of the call from the tool that is under way.
unsafe fn serve(
    host: *const abi::Host<'_>,
    request: *const Request<'_>,
    action: impl FnOnce(Host<'_>, &Request<'_>) -> PassResult,
) -> i32 {
    // SAFETY: in every version, both begin with their size.
    let sizes = unsafe { (*host.cast::<usize>(), *request.cast::<usize>()) };
    // These are the sizes of the first version. A field that is added later must be optional here.
    if sizes.0 < size_of::<abi::Host<'_>>() || sizes.1 < size_of::<Request<'_>>() {
        return abi::FAILED;
    }
    // SAFETY: the tool keeps both alive until we return.
    let (host, request) = unsafe { (Host::new(host), &*request) };
    let Err(errors) = panics::catch(&host.plugin_name(), || action(host, request)) else { return abi::OK };
    errors.iter().for_each(|error| host.report(error));
    abi::FAILED
}

fn create(request: &Request<'_>) -> Result<Box<dyn Pass>, Diagnostics> {
    let settings = match request.setting_count {
        0 => &[],
        // SAFETY: the tool passes that many.
        count => unsafe { std::slice::from_raw_parts(request.settings, count) },
    };
    let settings: Vec<_> =
        settings.iter().map(|setting| (setting.name.text(), setting.value.text())).collect();
    let settings: Vec<(&str, &str)> = settings.iter().map(|(name, value)| (&**name, &**value)).collect();
    let (registry, name) = (Registry::linked().map_err(error)?, request.pass.text());
    registry
        .get(&name)
        .ok_or_else(|| error(format!("it has no pass `{name}`")))?
        .create(&settings)
        .map_err(error)
}

fn run_pass(host: Host<'_>, request: &Request<'_>) -> PassResult {
    let (pass, bytes) = (create(request)?, request.module.get());
    let mut cx = Context::default();
    cx.set_wants_remarks(request.wants_remarks != 0);
    // The plugin has its own copy of rayon, which must keep to the tool's number of threads.
    let threads = rayon::ThreadPoolBuilder::new().num_threads(request.threads.max(1) as usize);
    let threads = threads.stack_size(STACK_BYTES).build();
    let threads = threads.map_err(|cause| error(format!("it cannot start its threads: {cause}")))?;
    // What the pass said before a panic is still shown.
    let outcome =
        panics::catch(&host.plugin_name(), || threads.install(|| transform(&*pass, bytes, &mut cx)));

    cx.take_messages().iter().for_each(|message| host.report(message));
    cx.take_statistics().iter().for_each(|(name, amount)| host.count(name, *amount));
    outcome?.inspect(|changed| host.set_module(changed));
    Ok(())
}

/// The module after the pass, if it changed.
fn transform(pass: &dyn Pass, bytes: &[u8], cx: &mut Context) -> Result<Option<Vec<u8>>, Diagnostics> {
    let mut module =
        encoding::decode(bytes).map_err(|cause| error(format!("it cannot read the module: {cause}")))?;
    module.check().map_err(|errors| prefixed("its copy of the checker rejects the input", errors))?;
    if !cx.run(pass, &mut module)? {
        return Ok(None);
    }
    // The tool checks what it gets. If there is nothing to send, our checker can best say why.
    encoding::encode(&module).map(Some).map_err(|cause| {
        prefixed("it left broken IR", module.check().err().unwrap_or_else(|| error(cause.to_string())))
    })
}

fn prefixed(prefix: &str, errors: Diagnostics) -> Diagnostics {
    let mut errors: Vec<_> = errors.into_iter().collect();
    errors.iter_mut().for_each(|error| error.message = format!("{prefix}: {}", error.message));
    errors.into()
}

fn error(message: String) -> Diagnostics {
    Diagnostic::error(Span::default(), message).into()
}
