//! Small parts that several blocks use.

mod fixed;
mod leaves;
mod mac;

pub use fixed::{Fixed, fixed, offset};
pub use leaves::{Multiply, SignExtend};
pub use mac::MacArray;
