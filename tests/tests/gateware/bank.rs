use rand::Rng;
use rand::rngs::StdRng;
use steinmetz_contract::Profile;
use steinmetz_contract::record::{Products, Tag};
use steinmetz_gateware::bank::Bank;
use steinmetz_gateware::bank::model::{Model, Shape};
use steinmetz_gateware::verilog;

use super::{Dut, awkward, seeded};

/// The gateware and its model side by side, with every window checked against plain sums too.
struct Pair {
    dut: Dut,
    model: Model,
    random: StdRng,
    rate: u16,
    /// The last sample's time, in samples since second 0.
    now: u32,
    samples: Vec<(u32, [i32; 8])>,
    sets: Vec<(Shape, Vec<i32>)>,
    /// The time of each window's last sample, and its set.
    windows: Vec<(u32, u32)>,
}

fn tag(time: u32) -> Tag {
    Tag { second: time / 9600, sample: (time % 9600) as u16, status: time as u8, clipped: 0 }
}

impl Pair {
    fn new(rate: u16, seed: u64) -> Self {
        let mut dut = Dut::new(&verilog(Bank::new(Profile::SLOW)));
        dut.set("report_rate", rate);
        let (model, random) = (Model::new(Profile::SLOW), seeded(seed));
        Self { dut, model, random, rate, now: 0, samples: vec![], sets: vec![], windows: vec![] }
    }

    /// Loads a set, with every coefficient `fixed` or else random, to take over at time `from`.
    fn swap(&mut self, [filters, length, ahead]: [usize; 3], fixed: Option<i32>, from: u32) {
        assert!(!self.dut.is("locked"));
        let shape = Shape { set: self.sets.len() as u32, filters, length, ahead };
        let draw = |_| fixed.unwrap_or_else(|| awkward(&mut self.random, 18) as i32);
        let coefficients: Vec<i32> = (0..(filters + 1) * length).map(draw).collect();
        for (index, &value) in coefficients.iter().enumerate() {
            self.dut.set("load_index", index as u64);
            self.dut.set_signed("load_value", value, 18);
            self.dut.pulse("load", 1);
            self.model.load(index, value);
        }
        self.dut.set("idle_filters", filters as u64);
        self.dut.set("idle_length", length as u64);
        self.dut.set("idle_ahead", ahead as u64);
        self.dut.set("idle_set", shape.set);
        self.dut.set("swap_second", tag(from).second);
        self.dut.set("swap_sample", tag(from).sample);
        self.dut.pulse("arm", 1);
        self.model.arm(shape, tag(from).second, tag(from).sample);
        self.sets.push((shape, coefficients));
    }

    fn run(&mut self, samples: u32) {
        for _ in 0..samples {
            self.now += 1;
            let values = std::array::from_fn(|channel| match channel {
                0 => -131_072,
                1 => 131_071,
                _ => awkward(&mut self.random, 18) as i32,
            });
            self.samples.push((self.now, values));
            self.dut.set("tag", tag(self.now).encode());
            for (channel, value) in values.into_iter().enumerate() {
                self.dut.set_signed("value", value, 18);
                self.dut.set("last", channel == 7);
                self.dut.pulse("take", 1);
            }
            self.dut.set("last", false);
            (0..6).for_each(|_| self.dut.clock());
            let found = self.dut.is("due").then(|| self.read_sums());
            // With the 14 above, no more clocks than the slow profile has for a sample.
            (0..if found.is_some() { 0 } else { 306 }).for_each(|_| self.dut.clock());
            assert_eq!(found, self.model.push(values, tag(self.now), self.rate));
            assert_eq!(self.dut.is("locked"), self.model.locked());
            if let Some((tag, products)) = found {
                self.check_by_hand(tag.second * 9600 + u32::from(tag.sample), &products);
            }
        }
    }

    fn read_sums(&mut self) -> (Tag, Products) {
        let (tag, set) = (Tag::decode(self.dut.get("due_tag")), self.dut.get("due_set") as u32);
        let rows = (0..self.dut.get("due_filters") + 2).map(|row| {
            std::array::from_fn(|channel| {
                self.dut.set("sum_index", 8 * row + channel as u64);
                self.dut.clock();
                self.dut.get_signed("sum", 48)
            })
        });
        (tag, Products { set, rows: rows.collect() })
    }

    fn check_by_hand(&mut self, last: u32, products: &Products) {
        self.windows.push((last, products.set));
        let (shape, coefficients) = &self.sets[products.set as usize];
        let end = 1 + self.samples.iter().rposition(|&(time, _)| time == last).unwrap();
        let window = &self.samples[end - shape.length..end];
        for (row, taps) in coefficients.chunks(shape.length).enumerate() {
            for channel in 0..8 {
                let (power, found) = match products.filters().get(row) {
                    Some(sums) => (1, sums[channel].into()),
                    None => (2, products.energy(channel)),
                };
                let terms = window.iter().zip(taps);
                let sum: i128 = terms
                    .map(|((_, x), &tap)| i128::from(x[channel]).pow(power) * i128::from(tap))
                    .sum();
                assert_eq!(found, sum);
            }
        }
    }
}

#[test]
fn the_largest_sets_neither_overflow_nor_run_late_at_full_scale() {
    let mut pair = Pair::new(120, 5);
    pair.swap([7, 1920, 2047], Some(-131_072), 0);
    pair.run(2300);
    for (shape, fixed) in
        [([7, 1920, 0], Some(131_071)), ([20, 780, 5], None), ([16, 963, 9], None)]
    {
        pair.swap(shape, fixed, 0);
        pair.run(250);
    }
    assert!((0..4).all(|set| pair.windows.iter().any(|window| window.1 == set)));
}

#[test]
fn equals_its_model_over_random_sets_a_jump_in_time_and_a_reset() {
    let mut pair = Pair::new(150, 6);
    for round in 0..24 {
        let shape = [0..22, 0..300, 0..300].map(|range| pair.random.gen_range(range));
        let from = (pair.now + pair.random.gen_range(0..100)).saturating_sub(20);
        pair.swap(if round == 3 { [2, 1, 0] } else { shape }, None, from);
        pair.run(260);
        if round % 8 == 7 {
            pair.now = pair.now.next_multiple_of(9600);
        }
        if round == 15 {
            pair.dut.pulse("reset", 20);
            pair.model.reset();
        }
    }
    assert!(pair.windows.len() > 60);
}

#[test]
fn windows_follow_the_instants_and_a_set_takes_over_at_its_named_sample() {
    // 9600 / 7 is no whole number: the instants' first samples are 1372, 2743, 4115 and so on.
    let mut pair = Pair::new(7, 7);
    pair.swap([1, 10, 30], None, 0);
    pair.run(100);
    pair.swap([1, 10, 30], None, 2774);
    pair.run(4200);
    pair.swap([1, 10, 30], None, 5516);
    pair.run(5500);
    assert_eq!(
        pair.windows,
        [(1402, 0), (2773, 0), (4145, 1), (5516, 2), (6888, 2), (8259, 2), (9630, 2)]
    );
}
