//! What can keep a user from opening a card, and the remedy for each.

use std::fmt;

use super::PciAddress;

/// One reason why a card cannot be used. It displays as the cause, and then the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle {
    /// What is wrong.
    pub cause: String,
    /// What to do. Each line that starts with `$ ` is a command.
    pub mend: String,
}

impl Obstacle {
    fn new(cause: impl Into<String>, mend: impl Into<String>) -> Self {
        Self { cause: cause.into(), mend: mend.into() }
    }

    pub(super) fn no_iommu() -> Self {
        Self::new(
            "no IOMMU guards it",
            "turn on VT-d or AMD-Vi in the firmware, add intel_iommu=on to the kernel's command \
             line if the processor is Intel's, and restart",
        )
    }

    pub(super) fn no_interrupt_remapping() -> Self {
        Self::new(
            "the IOMMU does not remap interrupts, and VFIO insists on that",
            "turn on interrupt remapping (or x2APIC) in the firmware, take intremap=off out of \
             the kernel's command line, and restart",
        )
    }

    pub(super) fn unbound(address: PciAddress, driver: Option<&str>) -> Self {
        let cause = match driver {
            Some(driver) => format!("it is bound to the driver {driver}, not to vfio-pci"),
            None => "it is not bound to the driver vfio-pci".into(),
        };
        let device = format!("/sys/bus/pci/devices/{address}");
        let unbind =
            driver.map(|_| format!("$ echo {address} | sudo tee {device}/driver/unbind\n"));
        let mend = format!(
            "install constraints/70-steinmetz.rules, or until the next restart:\n\
             $ sudo modprobe vfio-pci\n\
             $ echo vfio-pci | sudo tee {device}/driver_override\n\
             {}$ echo {address} | sudo tee /sys/bus/pci/drivers_probe",
            unbind.unwrap_or_default()
        );
        Self::new(cause, mend)
    }

    pub(super) fn no_iommu_module() -> Self {
        Self::new(
            "VFIO's module for the IOMMU is not loaded",
            "load it:\n$ sudo modprobe vfio_iommu_type1",
        )
    }

    pub(super) fn shared_group(group: u32, neighbour: &str, driver: &str) -> Self {
        Self::new(
            format!("its IOMMU group {group} also holds {neighbour}, which {driver} drives"),
            format!(
                "move the card to a slot with a group of its own or, if you can do without that \
                 device:\n$ echo {neighbour} | sudo tee /sys/bus/pci/devices/{neighbour}/driver/unbind"
            ),
        )
    }

    pub(super) fn forbidden(node: &str) -> Self {
        Self::new(
            format!("you may not open {node}"),
            format!(
                "install constraints/70-steinmetz.rules and join the group steinmetz, or until \
                 the next restart:\n$ sudo chown $(id -u) {node}"
            ),
        )
    }

    pub(super) fn busy(node: &str) -> Self {
        Self::new(
            "another program is using it",
            format!("end that program:\n$ sudo fuser -v {node}"),
        )
    }

    pub(super) fn unopenable(node: &str, cause: &std::io::Error) -> Self {
        Self::new(
            format!("{node} cannot be opened: {cause}"),
            "pass it in if this is a container, or else:\n$ sudo modprobe vfio-pci",
        )
    }

    pub(super) fn memlock(limit_bytes: u64, ring_bytes: u64) -> Self {
        let (limit, ring) = (limit_bytes / 1024, ring_bytes.div_ceil(1024));
        let enough = ring.max(8192);
        Self::new(
            format!("the memlock limit is {limit} KiB, and the ring needs {ring} KiB"),
            format!(
                "set LimitMEMLOCK={enough}K for a service, or for this shell:\n\
                 $ sudo prlimit --memlock={0}:{0} --pid $$",
                enough * 1024
            ),
        )
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "  - {}\n    mend: {}", self.cause, self.mend.replace('\n', "\n      "))
    }
}
