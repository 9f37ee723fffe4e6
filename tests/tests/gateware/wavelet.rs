use rand::Rng;
use steinmetz_contract::record::Maximum;
use steinmetz_gateware::verilog;
use steinmetz_gateware::wavelet::Wavelet;
use steinmetz_gateware::wavelet::model::Model;

use super::{Dut, awkward, seeded};

#[test]
fn equals_its_model_with_and_without_the_null() {
    let mut random = seeded(4);
    let mut dut = Dut::new(&verilog(Wavelet::default()));
    for setting in [17_966, 0, 131_071] {
        dut.set("null_setting", setting);
        dut.pulse("reset", 50);
        let mut model = Model::new(setting);
        let mut total = 0;
        for n in 0..2000 {
            // Full-scale square waves near each scale's peak gain, and plateaus for the ties.
            let samples = std::array::from_fn(|channel| match channel {
                0..4 => [131_071, -131_072][n / [1, 2, 4, 7][channel] % 2],
                4 => random.gen_range(0..2),
                _ => awkward(&mut random, 18) as i32,
            });
            for sample in samples {
                dut.set_signed("sample", sample, 18);
                dut.pulse("take", 1);
            }
            let mut found = Vec::new();
            for elapsed in 2..=34 + random.gen_range(0..20) {
                dut.clock();
                if dut.is("found") {
                    let (channel, scale) = (dut.get("channel") as u8, dut.get("scale") as u8);
                    found.push(Maximum { channel, scale, value: dut.get("value") as i32 });
                }
                assert_eq!(dut.is("done"), elapsed == 34);
            }
            total += found.len();
            assert_eq!(found, model.push(samples), "sample {n} with the null at {setting}");
        }
        assert!(total > 10_000);
    }
}
