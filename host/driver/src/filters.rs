use steinmetz_contract::bank::{HISTORY_BITS, MAX_FILTERS, MAX_LENGTH, SET_WORDS};
use steinmetz_contract::scales::COEFFICIENT_MAX;

use crate::DriverError;
use crate::error::within;

/// A set of coefficients that is known to fit the card's filter bank.
#[derive(Clone, Debug)]
pub struct FilterSet {
    pub(crate) filters: u32,
    pub(crate) length: u32,
    pub(crate) ahead: u32,
    pub(crate) coefficients: Vec<i32>,
}

impl FilterSet {
    /// Checks filters and the weights of the sum of squares, each given oldest sample first.
    ///
    /// The window's last sample is `ahead` after the first that is tagged at or after an instant.
    pub fn new(filters: &[Vec<i32>], weights: &[i32], ahead: usize) -> Result<Self, DriverError> {
        let length = weights.len();
        within("number of filters", filters.len() as i64, 0, MAX_FILTERS as i64)?;
        let longest = MAX_LENGTH.min(SET_WORDS / (filters.len() + 1));
        within("window's length for these filters", length as i64, 1, longest as i64)?;
        within("window's offset", ahead as i64, 0, (1 << HISTORY_BITS) - 1)?;
        if let Some(filter) = filters.iter().find(|filter| filter.len() != length) {
            return Err(DriverError::Ragged { taps: filter.len(), length });
        }
        let coefficients: Vec<i32> = filters.iter().flatten().chain(weights).copied().collect();
        let most = i64::from(COEFFICIENT_MAX);
        for &coefficient in &coefficients {
            within("coefficient", coefficient.into(), -most - 1, most)?;
        }
        Ok(Self {
            filters: filters.len() as u32,
            length: length as u32,
            ahead: ahead as u32,
            coefficients,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sixteen_filters_over_four_cycles_fit() {
        assert!(FilterSet::new(&vec![vec![-131_072; 800]; 16], &[131_071; 800], 400).is_ok());
    }

    #[test]
    fn each_limit_is_named() {
        let refusal = |filters: usize, taps: usize, weights: &[i32], ahead| {
            FilterSet::new(&vec![vec![0; taps]; filters], weights, ahead).unwrap_err().to_string()
        };
        assert!(refusal(21, 4, &[0; 4], 0).contains("21 as its number of filters"));
        assert!(refusal(16, 964, &[0; 964], 0).contains("1 to 963"));
        assert!(refusal(1, 0, &[], 0).contains("length"));
        assert!(refusal(1, 4, &[0; 4], 2048).contains("offset"));
        assert!(refusal(1, 5, &[0; 4], 0).contains("5 taps"));
        assert!(refusal(1, 1, &[131_072], 0).contains("coefficient"));
    }
}
