//! Argon2's working memory. It is reused while people sign in, and given back when they stop.

use std::sync::{Mutex, MutexGuard, PoisonError};

use argon2::Block;

/// glibc keeps freed pieces of up to 32 MiB for later, and returns larger ones to the system at
/// once. So each asks for more than that. What is never written to takes no memory.
const LEAST_BLOCKS: usize = 33 * 1024;

#[derive(Default)]
struct Spare {
    pieces: Vec<Vec<Block>>,
    /// Since the last look.
    was_used: bool,
}

#[derive(Default)]
pub(super) struct Memory(Mutex<Spare>);

impl Memory {
    fn spare(&self) -> MutexGuard<'_, Spare> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn lend<T>(&self, blocks: usize, work: impl FnOnce(&mut [Block]) -> T) -> T {
        let spare = self.spare().pieces.pop();
        let mut piece = spare.unwrap_or_else(|| Vec::with_capacity(blocks.max(LEAST_BLOCKS)));
        piece.resize(blocks, Block::default());
        let result = work(&mut piece);
        let mut spare = self.spare();
        spare.pieces.push(piece);
        spare.was_used = true;
        result
    }

    pub fn release_if_idle(&self) {
        let mut spare = self.spare();
        if !std::mem::take(&mut spare.was_used) {
            spare.pieces.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_is_reused_and_goes_after_one_whole_quiet_spell() {
        let memory = Memory::default();
        let first = memory.lend(8, |blocks| blocks.as_ptr());
        memory.release_if_idle();
        assert_eq!(memory.lend(16, |blocks| (blocks.as_ptr(), blocks.len())), (first, 16));
        memory.release_if_idle();
        assert_eq!(memory.spare().pieces.len(), 1);
        memory.release_if_idle();
        assert!(memory.spare().pieces.is_empty());
    }
}
