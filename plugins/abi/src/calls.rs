//! The structs of `include/lstar_plugin.h`, which documents them.
//!
//! A struct that begins with its size may gain fields at its end. Nothing else here may ever change.

#![expect(unsafe_code, reason = "the plugin boundary")]

use std::borrow::Cow;
use std::ffi::c_void;
use std::marker::PhantomData;

pub const VERSION: u32 = 1;
pub const ENTRY_POINT: &str = "lstar_plugin_entry";

pub const OK: i32 = 0;
pub const FAILED: i32 = 1;

pub const ERROR: u32 = 0;
pub const WARNING: u32 = 1;
pub const REMARK: u32 = 2;

/// `lstar_bytes`. Whoever passes one across the boundary vouches that it is readable during the call.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Bytes<'a> {
    data: *const u8,
    size: usize,
    lifetime: PhantomData<&'a [u8]>,
}

impl<'a> Bytes<'a> {
    pub fn new(bytes: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        let bytes = bytes.as_ref();
        Self { data: bytes.as_ptr(), size: bytes.len(), lifetime: PhantomData }
    }

    pub fn get(self) -> &'a [u8] {
        // SAFETY: it was made from a slice, or by the other side under the header's rules.
        if self.data.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(self.data, self.size) } }
    }

    pub fn text(self) -> Cow<'a, str> {
        String::from_utf8_lossy(self.get())
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl From<lstar_core::diagnostic::Span> for Span {
    fn from(span: lstar_core::diagnostic::Span) -> Self {
        Self { start: span.range().start as u32, end: span.range().end as u32 }
    }
}

impl From<Span> for lstar_core::diagnostic::Span {
    fn from(span: Span) -> Self {
        Self::new(span.start as usize, span.end as usize)
    }
}

#[repr(C)]
pub struct Setting<'a> {
    pub name: Bytes<'a>,
    pub value: Bytes<'a>,
}

#[repr(C)]
pub struct Request<'a> {
    pub size: usize,
    pub pass: Bytes<'a>,
    pub settings: *const Setting<'a>,
    pub setting_count: usize,
    pub module: Bytes<'a>,
    pub wants_remarks: u32,
    pub threads: u32,
}

#[repr(C)]
pub struct Host<'a> {
    pub size: usize,
    pub context: *mut c_void,
    pub plugin_name: Bytes<'a>,
    pub add_pass: unsafe extern "C" fn(*mut c_void, name: Bytes<'_>, doc: Bytes<'_>),
    pub add_option: unsafe extern "C" fn(*mut c_void, name: Bytes<'_>, doc: Bytes<'_>, default: Bytes<'_>),
    pub add_pattern: unsafe extern "C" fn(*mut c_void, pattern: Bytes<'_>),
    pub report: unsafe extern "C" fn(*mut c_void, severity: u32, Span, message: Bytes<'_>),
    pub add_label: unsafe extern "C" fn(*mut c_void, Span, text: Bytes<'_>),
    pub add_help: unsafe extern "C" fn(*mut c_void, text: Bytes<'_>),
    pub count: unsafe extern "C" fn(*mut c_void, name: Bytes<'_>, amount: u64),
    pub set_module: unsafe extern "C" fn(*mut c_void, module: Bytes<'_>),
}

pub type Function = unsafe extern "C" fn(*const Host<'_>, *const Request<'_>) -> i32;

/// The start of [`Plugin`], which is the same in every version of the ABI.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Handshake {
    pub abi_version: u32,
    pub encoding_version: u32,
    pub size: usize,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Plugin {
    pub handshake: Handshake,
    pub declare: Option<Function>,
    pub check_settings: Option<Function>,
    pub run: Option<Function>,
}
