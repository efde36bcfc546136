//! A vibrational provider: `spinodal predict AgCu --plugin libdebye.so --with debye --without dvc`.

mod debye;

spinodal_export::export_plugins!();
