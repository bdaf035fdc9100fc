//! [`Runs`]: a set of variables, kept as ranges because those of one value are mostly made in a row.

use super::Var;
use smallvec::SmallVec;

/// Sorted ranges of variable indices, both ends included, with gaps between them.
#[derive(Debug, Default)]
pub(super) struct Runs(SmallVec<[(usize, usize); 2]>);

impl Runs {
    /// All of `vars` and `others`.
    pub fn union<'a>(vars: &[Var], others: impl Iterator<Item = &'a Runs>) -> Runs {
        let single = vars.iter().map(|var| (var.index(), var.index()));
        let mut runs: SmallVec<[_; 2]> = others.flat_map(|other| other.0.iter().copied()).chain(single).collect();
        runs.sort();
        runs.dedup_by(|next, run| {
            let touches = next.0 <= run.1 + 1;
            run.1 = if touches { run.1.max(next.1) } else { run.1 };
            touches
        });
        runs.shrink_to_fit();
        Runs(runs)
    }

    pub fn contains(&self, var: Var) -> bool {
        self.0.get(self.0.partition_point(|run| run.1 < var.index())).is_some_and(|run| run.0 <= var.index())
    }

    /// The indices, oldest first.
    pub fn indices(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(|run| run.0..=run.1)
    }
}
