//! Operators on series whose times need not be evenly spaced (Zumbach and Müller, 2001).

pub mod ema;
pub mod timeline;
