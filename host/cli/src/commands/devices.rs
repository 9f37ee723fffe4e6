//! `steinmetz devices`: the PCIe cards, and what stands in the way of using them.

use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::Args;
use steinmetz_driver::vfio::{self, FoundCard, PCI_IDS};
use steinmetz_formats::printable;

use crate::terminal::stdout;

#[derive(Args)]
#[command(after_help = "\
Run it as the user who will stream. It changes nothing, and fails unless a card is ready.

Example:
  steinmetz devices")]
pub struct Devices {}

pub fn run(_options: &Devices) -> Result<ExitCode> {
    let cards = vfio::survey()?;
    let [vendor, device, ..] = PCI_IDS;
    ensure!(
        !cards.is_empty(),
        "no PCIe card was found; `lspci -d {vendor:04x}:{device:04x}` would show one. A card must \
         load its design before the computer looks for it, so restart after flashing it. \
         `steinmetz stream --card model` needs no card"
    );
    let text: String = cards.iter().map(describe).collect();
    let text: String = text.lines().map(|line| printable(line) + "\n").collect();
    stdout::print(text)?;
    let is_ready = cards.iter().any(|card| card.obstacles.is_empty());
    Ok(if is_ready { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn describe(FoundCard { address, group, obstacles, .. }: &FoundCard) -> String {
    let group = group.map_or("no IOMMU group".into(), |group| format!("IOMMU group {group}"));
    let state = if obstacles.is_empty() { "ready" } else { "not ready" };
    let obstacles: String = obstacles.iter().map(|obstacle| format!("{obstacle}\n")).collect();
    format!("vfio:{address}  {group}  {state}\n{obstacles}")
}
