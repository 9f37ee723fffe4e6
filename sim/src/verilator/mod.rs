//! Runs generated Verilog under Verilator.
//!
//! A design is built into a shared library on first use and loaded at run time, so the program
//! itself builds and installs without Verilator.

mod build;

use std::ffi::{CString, c_char, c_void};
use std::path::PathBuf;

use libloading::Library;

pub use build::lint;

/// Why a design could not be built or loaded.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message is its variant's description")]
pub enum VerilatorError {
    #[error(
        "the RTL card needs Verilator 5, make and a C++ compiler, but `{0}` was not found. Install \
         them (Debian, Ubuntu: `apt-get install verilator make g++`; Fedora: `dnf install \
         verilator make gcc-c++`; macOS: `brew install verilator`), or use the model card"
    )]
    Missing(&'static str),
    #[error("Verilator failed (it needs version 5 or later, make and a C++ compiler):\n{0}")]
    Failed(String),
    #[error("cannot use {}: {cause} (STEINMETZ_CACHE moves the cache)", path.display())]
    File { path: PathBuf, cause: std::io::Error },
    #[error("cannot load {}: {cause}; delete it to have it built again", path.display())]
    Load { path: PathBuf, cause: libloading::Error },
}

type Create = unsafe extern "C" fn() -> *mut c_void;
type Act = unsafe extern "C" fn(*mut c_void);
type Find = unsafe extern "C" fn(*mut c_void, *const c_char, *mut usize) -> *mut c_void;

/// A port of a [`Simulation`]'s outermost module.
#[derive(Clone, Copy, Debug)]
pub struct Port {
    owner: usize,
    address: usize,
    bytes: usize,
}

/// One running instance of a design whose clock is the port `clock`.
#[derive(Debug)]
pub struct Simulation {
    instance: *mut c_void,
    /// Tells this simulation's ports from those of any other, living or not.
    id: usize,
    clock: Act,
    find: Find,
    destroy: Act,
}

#[allow(unsafe_code)]
// SAFETY: each instance has a Verilator context of its own, and only its owner reaches it.
unsafe impl Send for Simulation {}

#[allow(unsafe_code)]
impl Simulation {
    /// Starts the design, building it if it is not in the cache.
    pub fn new(verilog: &str) -> Result<Self, VerilatorError> {
        static NEXT_ID: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
        let path = build::library(verilog)?;
        let failed = |cause| VerilatorError::Load { path: path.clone(), cause };
        // SAFETY: the library was built from `shim.cpp`, whose functions have these types. It is
        // never unloaded, as Verilator's thread-local destructors may run after the instance's.
        unsafe {
            let library = std::mem::ManuallyDrop::new(Library::new(&path).map_err(failed)?);
            Ok(Self {
                clock: *library.get::<Act>("steinmetz_clock").map_err(failed)?,
                find: *library.get::<Find>("steinmetz_port").map_err(failed)?,
                destroy: *library.get::<Act>("steinmetz_destroy").map_err(failed)?,
                instance: library.get::<Create>("steinmetz_create").map_err(failed)?(),
                id: NEXT_ID.fetch_add(1, std::sync::atomic::Ordering::Relaxed),
            })
        }
    }

    /// The port of this name, which must exist. An array's ports are `name$0` and so on.
    pub fn port(&self, name: &str) -> Port {
        let text = CString::new(name).expect("a port's name has no NUL");
        let mut bytes = 0;
        // SAFETY: the instance is alive, and both pointers are valid for the call.
        let at = unsafe { (self.find)(self.instance, text.as_ptr(), &raw mut bytes) };
        assert!(!at.is_null() && bytes <= 8, "the design has no port {name} of up to 64 bits");
        Port { owner: self.id, address: at.expose_provenance(), bytes }
    }

    /// A port's value.
    #[inline]
    pub fn get(&self, port: Port) -> u64 {
        let at = self.locate(port);
        // SAFETY: `at` is an aligned integer of this size in the living instance.
        unsafe {
            match port.bytes {
                1 => at.read().into(),
                2 => at.cast::<u16>().read().into(),
                4 => at.cast::<u32>().read().into(),
                _ => at.cast::<u64>().read(),
            }
        }
    }

    /// Drives an input from now on. `value` must fit the port's width.
    #[inline]
    pub fn set(&mut self, port: Port, value: u64) {
        let at = self.locate(port);
        // SAFETY: as in `get`, and `&mut self` shuts out every other access.
        unsafe {
            match port.bytes {
                1 => at.write(value as u8),
                2 => at.cast::<u16>().write(value as u16),
                4 => at.cast::<u32>().write(value as u32),
                _ => at.cast::<u64>().write(value),
            }
        }
    }

    /// Runs one rising edge of the clock.
    #[inline]
    pub fn clock(&mut self) {
        // SAFETY: the instance is alive, and `&mut self` shuts out every other access.
        unsafe { (self.clock)(self.instance) }
    }

    #[inline]
    fn locate(&self, port: Port) -> *mut u8 {
        assert!(port.owner == self.id, "the port is another simulation's");
        std::ptr::with_exposed_provenance_mut(port.address)
    }
}

impl Drop for Simulation {
    #[allow(unsafe_code)]
    fn drop(&mut self) {
        // SAFETY: the instance came from this library, and is not used again.
        unsafe { (self.destroy)(self.instance) }
    }
}
