//! The two signed operations that RustHDL cannot express, and all of the hand-written Verilog.

use rust_hdl::prelude::*;

fn to_signed<const N: usize>(value: Bits<N>) -> i64 {
    ((value.to_u64() << (64 - N)) as i64) >> (64 - N)
}

fn from_signed<const N: usize>(value: i64) -> Bits<N> {
    (value as u64 & (u64::MAX >> (64 - N))).to_bits()
}

/// The signed product of two 18-bit numbers: one DSP slice.
#[derive(LogicBlock, Default)]
pub struct Multiply {
    pub a: Signal<In, Bits<18>>,
    pub b: Signal<In, Bits<18>>,
    pub product: Signal<Out, Bits<36>>,
}

impl Logic for Multiply {
    fn update(&mut self) {
        self.product.next = from_signed(to_signed(self.a.val()) * to_signed(self.b.val()));
    }

    fn connect(&mut self) {
        self.product.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom("always @(*) product = $signed(a) * $signed(b);".into())
    }
}

/// Widens a signed number.
#[derive(LogicBlock, Default)]
pub struct SignExtend<const FROM: usize, const TO: usize> {
    pub narrow: Signal<In, Bits<FROM>>,
    pub wide: Signal<Out, Bits<TO>>,
}

impl<const FROM: usize, const TO: usize> Logic for SignExtend<FROM, TO> {
    fn update(&mut self) {
        self.wide.next = from_signed(to_signed(self.narrow.val()));
    }

    fn connect(&mut self) {
        self.wide.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom("always @(*) wide = $signed(narrow);".into())
    }
}
