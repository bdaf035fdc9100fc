//! An [`Id`] names a point of a run, and so the values and objects that arise there.

use std::hash::{Hash, Hasher};

/// Names a point of a run by a hash of the way there, so that two walks of the same code agree on their terms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Id(pub(super) u64);

impl Id {
    /// The point one step on.
    pub fn then(self, step: impl Hash) -> Id {
        let mut mixer = Mixer(self.0);
        step.hash(&mut mixer);
        Id(mixer.0)
    }
}

/// A hasher for a few words at a time whose results stand in for identity, so it must mix well.
struct Mixer(u64);

impl Hasher for Mixer {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = xxhash_rust::xxh3::xxh3_64_with_seed(bytes, self.0);
    }
}
