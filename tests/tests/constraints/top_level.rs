//! The vendor's top level, against the generated Verilog.

use std::fs;
use std::process::{Command, Output};

use steinmetz_contract::Profile;
use steinmetz_gateware::pcie::Endpoint;
use tempfile::TempDir;

use super::{constraint, repository};

/// Each bit of each of the top level's ports, named as Vivado names them.
pub fn port_bits() -> Vec<String> {
    let source = constraint("rtl/board_top.sv");
    let (_, header) = source.split_once("module board_top (").unwrap();
    let bits = |port: &str| match port.split_whitespace().collect::<Vec<_>>()[..] {
        [_, "wire", name] => vec![name.to_owned()],
        [_, "wire", range, name] => {
            let top: u32 = range[1..].strip_suffix(":0]").unwrap().parse().unwrap();
            (0..=top).map(|bit| format!("{name}[{bit}]")).collect()
        }
        _ => panic!("cannot read the port {port}"),
    };
    header.split_once(");").unwrap().0.split(',').flat_map(bits).collect()
}

fn lint(design: &str) -> Output {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("steinmetz.v"), design).unwrap();
    Command::new("verilator")
        .current_dir(&folder)
        .args(["--lint-only", "-Wall", "--top-module", "board_top"])
        .arg(repository("tests/tests/constraints/waivers.vlt"))
        .arg(repository("tests/tests/constraints/vendor_cells.sv"))
        .args(fs::read_dir(repository("constraints/rtl")).unwrap().map(|file| file.unwrap().path()))
        .arg("steinmetz.v")
        .output()
        .expect("Verilator is installed")
}

#[test]
fn the_top_level_passes_lint_around_the_generated_design_and_no_other() {
    let design = steinmetz_gateware::verilog(Endpoint::new(Profile::DEPLOYED));
    let output = lint(&design);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let output = lint(&design.replace("adc_convst", "adc_start"));
    assert!(String::from_utf8_lossy(&output.stderr).contains("adc_start"));
    assert!(!output.status.success());
}

#[test]
fn the_pll_gives_the_deployed_clock() {
    let source = constraint("rtl/board_clocks.sv");
    let parameter = |name: &str| -> f64 {
        let (_, rest) = source.split_once(&format!(".{name}(")).unwrap();
        rest.split_once(')').unwrap().0.parse().unwrap()
    };
    let vco_hz = 1e9 / parameter("CLKIN1_PERIOD") * parameter("CLKFBOUT_MULT");
    assert_eq!(vco_hz / parameter("CLKOUT0_DIVIDE"), f64::from(Profile::DEPLOYED.clock_hz()));
    let period = format!("oscillator -period {:.3}", parameter("CLKIN1_PERIOD"));
    assert!(constraint("clocks.xdc").contains(&period));
}
