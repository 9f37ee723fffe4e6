//! The whole-system tests. To run one module: `cargo test --workspace --test system card::`.

mod card;
mod cli;
mod constraints;
mod files;
mod gateware;
mod library;
mod pages;
mod pcie;
mod station;
mod wire;
