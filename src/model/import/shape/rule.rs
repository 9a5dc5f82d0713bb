//! The check that every kind of part makes of its numbers.

use crate::support::error::Error;

/// An error that states the rule, unless it holds.
pub(super) fn require(holds: bool, rule: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::input(rule)) }
}
