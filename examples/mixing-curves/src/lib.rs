//! An analysis with a figure: `spinodal predict CuNi --plugin libmixing_curves.so --with mixing-curves`.

mod curves;

spinodal_export::export_plugins!();
