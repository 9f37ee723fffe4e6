//! The `--profile` option.

use clap::ValueEnum;
use steinmetz_contract::Profile;

#[derive(Clone, Copy, ValueEnum)]
pub enum ProfileName {
    Slow,
    Deployed,
    FullRate,
    Ad7606,
}

impl From<ProfileName> for Profile {
    fn from(name: ProfileName) -> Self {
        match name {
            ProfileName::Slow => Self::SLOW,
            ProfileName::Deployed => Self::DEPLOYED,
            ProfileName::FullRate => Self::FULL_RATE,
            ProfileName::Ad7606 => Self::AD7606,
        }
    }
}
