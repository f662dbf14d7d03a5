//! Opening the shared library, and the handshake.

#![expect(unsafe_code, reason = "the plugin boundary")]

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use libloading::Library;
use lstar_abi::{calls as abi, encoding};
use lstar_core::diagnostic::Diagnostic;

use crate::error;

/// The functions of a plugin whose versions we speak.
pub(crate) fn open(path: &Path) -> Result<abi::Plugin, Diagnostic> {
    // Given a name without a slash, the system would search its own folders and not the current one.
    let path = std::path::absolute(path).and_then(|path| check_file(&path).map(|()| path));
    let path = path.map_err(|cause| error(cause.to_string()))?;
    let library = open_library(&path).map_err(|cause| {
        let cause = std::error::Error::source(&cause).map_or(cause.to_string(), ToString::to_string);
        let cause = cause.trim_start_matches(&format!("{}: ", path.display()));
        error(format!("it is not a shared library that this system can load: {cause}"))
            .with_help("a Rust plugin needs `crate-type = [\"cdylib\"]`, and a C one `cc -shared -fPIC`")
    })?;
    // Its threads and thread-local destructors can outlive any call, so it is never unloaded.
    let library = std::mem::ManuallyDrop::new(library);

    // SAFETY: the ABI gives the symbol this type in every version.
    let entry = unsafe { library.get::<unsafe extern "C" fn() -> *const abi::Handshake>(abi::ENTRY_POINT) };
    let entry = entry.map_err(|_| {
        error(format!("the library has no entry point `{}`", abi::ENTRY_POINT))
            .with_help("add `lstar_plugin::export!();` to a Rust plugin; in C, see `lstar_plugin.h`")
    })?;
    // SAFETY: the user chose to trust this library.
    let descriptor = unsafe { entry() };
    // SAFETY: in every version, the descriptor begins with the handshake.
    check_handshake(unsafe { descriptor.as_ref() }.ok_or_else(|| error("its entry point returned NULL"))?)?;
    // SAFETY: the handshake says that it has this layout, and at least this size.
    Ok(unsafe { *descriptor.cast::<abi::Plugin>() })
}

fn check_handshake(handshake: &abi::Handshake) -> Result<(), Diagnostic> {
    let versions = [
        ("ABI", handshake.abi_version, abi::VERSION),
        ("encoding", handshake.encoding_version, encoding::VERSION),
    ];
    for (what, theirs, ours) in versions {
        if theirs > ours {
            return Err(error(format!(
                "it needs the newer {what} version {theirs}, and this tool has version {ours}"
            ))
            .with_help(format!(
                "update the tool, or build the plugin against lstar {}",
                env!("CARGO_PKG_VERSION")
            )));
        }
        if theirs == 0 {
            return Err(error(format!("it does not set its {what} version")));
        }
    }
    if handshake.size < size_of::<abi::Plugin>() {
        return Err(error("its descriptor is too small").with_help("set `size` to `sizeof(lstar_plugin)`"));
    }
    Ok(())
}

/// The system maps a library that is cut short without complaint, and the first access kills the process.
fn check_file(path: &Path) -> io::Result<()> {
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    let mut header = [0; 64];
    let is_elf64 =
        File::open(path)?.read_exact(&mut header).is_ok() && header.starts_with(b"\x7fELF\x02\x01");
    let field =
        |at: usize, size| header[at..][..size].iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte));
    // Linkers put the table of sections last.
    let (table, entry_size, entries) = (field(0x28, 8), field(0x3a, 2), field(0x3c, 2));
    if is_elf64 && table.saturating_add(entry_size * entries) > metadata.len() {
        return Err(io::Error::other("the library is cut short; build or copy it again"));
    }
    Ok(())
}

/// Resolves every symbol now, so that a missing one is an error here and not a crash in a pass.
#[cfg(unix)]
fn open_library(path: &Path) -> Result<Library, libloading::Error> {
    use libloading::os::unix;
    // SAFETY: this runs the library's initialisers, which the user chose to trust.
    unsafe { unix::Library::open(Some(path), unix::RTLD_NOW | unix::RTLD_LOCAL) }.map(Library::from)
}

#[cfg(not(unix))]
fn open_library(path: &Path) -> Result<Library, libloading::Error> {
    // SAFETY: this runs the library's initialisers, which the user chose to trust.
    unsafe { Library::new(path) }
}
