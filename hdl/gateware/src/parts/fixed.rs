use rust_hdl::core::probe::Probe;
use rust_hdl::prelude::*;
use steinmetz_contract::Field;

/// A `Constant` with a default, so that a block's constructor need name nothing but its constants.
pub struct Fixed<const N: usize>(Constant<Bits<N>>);

/// A constant of `N` bits, which `value` must fit.
pub fn fixed<const N: usize>(value: impl TryInto<u64>) -> Fixed<N> {
    let value = value.try_into().ok().expect("constants are not negative");
    Fixed(Constant::new(value.to_bits()))
}

/// Where `field` starts in its word.
pub fn offset(field: Field) -> Fixed<6> {
    fixed(field.shift)
}

impl<const N: usize> Fixed<N> {
    pub fn val(&self) -> Bits<N> {
        self.0.val()
    }
}

impl<const N: usize> Default for Fixed<N> {
    fn default() -> Self {
        fixed(0)
    }
}

impl<const N: usize> Logic for Fixed<N> {
    fn update(&mut self) {}
}

impl<const N: usize> Block for Fixed<N> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.0.accept(name, probe);
    }
}
