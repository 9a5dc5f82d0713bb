//! Refusing work for which there is no memory.
//!
//! Rust ends the process when an allocation fails, and a small file can stand for gigabytes. So each step whose memory
//! grows with its input asks here first. The answer follows the limits of the process, such as `ulimit -v`.

use super::error::Error;

/// Needs under this many bytes are taken to be met, since asking costs a call to the system.
const SMALL: u64 = 16 << 20;

/// Fails unless so many bytes could be allocated now. `what` is the subject of the message, such as "reading it".
pub(crate) fn check(bytes: u64, what: impl std::fmt::Display) -> Result<(), Error> {
    if bytes < SMALL {
        return Ok(());
    }
    // The pages are never touched, so this takes address space for a moment and no real memory.
    let mut probe = Vec::<u8>::new();
    let is_granted = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    // An allocation that nothing uses would be optimised away.
    std::hint::black_box(&probe);
    match is_granted {
        true => Ok(()),
        false => Err(Error::limit(format!(
            "{what} needs about {} MiB, which is past the limit of this process's memory",
            bytes >> 20
        ))),
    }
}

/// Adds to a list whose final length is not known.
pub(crate) fn push<T>(list: &mut Vec<T>, item: T) -> Result<(), Error> {
    if list.len() == list.capacity() {
        // The list is about to double.
        check(2 * size_of_val(&list[..]) as u64, "reading it")?;
    }
    list.push(item);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_no_machine_has_is_refused() {
        assert!(check(2 * SMALL, "it").is_ok());
        assert!(check(1 << 60, "it").unwrap_err().to_string().contains("limit"));
    }
}
