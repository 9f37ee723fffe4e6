//! `steinmetz._native`: a thin layer over `steinmetz-instrument`.
//!
//! Arguments are checked and results are dressed in the package's Python files. All work is done
//! here without the interpreter's lock, which is taken back only to look for Ctrl-C.

mod conformance;
mod errors;
mod estimate;
mod recording;
mod settings;
mod stream;
mod table;
mod waiting;

use pyo3::prelude::*;
use steinmetz_instrument::phasor::{ESTIMATORS, Flags};

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    waiting::keep_log();
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("ESTIMATORS", ESTIMATORS.to_vec())?;
    let flags =
        Flags::all().iter().flat_map(|flag| flag.words().map(move |word| (word, flag.bits())));
    module.add("FLAGS", flags.collect::<Vec<_>>())?;
    module.add_class::<recording::Record>()?;
    module.add_class::<stream::Stream>()?;
    module.add_function(wrap_pyfunction!(conformance::conformance, module)?)?;
    module.add_function(wrap_pyfunction!(estimate::estimate_array, module)?)?;
    module.add_function(wrap_pyfunction!(estimate::estimate_record, module)?)
}
