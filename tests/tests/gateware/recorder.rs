use rand::Rng;
use steinmetz_contract::lock::Lock;
use steinmetz_contract::record::{CHECKSUM, Maximum, Products, Tag};
use steinmetz_gateware::recorder::Recorder;
use steinmetz_gateware::recorder::model::Model;
use steinmetz_gateware::verilog;

use super::{Dut, awkward, seeded};

#[test]
fn equals_its_model_on_records_of_every_length() {
    let mut random = seeded(8);
    let mut dut = Dut::new(&verilog(Recorder::new()));
    let mut model = Model::default();
    for n in 0..2000 {
        if n == 1000 {
            dut.pulse("reset", 4);
            model = Model::default();
        }
        let tag = Tag::decode(random.r#gen());
        let values = std::array::from_fn(|_| awkward(&mut random, 18) as i32);
        let lock = Lock::decode(random.r#gen());
        dut.set("tag", tag.encode());
        dut.set("lock", lock.encode());
        for value in values {
            dut.set_signed("sample", value, 18);
            dut.pulse("take", 1);
        }
        dut.set("tag", 0_u64);
        dut.set("lock", 0_u64);

        let products = random.gen_bool(0.5).then(|| {
            let filters = random.gen_range(0..=20_u8);
            let row = |_| std::array::from_fn(|_| awkward(&mut random, 48));
            let (rows, set, tag) =
                ((0..filters + 2).map(row).collect(), random.r#gen(), random.r#gen());
            dut.set("due_filters", filters);
            dut.set("due_set", set);
            dut.set("due_tag", tag);
            dut.pulse("due", 1);
            (Tag::decode(tag), Products { set, rows })
        });
        let share = [0.0, 0.05, 0.5, 1.0][n % 4];
        let mut maxima = Vec::new();
        for series in 0..24 {
            let value = awkward(&mut random, 32) as i32;
            let maximum = Maximum { channel: series % 8, scale: series / 8 + 1, value };
            let found = random.gen_bool(share);
            maxima.extend(found.then_some(maximum));
            dut.set("value", value as u32);
            dut.set("channel", maximum.channel);
            dut.set("scale", maximum.scale);
            dut.set("found", found);
            dut.set("done", series == 23);
            dut.clock();
        }
        dut.set("found", false);
        dut.set("done", false);

        let sums = products.as_ref().map_or(&[][..], |(_, products)| products.rows.as_flattened());
        let mut found = Vec::new();
        for _ in 0..220 + random.gen_range(0..10) {
            let wanted = sums.get(dut.get("sum_index") as usize).copied().unwrap_or(0);
            dut.clock();
            dut.set_signed("sum", wanted, 48);
            if dut.is("valid") {
                found.push((dut.get("word"), dut.is("first"), dut.is("last")));
            }
        }
        let (mut expected, mut words) = (Vec::new(), Vec::new());
        for record in model.records((tag, lock), values, maxima, products) {
            record.encode(&mut words);
            *words.last_mut().unwrap() &= !CHECKSUM.mask();
            expected.extend(
                words.iter().enumerate().map(|(i, &word)| (word, i == 0, i + 1 == words.len())),
            );
        }
        assert_eq!(found, expected, "sample {n}");
    }
}
