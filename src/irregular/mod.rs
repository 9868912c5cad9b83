//! Operators on series whose times need not be evenly spaced (Zumbach and Müller, 2001).

mod chain;
pub mod ema;
pub mod operator;
mod record;
pub mod timeline;
