//! The Vivado script and its constraints, run under tclsh with every command mocked.

use std::collections::BTreeSet;
use std::process::Command;

use steinmetz_driver::vfio::PCI_IDS;
use tempfile::TempDir;

use super::top_level::port_bits;
use super::{constraint, repository};

/// A folder to build in, and what the mock will answer.
struct Vivado {
    folder: TempDir,
    ports: Vec<String>,
    slack_ns: &'static str,
}

/// Each call's words.
struct Calls(Vec<Vec<String>>);

impl Vivado {
    fn new() -> Self {
        let folder = TempDir::with_prefix("a space").unwrap();
        std::fs::write(folder.path().join("steinmetz.v"), "").unwrap();
        Self { folder, ports: port_bits(), slack_ns: "0.1" }
    }

    fn run(&self, arguments: &str) -> Result<Calls, String> {
        let output = Command::new("tclsh")
            .current_dir(&self.folder)
            .args(["tests/tests/constraints/vivado.tcl", "constraints/build.tcl"].map(repository))
            .args(arguments.split_whitespace())
            .envs([("PORTS", &*self.ports.join(" ")), ("SLACK", self.slack_ns)])
            .env("FPGA", "xc7a100t_0")
            .output()
            .expect("tclsh is installed");
        if !output.status.success() {
            return Err(String::from_utf8(output.stderr).unwrap());
        }
        let text = String::from_utf8(output.stdout).unwrap();
        Ok(Calls(text.lines().map(|line| line.split('\t').map(Into::into).collect()).collect()))
    }

    fn build(&self) -> Calls {
        self.run("ax7103 build steinmetz.v").unwrap()
    }

    #[track_caller]
    fn refuses(&self, arguments: &str, phrase: &str) {
        let error = self.run(arguments).err().expect("it fails");
        assert!(error.lines().next().unwrap().contains(phrase), "{error}");
    }
}

impl Calls {
    fn of(&self, command: &str) -> impl Iterator<Item = &[String]> {
        self.0.iter().filter(move |call| call[0] == command).map(|call| &call[1..])
    }

    /// Each object that was given this property, with the value.
    fn property(&self, name: &str) -> Vec<(String, String)> {
        let calls = self.of("set_property").filter(|call| call[1] == name);
        calls.map(|call| (call[0].replace(['{', '}'], ""), call[2].clone())).collect()
    }

    /// The ports that a command was given last.
    fn ports_of(&self, command: &str) -> Vec<String> {
        let lists = self.of(command).flat_map(|call| call.last().unwrap().split(' '));
        lists.map(|port| port.replace(['{', '}'], "")).collect()
    }
}

fn sorted(names: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut names: Vec<String> = names.into_iter().collect();
    names.sort();
    names
}

/// Transceivers have neither an I/O standard nor delays.
fn is_transceiver(port: &str) -> bool {
    port.starts_with("pcie_") && port != "pcie_reset_n"
}

#[test]
fn ports_and_pins_match_one_to_one() {
    let calls = Vivado::new().build();
    let (ports, pins): (Vec<_>, BTreeSet<_>) = calls.property("PACKAGE_PIN").into_iter().unzip();
    assert_eq!(sorted(ports), sorted(port_bits()));
    assert_eq!(pins.len(), port_bits().len());
    let standards = calls.property("IOSTANDARD").into_iter().map(|(port, _)| port);
    assert_eq!(sorted(standards), sorted(port_bits().into_iter().filter(|p| !is_transceiver(p))));
}

#[test]
fn a_constraint_on_no_port_is_noticed() {
    let mut vivado = Vivado::new();
    vivado.ports.retain(|port| port != "adc_data[7]");
    vivado.refuses("ax7103 build steinmetz.v", "no port matches adc_data[7]");
}

#[test]
fn every_pin_of_the_adc_and_pps_that_moves_has_a_delay() {
    let calls = Vivado::new().build();
    let delayed = [calls.ports_of("set_input_delay"), calls.ports_of("set_output_delay")].concat();
    let moves = |port: &String| {
        port == "pps" || port.starts_with("adc_") && !port.starts_with("adc_oversampling")
    };
    assert_eq!(sorted(delayed), sorted(port_bits().into_iter().filter(moves)));
}

#[test]
fn the_core_and_the_udev_rule_have_the_ids_that_the_driver_looks_for() {
    let calls = Vivado::new().build();
    let rule = constraint("70-steinmetz.rules");
    let core = ["Vendor_ID", "Device_ID", "Subsystem_Vendor_ID", "Subsystem_ID"];
    let sysfs = ["vendor", "device", "subsystem_vendor", "subsystem_device"];
    for ((id, option), attribute) in PCI_IDS.into_iter().zip(core).zip(sysfs) {
        assert_eq!(calls.property(&format!("CONFIG.{option}"))[0].1, format!("{id:04X}"));
        assert!(rule.contains(&format!("ATTR{{{attribute}}}==\"{id:#06x}\"")), "{attribute}");
    }
}

#[test]
fn each_board_is_built_for_its_part_and_flashed_only_through_its_own_fpga() {
    let vivado = Vivado::new();
    for (board, part) in [("ax7103", "xc7a100tfgg484-2"), ("ax7203", "xc7a200tfbg484-2")] {
        vivado.refuses(&format!("{board} flash"), "build it first");
        let calls = vivado.run(&format!("{board} build steinmetz.v")).unwrap();
        assert_eq!(calls.of("synth_design").next().unwrap(), ["-top", "board_top", "-part", part]);
    }
    vivado.refuses("ax7203 flash", "must reach one xc7a200t, and it reaches: xc7a100t_0");
    let calls = vivado.run("ax7103 flash").unwrap();
    assert!(calls.property("PROGRAM.FILES")[0].1.contains("target/ax7103/steinmetz.mcs"));
    assert_eq!(calls.of("program_hw_cfgmem").count(), 1);
}

#[test]
fn a_design_that_fails_timing_leaves_nothing_to_flash() {
    let mut vivado = Vivado::new();
    vivado.build();
    vivado.slack_ns = "-0.02";
    vivado.refuses("ax7103 build steinmetz.v", "setup timing fails with a slack of -0.02 ns");
    vivado.refuses("ax7103 flash", "build it first");
}

#[test]
fn wrong_arguments_are_refused() {
    let vivado = Vivado::new();
    for arguments in ["", "ax7101 flash", "ax7103", "ax7103 build", "ax7103 flash a b"] {
        vivado.refuses(arguments, "BOARD is ax7103 or ax7203");
    }
    vivado.refuses("ax7103 build missing.v", "steinmetz verilog -o missing.v");
}
