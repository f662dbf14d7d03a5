//! Turns a panic in a plugin into an error, so that no unwinding reaches the tool.
//!
//! A `cdylib` has its own standard library, so the hook that is set here hides no panic of the tool's.

use std::any::Any;
use std::backtrace::Backtrace;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::{Mutex, Once, PoisonError};

use lstar_core::prelude::*;

/// The message and the place of each panic that no call has reported yet.
static PLACES: Mutex<Vec<(String, String)>> = Mutex::new(Vec::new());

pub(crate) fn catch<T>(
    plugin: &str,
    action: impl FnOnce() -> Result<T, Diagnostics>,
) -> Result<T, Diagnostics> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let plugin = plugin.to_owned();
        panic::set_hook(Box::new(move |panic| record(&plugin, panic)));
    });
    panic::catch_unwind(AssertUnwindSafe(action)).unwrap_or_else(|payload| {
        let message = message_of(&*payload);
        let places = std::mem::take(&mut *PLACES.lock().unwrap_or_else(PoisonError::into_inner));
        let place = places.iter().find(|(text, _)| text == message).map_or("", |(_, place)| place);
        let error = Diagnostic::error(Span::default(), format!("it panicked{place}: {message}"));
        Err(error.with_help("this is a bug in the plugin; LSTAR_BACKTRACE=1 shows a backtrace").into())
    })
}

fn record(plugin: &str, panic: &PanicHookInfo<'_>) {
    let message = message_of(panic.payload()).to_owned();
    let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
    if std::env::var_os("LSTAR_BACKTRACE").is_some_and(|value| value != "0") {
        eprintln!("{}", Backtrace::force_capture());
    }
    if cfg!(panic = "abort") {
        // Nothing can catch it, and returning would kill the tool with a signal and no message.
        eprintln!("error: plugin `{plugin}` panicked{place}: {message}");
        std::process::exit(1);
    }
    PLACES.lock().unwrap_or_else(PoisonError::into_inner).push((message, place));
}

fn message_of(payload: &(dyn Any + Send)) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message")
}
