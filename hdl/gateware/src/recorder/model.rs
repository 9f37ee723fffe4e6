//! The order and numbers of a sample's records.

use steinmetz_contract::CHANNELS;
use steinmetz_contract::record::{Body, Maximum, Products, Record, Tag};

/// The recorder's state.
#[derive(Clone, Debug, Default)]
pub struct Model {
    sequence: u32,
}

impl Model {
    /// The records of one sample.
    pub fn records(
        &mut self,
        tag: Tag,
        values: [i32; CHANNELS],
        maxima: Vec<Maximum>,
        products: Option<(Tag, Products)>,
    ) -> impl Iterator<Item = Record> {
        let maxima = (!maxima.is_empty()).then_some((tag, Body::Maxima(maxima)));
        let products = products.map(|(tag, products)| (tag, Body::Products(products)));
        [maxima, products, Some((tag, Body::Samples(values)))].into_iter().flatten().map(
            |(tag, body)| {
                let sequence = self.sequence;
                self.sequence = sequence.wrapping_add(1);
                Record { sequence, tag, body }
            },
        )
    }
}
