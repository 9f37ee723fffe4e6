//! What every layer needs: errors, words for messages, the time, and files that are replaced whole.

pub mod clock;
pub mod draft;
pub mod error;
pub mod stored;
pub mod sync;
pub mod text;
