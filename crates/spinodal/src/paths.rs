//! The files that the settings of a step name.

use std::path::{Path, PathBuf};

use serde_json::Value;

/// Keys whose value is a path even where it is one bare word.
const PATH_KEYS: [&str; 4] = ["path", "template", "structure", "phonopy"];

/// Calls `replace` with each text in `settings` that names a file or a folder, as seen from `base`.
/// Schemas do not mark paths, so a word such as `auto` counts only under a key that holds them.
pub(crate) fn rewrite(
    settings: &mut Value,
    base: &Path,
    replace: &mut dyn FnMut(&Path) -> Option<PathBuf>,
) {
    rewrite_under("", settings, base, replace);
}

fn rewrite_under(
    key: &str,
    value: &mut Value,
    base: &Path,
    replace: &mut dyn FnMut(&Path) -> Option<PathBuf>,
) {
    match value {
        Value::String(text) => {
            let key = key.rsplit('.').next().unwrap_or(key);
            let may_be_path = PATH_KEYS.contains(&key) || text.contains(['.', '/', '\\']);
            if may_be_path
                && base.join(&*text).exists()
                && let Some(path) = replace(Path::new(text))
            {
                *text = path.to_string_lossy().into_owned();
            }
        }
        Value::Array(items) => {
            items.iter_mut().for_each(|item| rewrite_under(key, item, base, replace));
        }
        Value::Object(entries) => {
            entries.iter_mut().for_each(|(key, item)| rewrite_under(key, item, base, replace));
        }
        _ => {}
    }
}
