//! Errors that are a plugin's fault.

use spinodal_plugin::Error;

pub const ASK_AUTHOR: &str = "report this to the author of the plugin";

pub(crate) fn blame(plugin: &str, mut error: Error) -> Error {
    error.message = format!("in the plugin `{plugin}`: {}", error.message);
    error
}

pub(crate) fn fault(plugin: &str, what: String) -> Error {
    blame(plugin, Error::failure(what, ASK_AUTHOR))
}

pub(crate) fn lacks(plugin: &str, what: &str) -> Error {
    fault(plugin, format!("it gives no `{what}`, which its role requires"))
}
