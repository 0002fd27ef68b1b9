//! The executables' allocator. A compiler makes millions of small objects, for which mimalloc is
//! several times faster than the C library. That keeps the large ones, which it can resize without
//! a copy and gives back to the system at once.
//!
//! mimalloc reserves a gigabyte of address space. Under a cap the program's memory needs that more,
//! so the C library then does everything.

#![allow(unsafe_code)]

use mimalloc::MiMalloc;
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{c_int, c_long};
use std::sync::{LazyLock, Once};

/// The bytes of the smallest object that counts as large.
const LARGE: usize = 1 << 20;

/// An object that grows to so many bytes shows that the program being compiled is a very large one.
const HUGE: usize = 8 << 20;

/// `mi_option_purge_delay`, which the Rust binding does not name: how long mimalloc keeps a free page.
const PURGE_DELAY: c_int = 15;
const MILLISECONDS_BEFORE_PURGE: c_long = 20;

unsafe extern "C" {
    safe fn mi_option_set(option: c_int, value: c_long);
}

/// Objects of fewer bytes than this come from mimalloc. To find it allocates nothing.
static BOUNDARY: LazyLock<usize> = LazyLock::new(|| match getrlimit(Resource::RLIMIT_AS) {
    Ok((RLIM_INFINITY, _)) => LARGE,
    _ => 0,
});

#[global_allocator]
static ALLOCATOR: BySize = BySize;

struct BySize;

fn is_small(size: usize) -> bool {
    size < *BOUNDARY
}

/// mimalloc keeps free pages for a second, which suits a small compilation. In a large one, each
/// stage's memory would add to the next's.
fn note_growth(size: usize) {
    static SHORTENED: Once = Once::new();
    if size >= HUGE {
        SHORTENED.call_once(|| mi_option_set(PURGE_DELAY, MILLISECONDS_BEFORE_PURGE));
    }
}

// SAFETY: an object's size alone chooses its allocator, so each is given only its own objects. The
// callers' promises are passed on as they are.
unsafe impl GlobalAlloc for BySize {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe {
            if is_small(layout.size()) { MiMalloc.alloc(layout) } else { System.alloc(layout) }
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe {
            if is_small(layout.size()) {
                MiMalloc.alloc_zeroed(layout)
            } else {
                System.alloc_zeroed(layout)
            }
        }
    }

    unsafe fn dealloc(&self, object: *mut u8, layout: Layout) {
        unsafe {
            if is_small(layout.size()) {
                MiMalloc.dealloc(object, layout)
            } else {
                System.dealloc(object, layout)
            }
        }
    }

    unsafe fn realloc(&self, object: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe {
            match (is_small(layout.size()), is_small(size)) {
                // To shrink an object by less than half, mimalloc would leave it as it is.
                (true, true) if size > layout.size() => MiMalloc.realloc(object, layout, size),
                (false, false) => {
                    note_growth(size);
                    System.realloc(object, layout, size)
                }
                _ => {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(object, size.min(layout.size()));
                        self.dealloc(object, layout);
                    }
                    moved
                }
            }
        }
    }
}
