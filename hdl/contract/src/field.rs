/// A run of bits in a register or a record's word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// The place of the lowest bit.
    pub shift: usize,
    /// The number of bits.
    pub width: usize,
}

impl Field {
    pub(crate) const fn new(shift: usize, width: usize) -> Self {
        Self { shift, width }
    }

    /// The field's bits, in place.
    pub const fn mask(self) -> u64 {
        (u64::MAX >> (64 - self.width)) << self.shift
    }

    /// A word that holds the low bits of `value` in this field.
    pub const fn put(self, value: u64) -> u64 {
        (value << self.shift) & self.mask()
    }

    /// This field of `word`.
    pub const fn get(self, word: u64) -> u64 {
        (word & self.mask()) >> self.shift
    }

    /// This field of `word`, read as two's complement.
    pub const fn get_signed(self, word: u64) -> i64 {
        ((word << (64 - self.width - self.shift)) as i64) >> (64 - self.width)
    }
}
