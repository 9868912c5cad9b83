//! The C entry points of Polars' plugin interface, version 0.1.
//!
//! pyo3-polars can generate these, but its macro compiles much of Polars a second time, which doubles a clean build.

// Polars passes raw pointers, and polars-ffi reads them.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use polars::prelude::{CompatLevel, PolarsError, PolarsResult};
pub use polars_arrow::ffi::ArrowSchema;
use polars_arrow::ffi::{export_field_to_c, import_field_from_c};
pub use polars_ffi::version_0::SeriesExport;
use polars_ffi::version_0::{export_series, import_series_buffer};
use serde::de::DeserializeOwned;

use super::call::{Function, Kwargs};

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

#[unsafe(no_mangle)]
extern "C" fn _polars_plugin_get_version() -> u32 {
    let (major, minor) = polars_ffi::get_version();
    u32::from(major) << 16 | u32::from(minor)
}

#[unsafe(no_mangle)]
extern "C" fn _polars_plugin_get_last_error_message() -> *const c_char {
    LAST_ERROR.with_borrow(|message| message.as_ptr())
}

/// Writes the result to `out`. Otherwise that stays empty, and Polars asks for the message.
fn answer<T>(out: &mut T, work: &dyn Fn() -> PolarsResult<T>) {
    let message = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(result)) => return *out = result,
        Ok(Err(error)) => error.to_string().replace('\0', "\\0"),
        Err(_) => "PANIC".into(),
    };
    LAST_ERROR.set(CString::new(message).unwrap_or_default());
}

fn kwargs<T: DeserializeOwned>(bytes: &[u8]) -> PolarsResult<Kwargs<T>> {
    serde_pickle::from_slice(bytes, Default::default())
        .map_err(|error| PolarsError::ComputeError(format!("the options cannot be read: {error}").into()))
}

/// # Safety
/// `inputs` points to `count` series, which Polars hands over and does not release.
pub unsafe fn run<T: DeserializeOwned>(
    (inputs, count): (*mut SeriesExport, usize),
    options: &[u8],
    out: &mut SeriesExport,
    function: Function<T>,
) {
    answer(out, &|| {
        // SAFETY: the caller's promise, and this closure runs once.
        let series = unsafe { import_series_buffer(inputs, count) }?;
        Ok(export_series(&kwargs(options)?.run(&series, function)?))
    });
}

/// # Safety
/// `fields` are valid Arrow schemas.
pub unsafe fn schema<T: DeserializeOwned>(
    fields: &[ArrowSchema],
    options: &[u8],
    out: &mut ArrowSchema,
    function: Function<T>,
) {
    answer(out, &|| {
        // SAFETY: the caller's promise.
        let fields = fields.iter().map(|field| unsafe { import_field_from_c(field) });
        let field = kwargs(options)?.schema(&fields.collect::<PolarsResult<Vec<_>>>()?, function)?;
        Ok(export_field_to_c(&field.to_arrow(CompatLevel::newest())))
    });
}

/// Exports each `module::function` under the function's name.
macro_rules! expressions {
    ($($module:ident::$name:ident,)*) => {$(
        // SAFETY: Polars calls these with the lengths of its own arrays, and with an empty value to fill.
        #[allow(unsafe_code)]
        const _: () = {
            use std::slice::from_raw_parts;

            use entry::{ArrowSchema, SeriesExport};

            #[unsafe(export_name = concat!("_polars_plugin_", stringify!($name)))]
            unsafe extern "C" fn run(
                inputs: *mut SeriesExport,
                count: usize,
                options: *const u8,
                length: usize,
                out: *mut SeriesExport,
                _context: *const std::ffi::c_void,
            ) {
                unsafe { entry::run((inputs, count), from_raw_parts(options, length), &mut *out, $module::$name) }
            }

            #[unsafe(export_name = concat!("_polars_plugin_field_", stringify!($name)))]
            unsafe extern "C" fn schema(
                fields: *const ArrowSchema,
                count: usize,
                out: *mut ArrowSchema,
                options: *const u8,
                length: usize,
            ) {
                unsafe { entry::schema(from_raw_parts(fields, count), from_raw_parts(options, length), &mut *out, $module::$name) }
            }
        };
    )*};
}
pub(super) use expressions;
