use std::sync::atomic::{AtomicU64, Ordering};

use memmap2::{MmapOptions, MmapRaw};

/// Page-aligned memory that a card writes while the host reads it.
///
/// It is only ever reached a word at a time, atomically, so no reference claims that it holds still.
#[derive(Debug)]
pub struct DmaMemory {
    map: MmapRaw,
}

impl DmaMemory {
    /// Maps `words` zeroed 64-bit words.
    pub fn new(words: usize) -> std::io::Result<Self> {
        Ok(Self { map: MmapOptions::new().len(words * 8).map_anon()?.into() })
    }

    /// Its size in words.
    #[inline]
    pub fn words(&self) -> usize {
        self.map.len() / 8
    }

    /// Reads a little-endian word.
    #[inline]
    pub fn load(&self, index: usize) -> u64 {
        u64::from_le(self.cells()[index].load(Ordering::Relaxed))
    }

    /// Reads the words from `start` on, in a ring whose size is a power of two.
    #[inline]
    pub(crate) fn load_around<const N: usize>(&self, start: usize) -> [u64; N] {
        let (cells, mask) = (self.cells(), self.words() - 1);
        match cells[start & mask..].first_chunk::<N>() {
            Some(cells) => cells.each_ref().map(|cell| u64::from_le(cell.load(Ordering::Relaxed))),
            None => std::array::from_fn(|word| self.load(start.wrapping_add(word) & mask)),
        }
    }

    /// Writes a little-endian word, as a simulated card does.
    #[inline]
    pub fn store(&self, index: usize, word: u64) {
        self.cells()[index].store(word.to_le(), Ordering::Relaxed);
    }

    /// Where it lies in this process, for the IOMMU.
    #[cfg(all(feature = "vfio", target_os = "linux"))]
    pub(crate) fn start(&self) -> *mut u8 {
        self.map.as_mut_ptr()
    }

    #[allow(unsafe_code)]
    #[inline]
    fn cells(&self) -> &[AtomicU64] {
        // SAFETY: the mapping is page-aligned, initialised, writable and lives as long as `self`.
        // It is reached in no other way, and atomics may change under a shared reference.
        unsafe { std::slice::from_raw_parts(self.map.as_mut_ptr().cast(), self.words()) }
    }
}
