use rand::Rng;
use rand::rngs::StdRng;
use steinmetz_contract::record::{MAX_WORDS, WORDS};
use steinmetz_gateware::ring::model::Model;
use steinmetz_gateware::ring::{QUEUE_WORDS, RingWriter};
use steinmetz_gateware::verilog;

use super::{Dut, seeded};

const BASE: u64 = 0x1_ffff_ff00;

struct Writer {
    dut: Dut,
    random: StdRng,
    stall_share: f64,
    refused: Option<(u64, u64)>,
    writes: Vec<(u64, u64)>,
    /// Each write position that the host could have seen.
    published: Vec<u64>,
}

impl Writer {
    fn new(size: u32, seed: u64) -> Self {
        let mut dut = Dut::new(&verilog(RingWriter::new()));
        dut.set("base", BASE);
        dut.set("size", size);
        dut.pulse("reset", 4);
        let random = seeded(seed);
        Self { dut, random, stall_share: 0.0, refused: None, writes: vec![], published: vec![0] }
    }

    fn idle(&mut self, clocks: usize) {
        for _ in 0..clocks {
            let dut = &mut self.dut;
            let offer =
                dut.is("write_valid").then(|| (dut.get("write_address"), dut.get("write_data")));
            assert!(self.refused.is_none() || self.refused == offer, "an offer was changed");
            let ready = !self.random.gen_bool(self.stall_share);
            self.refused = offer.filter(|_| !ready);
            self.writes.extend(offer.filter(|_| ready));
            dut.set("write_ready", ready);
            dut.clock();
            let position = dut.get("write_position");
            assert!(position <= self.writes.len() as u64, "the position ran ahead of the data");
            if self.published.last() != Some(&position) {
                self.published.push(position);
            }
        }
    }

    fn send(&mut self, length: usize) -> Vec<u64> {
        let mut words: Vec<u64> = (0..length).map(|_| self.random.r#gen()).collect();
        words[0] = words[0] & !WORDS.mask() | WORDS.put(length as u64);
        self.dut.set("take", true);
        for (index, &word) in words.iter().enumerate() {
            self.dut.set("word", word);
            self.dut.set("first", index == 0);
            self.dut.set("last", index + 1 == length);
            self.idle(1);
        }
        self.dut.set("take", false);
        self.idle(1);
        words
    }
}

#[test]
fn equals_its_model_through_stalls_wraps_and_a_full_ring() {
    let mut writer = Writer::new(256, 9);
    let mut model = Model::new(BASE, 256);
    let (mut expected, mut ends, mut read) = (Vec::new(), vec![0], 0);
    for round in 0..3000 {
        writer.stall_share = [0.0, 0.3, 0.9][round / 100 % 3];
        if writer.random.gen_bool(0.3) {
            read = writer.dut.get("write_position") as u32;
        }
        // Now and then the host claims to have read what was never written.
        let claimed = if round % 50 == 49 { model.write_position() + 1 } else { read };
        writer.dut.set("read_position", claimed);
        writer.idle(1);
        for _ in 0..writer.random.gen_range(1..4) {
            let longest = [4, 30, MAX_WORDS][writer.random.gen_range(0..3)];
            let length = writer.random.gen_range(3..=longest);
            model.offer(&writer.send(length), claimed, |address, word| {
                expected.push((address, word))
            });
            ends.push(model.write_position().into());
        }
    }
    writer.stall_share = 0.0;
    writer.idle(600);
    ends.dedup();
    assert_eq!(writer.writes, expected);
    assert_eq!(writer.published, ends);
    assert_eq!(writer.dut.get("dropped"), u64::from(model.dropped()));
    assert!(model.dropped() > 500 && ends.len() > 500);
    assert!(expected.iter().all(|(address, _)| (BASE..BASE + 8 * 256).contains(address)));
}

#[test]
fn a_stuck_write_stream_drops_whole_records_once_the_queue_is_full() {
    let mut writer = Writer::new(1 << 16, 10);
    writer.stall_share = 1.0;
    let sent = [170, 170, 170, 4].map(|length| writer.send(length));
    writer.stall_share = 0.0;
    writer.idle(2 * QUEUE_WORDS);
    let after = writer.send(6);
    writer.idle(20);
    let words: Vec<u64> = writer.writes.iter().map(|&(_, word)| word).collect();
    assert_eq!(words, [sent[..3].concat(), after].concat());
    assert_eq!(writer.dut.get("dropped"), 1);
}
