//! The mapping of Janus memory.

use crate::map::{BELOW, GAP, Map, PREFERRED_BASE, Run};
use libc::{PROT_NONE, PROT_READ, PROT_WRITE, c_int};
use std::ptr;

/// Address space that nothing else will be given.
pub struct Reservation {
    start: *mut u8,
    size: usize,
}

impl Reservation {
    /// At the hint if that is free, and otherwise anywhere.
    pub fn new(hint: u64, size: u64) -> Option<Self> {
        let hint = ptr::without_provenance_mut(hint as usize);
        let size = size.try_into().ok()?;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
        // SAFETY: without MAP_FIXED no mapping is replaced.
        let start = unsafe { libc::mmap(hint, size, PROT_NONE, flags, -1, 0) };
        if start == libc::MAP_FAILED { None } else { Some(Self { start: start.cast(), size }) }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        // SAFETY: the pages are our own, and every borrow of them has ended.
        unsafe { libc::munmap(self.start.cast(), self.size) };
    }
}

/// A program's storage.
pub struct Memory {
    reservation: Reservation,
    writable: u32,
    end: u32,
}

impl Memory {
    pub fn new(map: &Map, span: u64, first_values: Vec<Run>) -> Option<Self> {
        assert!(GAP <= map.writable && map.writable <= map.end && u64::from(map.end) <= span);
        let below = u64::from(BELOW);
        let reservation = Reservation::new(PREFERRED_BASE - below, below + span)?;
        let mut memory = Self { reservation, writable: GAP, end: map.end };
        let gap = i64::from(GAP);
        memory.protect(-i64::from(BELOW), -gap, PROT_READ | PROT_WRITE)?;
        memory.protect(gap, map.end.into(), PROT_READ | PROT_WRITE)?;
        memory.ask_for_huge_pages();
        for Run { address, bytes, copies } in first_values {
            if bytes.is_empty() {
                continue;
            }
            let place = memory.bytes_mut(address, bytes.len() as u32 * copies)?;
            for copy in place.chunks_exact_mut(bytes.len()) {
                copy.copy_from_slice(&bytes);
            }
        }
        memory.writable = map.writable;
        memory.protect(gap, map.writable.into(), PROT_READ)?;
        Some(memory)
    }

    pub fn base(&self) -> u64 {
        self.at(0).expose_provenance() as u64
    }

    /// Gives nothing unless they are all in the program's storage.
    pub fn bytes(&self, address: u32, size: u32) -> Option<&[u8]> {
        if address < GAP || address.checked_add(size)? > self.end {
            return None;
        }
        // SAFETY: the pages are readable, and the code cannot run while they are borrowed.
        Some(unsafe { std::slice::from_raw_parts(self.at(address.into()), size as usize) })
    }

    /// Likewise, and none may be a constant's.
    pub fn bytes_mut(&mut self, address: u32, size: u32) -> Option<&mut [u8]> {
        if address < self.writable || address.checked_add(size)? > self.end {
            return None;
        }
        // SAFETY: the pages are writable, and the code cannot run while they are borrowed.
        Some(unsafe { std::slice::from_raw_parts_mut(self.at(address.into()), size as usize) })
    }

    /// The host's pointer for an offset from the base.
    fn at(&self, offset: i64) -> *mut u8 {
        self.reservation.start.wrapping_offset((offset + i64::from(BELOW)) as isize)
    }

    fn protect(&mut self, from: i64, to: i64, access: c_int) -> Option<()> {
        // SAFETY: the pages lie in the reservation, and are not borrowed.
        let status = unsafe { libc::mprotect(self.at(from).cast(), (to - from) as usize, access) };
        if status == 0 { Some(()) } else { None }
    }

    /// Not for the two ends, which are all that a small program touches.
    fn ask_for_huge_pages(&self) {
        #[cfg(target_os = "linux")]
        {
            const HUGE_PAGE: u32 = 2 << 20;
            let Some(size) = self.end.checked_sub(2 * HUGE_PAGE) else { return };
            let start = self.at(HUGE_PAGE.into()).cast();
            // SAFETY: advice changes no contents.
            unsafe { libc::madvise(start, size as usize, libc::MADV_HUGEPAGE) };
        }
    }
}
