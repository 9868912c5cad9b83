//! The two kinds of error: a wrong call, and a series that a method cannot serve.

/// What went wrong, in words fit for the user.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// An option or dtype is wrong whatever the data. It always stops the query.
    #[error("{0}")]
    Call(String),
    /// This series cannot be served. Other series carry on.
    #[error("{0}")]
    Data(String),
}

impl Error {
    /// Adds to the message the place where the error arose.
    pub fn within(self, place: &str) -> Self {
        match self {
            Self::Call(cause) => Self::Call(format!("in {place}, {cause}")),
            Self::Data(cause) => Self::Data(format!("in {place}, {cause}")),
        }
    }
}

/// The result of any kernel.
pub type Result<T> = std::result::Result<T, Error>;

/// Lets a series' own failure through as a value, its cause. A wrong call is still an error.
pub fn catch_data_error<T>(result: Result<T>) -> Result<std::result::Result<T, String>> {
    match result {
        Err(Error::Data(cause)) => Ok(Err(cause)),
        result => result.map(Ok),
    }
}

/// Builds an [`Error::Call`] from a format string.
macro_rules! call_error {
    ($($text:tt)*) => { $crate::error::Error::Call(format!($($text)*)) };
}

/// Builds an [`Error::Data`] from a format string.
macro_rules! data_error {
    ($($text:tt)*) => { $crate::error::Error::Data(format!($($text)*)) };
}

pub(crate) use call_error;
pub(crate) use data_error;
