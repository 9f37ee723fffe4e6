//! What sysfs, procfs and `/dev` say about the cards.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::{Obstacle, PCI_IDS, PciAddress, VfioError};
use crate::Settings;

/// Drivers that do no DMA of their own, so VFIO lets their devices share a group with a card.
const HARMLESS_DRIVERS: [&str; 3] = ["vfio-pci", "pci-stub", "pcieport"];
/// The capability that lifts the memlock limit.
const CAP_IPC_LOCK: u32 = 14;

/// A card in a slot.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FoundCard {
    /// Its address.
    pub address: PciAddress,
    /// Its IOMMU group, if an IOMMU guards it.
    pub group: Option<u32>,
    /// All that keeps this process from using it, in the order in which to fix it.
    pub obstacles: Vec<Obstacle>,
}

/// A computer, as its files show it.
pub(super) struct Host {
    pub root: PathBuf,
    /// Opens a device node and closes it again.
    pub probe: fn(&Path) -> io::Result<()>,
}

impl Host {
    pub fn this() -> Result<Self, VfioError> {
        let probe = |node: &Path| fs::File::options().read(true).write(true).open(node).map(drop);
        let host = Self { root: "/".into(), probe };
        cfg!(target_os = "linux").then_some(host).ok_or(VfioError::NotLinux)
    }

    pub fn cards(&self) -> Result<Vec<FoundCard>, VfioError> {
        let names = match names_in(&self.root.join("sys/bus/pci/devices")) {
            // A computer with no PCI bus has no cards.
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            names => names.map_err(VfioError::Sysfs)?,
        };
        let addresses = names.iter().filter_map(|name| name.parse().ok());
        let cards = addresses.filter(|&address| self.find(address).is_ok());
        Ok(cards.map(|address| self.examine(address)).collect())
    }

    /// The sysfs folder of the card at `address`.
    pub fn find(&self, address: PciAddress) -> Result<PathBuf, VfioError> {
        let folder = self.device(&address.to_string());
        let ids = ["vendor", "device", "subsystem_vendor", "subsystem_device"].map(|name| {
            let text = fs::read_to_string(folder.join(name)).ok()?;
            u16::from_str_radix(text.trim().strip_prefix("0x")?, 16).ok()
        });
        match ids {
            _ if ids == PCI_IDS.map(Some) => Ok(folder),
            [None, ..] => Err(VfioError::Absent(address)),
            _ => Err(VfioError::Foreign(address)),
        }
    }

    pub fn examine(&self, address: PciAddress) -> FoundCard {
        let name = address.to_string();
        let group = self.link(&name, "iommu_group").and_then(|group| group.parse().ok());
        let driver = self.link(&name, "driver");
        let bound = driver.as_deref() == Some("vfio-pci");
        let mut obstacles = Vec::new();
        match group {
            None => obstacles.push(Obstacle::no_iommu()),
            Some(_) if self.lacks_interrupt_remapping() => {
                obstacles.push(Obstacle::no_interrupt_remapping());
            }
            Some(_) => {}
        }
        if !bound {
            obstacles.push(Obstacle::unbound(address, driver.as_deref()));
        } else if !self.root.join("sys/module/vfio_iommu_type1").exists() {
            obstacles.push(Obstacle::no_iommu_module());
        }
        if let Some(group) = group {
            obstacles.extend(self.neighbours(&name, group));
            // Binding makes the nodes.
            let nodes = ["/dev/vfio/vfio".into(), format!("/dev/vfio/{group}")];
            obstacles.extend(nodes.iter().filter(|_| bound).filter_map(|node| self.access(node)));
        }
        obstacles.extend(self.memlock(8 << Settings::RING_BITS));
        FoundCard { address, group, obstacles }
    }

    /// What keeps this process from locking a ring of this size, if its limit does.
    pub fn memlock(&self, ring_bytes: u64) -> Option<Obstacle> {
        let first_word = |file: &str, label: &str| {
            let text = self.text(file);
            let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
            rest.split_whitespace().next().map(str::to_owned)
        };
        let exempt = first_word("proc/self/status", "CapEff:")
            .and_then(|mask| u64::from_str_radix(&mask, 16).ok())
            .is_some_and(|mask| mask >> CAP_IPC_LOCK & 1 == 1);
        // "unlimited" is no number.
        let limit = first_word("proc/self/limits", "Max locked memory")?.parse().ok()?;
        (limit < ring_bytes && !exempt).then(|| Obstacle::memlock(limit, ring_bytes))
    }

    fn neighbours(&self, card: &str, group: u32) -> Vec<Obstacle> {
        let members = names_in(&self.device(card).join("iommu_group/devices")).unwrap_or_default();
        let obstacle = |member: &String| {
            let driver = self.link(member, "driver")?;
            let harmless = HARMLESS_DRIVERS.contains(&driver.as_str());
            (!harmless).then(|| Obstacle::shared_group(group, member, &driver))
        };
        members.iter().filter(|member| *member != card).filter_map(obstacle).collect()
    }

    fn access(&self, node: &str) -> Option<Obstacle> {
        let error = (self.probe)(&self.root.join(node.trim_start_matches('/'))).err()?;
        Some(match error.kind() {
            io::ErrorKind::PermissionDenied => Obstacle::forbidden(node),
            io::ErrorKind::ResourceBusy => Obstacle::busy(node),
            _ => Obstacle::unopenable(node, &error),
        })
    }

    /// Only x86 shows this: it puts `IR-` before the name of each controller that is remapped.
    fn lacks_interrupt_remapping(&self) -> bool {
        let waived = self.text("sys/module/vfio_iommu_type1/parameters/allow_unsafe_interrupts");
        let interrupts = self.text("proc/interrupts");
        interrupts.contains(" IO-APIC") && !interrupts.contains(" IR-") && waived.trim() != "Y"
    }

    fn device(&self, name: &str) -> PathBuf {
        self.root.join("sys/bus/pci/devices").join(name)
    }

    /// The last part of where a device's link leads.
    fn link(&self, device: &str, link: &str) -> Option<String> {
        let target = fs::read_link(self.device(device).join(link)).ok()?;
        Some(target.file_name()?.to_string_lossy().into_owned())
    }

    fn text(&self, file: &str) -> String {
        fs::read_to_string(self.root.join(file)).unwrap_or_default()
    }
}

fn names_in(folder: &Path) -> io::Result<Vec<String>> {
    let name = |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into());
    let mut names = fs::read_dir(folder)?.map(name).collect::<io::Result<Vec<String>>>()?;
    names.sort();
    Ok(names)
}
