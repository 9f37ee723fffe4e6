//! Test signals and their true phasors.
