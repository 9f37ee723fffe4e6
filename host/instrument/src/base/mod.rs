//! What every layer needs: errors, words for messages, and files that are replaced whole.

pub mod draft;
pub mod error;
pub mod stored;
pub mod sync;
pub mod text;
