//! The `.nqx` format: one line of JSON, then the weight arrays one after another in `.npy` form.

mod architecture;
mod arrays;
mod faults;

pub(crate) use architecture::Architecture;
pub(crate) use arrays::Arrays;
use faults::{foreign, truncated};
use spinodal_core::Result;

/// The architecture of a model file, and a reader of its weights.
pub(crate) fn open(bytes: &[u8]) -> Result<(Architecture, Arrays<'_>)> {
    if bytes.starts_with(b"version https://git-lfs") {
        return Err(foreign("it is a Git LFS pointer, not the file that it points to"));
    }
    if !bytes.starts_with(b"{") {
        return Err(foreign("it does not begin with a line of JSON"));
    }
    let Some(end) = bytes.iter().position(|&byte| byte == b'\n') else {
        return Err(truncated());
    };
    Ok((Architecture::parse(&bytes[..end])?, Arrays::new(&bytes[end + 1..])))
}
