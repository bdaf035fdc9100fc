//! The [`Timeline`] of a unit: when each precompiled file would have been read, had there been no precompiled header.

use super::{Objection, PRELUDE};
use crate::frontend::inputs::Directive;
use clang::source::File;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;

/// Names a file in all units of a process.
pub type FileKey = (u64, u64, u64);

/// A point in the preprocessor's reading: the offsets of the directives that lead to a file, then an offset in it.
/// Earlier points compare as smaller.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment(Vec<u32>);

impl Moment {
    /// The moment of `offset` in the file that is entered at this one.
    pub fn at(&self, offset: u32) -> Self {
        Self([self.0.as_slice(), &[offset]].concat())
    }
}

/// The order in which a unit reads its files.
pub struct Timeline<'tu> {
    /// The files of the precompiled header.
    pub shared: FxHashMap<FileKey, File<'tu>>,
    /// The unit's other files, apart from standard headers, with the moment each is first entered.
    pub own: FxHashMap<FileKey, (File<'tu>, Moment)>,
    /// When the unit first includes each shared file.
    pub revealed: FxHashMap<FileKey, Moment>,
    /// When it first includes each of the headers that the precompiled header was made from.
    pub roots: Vec<Moment>,
    /// The last of those. From then on, the precompiled header holds nothing that the unit would lack.
    pub complete: Moment,
}

impl<'tu> Timeline<'tu> {
    /// Replays the directives of a unit that was parsed with a precompiled header.
    pub fn new(
        main: File<'tu>,
        directives: &[Directive<'tu>],
        is_standard: impl Fn(&Directive<'tu>) -> bool,
    ) -> Result<Self, Objection> {
        let (precompiled, directives) = directives.split_at(precompiled_count(main, directives));
        let mut tree = IncludeTree::new(precompiled);
        let shared: FxHashMap<_, _> = precompiled.iter().filter_map(|d| d.target).map(|f| (f.get_id(), f)).collect();
        let (flags, start) = (Entry { moment: Moment(vec![0]), standard: false }, Moment(vec![1]));
        let mut own = FxHashMap::from_iter([(main.get_id(), (main, start.clone()))]);
        let mut entries = FxHashMap::from_iter([(main.get_id(), Entry { moment: start, standard: false })]);
        let mut revealed = FxHashMap::default();
        for directive in directives {
            let Some(target) = directive.target else { continue };
            let key = target.get_id();
            let includer = directive.includer.and_then(|file| entries.get(&file.get_id())).unwrap_or(&flags);
            let moment = includer.moment.at(directive.offset);
            let standard = includer.standard || is_standard(directive);
            if shared.contains_key(&key) {
                tree.reveal(target, |file| _ = revealed.entry(file).or_insert_with(|| moment.clone()));
            } else if !standard {
                own.entry(key).or_insert_with(|| (target, moment.clone()));
            }
            if !entries.contains_key(&key) || !target.is_include_guarded() {
                entries.insert(key, Entry { moment, standard });
            }
        }
        let roots: Option<Vec<_>> = tree.roots.iter().map(|root| revealed.get(root).cloned()).collect();
        let roots = roots.ok_or(Objection::NotIncluded)?;
        let complete = roots.iter().max().cloned().ok_or(Objection::NotIncluded)?;
        Ok(Self { shared, own, revealed, roots, complete })
    }

    /// Whether `file` is a shared file that the unit would not have read yet at `moment`.
    pub fn is_early(&self, file: FileKey, moment: &Moment) -> bool {
        *moment < self.complete
            && self.shared.contains_key(&file)
            && self.revealed.get(&file).is_none_or(|revealed| moment < revealed)
    }
}

/// How many of the directives belong to the precompiled header.
pub fn precompiled_count<'tu>(main: File<'tu>, directives: &[Directive<'tu>]) -> usize {
    directives.iter().take_while(|directive| directive.includer.is_some_and(|file| file != main)).count()
}

/// The latest time that a file was entered.
struct Entry {
    moment: Moment,
    /// Whether a standard header led to it.
    standard: bool,
}

/// What includes what within the precompiled header. A node is one reading of a file, because a file without a guard,
/// such as `stddef.h`, includes different files each time.
#[derive(Default)]
struct IncludeTree {
    nodes: Vec<(FileKey, Vec<usize>)>,
    first_reading: FxHashMap<FileKey, usize>,
    roots: Vec<FileKey>,
    visited: FxHashSet<usize>,
}

impl IncludeTree {
    fn new(directives: &[Directive<'_>]) -> Self {
        let mut tree = Self::default();
        let mut latest_reading = FxHashMap::<FileKey, usize>::default();
        for directive in directives {
            let (Some(includer), Some(target)) = (directive.includer, directive.target) else { continue };
            let key = target.get_id();
            let parent = latest_reading.get(&includer.get_id()).copied();
            let skipped = tree.first_reading.get(&key).copied().filter(|_| target.is_include_guarded());
            let node = skipped.unwrap_or_else(|| {
                tree.nodes.push((key, Vec::new()));
                tree.nodes.len() - 1
            });
            tree.first_reading.entry(key).or_insert(node);
            latest_reading.insert(key, node);
            match parent {
                Some(parent) => tree.nodes[parent].1.push(node),
                None if includer.get_path() == Path::new(PRELUDE) => tree.roots.push(key),
                None => {}
            }
        }
        tree
    }

    /// Reports the files that including `file` brings in. A file without a guard is read again, and then its own
    /// directives tell.
    fn reveal(&mut self, file: File<'_>, mut report: impl FnMut(FileKey)) {
        let key = file.get_id();
        report(key);
        let whole = file.is_include_guarded() || self.roots.contains(&key);
        let mut pending = Vec::from_iter(self.first_reading.get(&key).copied().filter(|_| whole));
        while let Some(node) = pending.pop() {
            if self.visited.insert(node) {
                report(self.nodes[node].0);
                pending.extend(&self.nodes[node].1);
            }
        }
    }
}
