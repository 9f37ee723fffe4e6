//! The systemd unit and the udev rule.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use super::constraint;

const PROGRAM: &str = env!("CARGO_BIN_EXE_steinmetz-under-test");

#[test]
fn systemd_finds_no_fault_in_the_unit() {
    let folder = TempDir::new().unwrap();
    let verify = |unit: &str| {
        let path = folder.path().join("steinmetz@.service");
        fs::write(&path, unit.replace("/usr/local/bin/steinmetz", PROGRAM)).unwrap();
        let output = Command::new("systemd-analyze")
            .env("SYSTEMD_UNIT_PATH", format!("{}:", folder.path().display()))
            .args(["verify", "--man=no", "steinmetz@.service"])
            .output();
        let faults = String::from_utf8(output.ok()?.stderr).unwrap();
        Some(faults.lines().filter(|line| line.contains("steinmetz")).collect::<String>())
    };
    let unit = constraint("steinmetz@.service");
    let Some(faults) = verify(&unit) else {
        return println!("skipped: there is no systemd-analyze");
    };
    assert_eq!(faults, "");
    assert!(verify(&unit.replace("LimitMEMLOCK", "LimitMEMLOK")).unwrap().contains("LimitMEMLOK"));
}

#[test]
fn the_units_command_line_gets_as_far_as_the_card() {
    let unit = constraint("steinmetz@.service");
    let setting = |key: &str| unit.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    let folder = TempDir::new().unwrap();
    let station = Command::new(PROGRAM).args(["station", "--pcie"]).output().unwrap();
    fs::write(folder.path().join("station.json"), station.stdout).unwrap();
    let command = setting("ExecStart=/usr/local/bin/steinmetz ")
        .replace("%i", "ffff:ff:1f.7")
        .replace("${STATION}", "station.json")
        .replace(" $OPTIONS", "");
    let output = Command::new(PROGRAM).current_dir(&folder).args(command.split(' ')).output();
    let error = String::from_utf8(output.unwrap().stderr).unwrap();
    let cause = if cfg!(target_os = "linux") { "no PCI device at ffff:ff:1f.7" } else { "Linux" };
    assert!(error.contains(cause), "{error}");
}

#[cfg(unix)]
#[test]
fn the_rule_opens_only_a_group_that_holds_a_card() {
    let rule = constraint("70-steinmetz.rules");
    let (_, script) = rule.split_once("PROGRAM==\"/bin/sh -c '").unwrap();
    let script = script.split_once('\'').unwrap().0.replace("$$", "$").replace("/sys/kernel/", "");
    let folder = TempDir::new().unwrap();
    let [vendor, device, subsystem_vendor, ours] = steinmetz_driver::vfio::PCI_IDS;
    for (group, address, subsystem) in [(1, "00:01.0", 0), (1, "03:00.0", ours), (2, "04:00.0", 7)]
    {
        let path = folder.path().join(format!("iommu_groups/{group}/devices/0000:{address}"));
        let ids = format!(
            "PCI_ID={vendor:04X}:{device:04X}\nPCI_SUBSYS_ID={subsystem_vendor:04X}:{subsystem:04X}\n"
        );
        fs::create_dir_all(&path).and_then(|()| fs::write(path.join("uevent"), ids)).unwrap();
    }
    let search = |group| {
        let mut shell = Command::new("sh");
        let output = shell.current_dir(&folder).args(["-c", &script.replace("%k", group)]).output();
        output.map(|output| (output.status.success(), output.stdout)).unwrap()
    };
    assert_eq!(search("1"), (true, b"0000:03:00.0\n".to_vec()));
    assert_eq!(search("2"), (false, Vec::new()));
}
