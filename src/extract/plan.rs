//! Plans which files share a precompiled header: a [`Group`] has equal flags, and includes the same library headers.

use crate::frontend::{Invocation, Language, Search, standard};
use crate::project::IncludeGraph;
use indexmap::IndexMap;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// Files that are expected to be able to share a precompiled header.
pub struct Group<'a> {
    /// The flags to make it with.
    pub like: Invocation,
    /// The headers of the C++ library that all members seem to include.
    pub headers: BTreeSet<String>,
    /// The files.
    pub members: Vec<&'a Invocation>,
}

/// One member is parsed in full, and making the header costs about two more such parses.
const SMALLEST_GROUP: usize = 4;

/// Some members of a group get a larger header of their own if they are this many.
const SMALLEST_SUBGROUP: usize = 8;

/// Groups the C++ files. The headers of the C library are parsed about as quickly as they are loaded.
pub fn groups<'a>(invocations: impl Iterator<Item = &'a Invocation>) -> Vec<Group<'a>> {
    let mut by_flags = IndexMap::<_, Vec<_>>::new();
    for invocation in invocations.filter(|invocation| invocation.dialect.language == Language::Cpp) {
        by_flags.entry(shared_flags(invocation)).or_default().push(invocation);
    }
    let mut graph = IncludeGraph::default();
    let mut groups = Vec::new();
    for (like, files) in by_flags.into_iter().filter(|(_, files)| files.len() >= SMALLEST_GROUP) {
        let member = |invocation| {
            let mut headers = graph.reach(invocation).unresolved;
            headers.retain(|name| standard::is_cpp_library(name));
            Member { invocation, headers }
        };
        divide(&like, files.into_iter().map(member).collect(), &mut groups);
    }
    groups
}

struct Member<'a> {
    invocation: &'a Invocation,
    headers: BTreeSet<String>,
}

/// The flags that can reach a standard header. Each unit is later checked for the ones left out here.
fn shared_flags(invocation: &Invocation) -> Invocation {
    let mut like = Invocation { file: PathBuf::new(), forced: Vec::new(), ..invocation.clone() };
    like.folders.retain(|(search, _)| *search != Search::Quote);
    like
}

/// Splits the members by the most popular header that not all of them include, for as long as that pays.
fn divide<'a>(like: &Invocation, members: Vec<Member<'a>>, groups: &mut Vec<Group<'a>>) {
    let mut counts = BTreeMap::<&String, usize>::new();
    for name in members.iter().flat_map(|member| &member.headers) {
        *counts.entry(name).or_default() += 1;
    }
    let (common, others): (Vec<_>, Vec<_>) = counts.into_iter().partition(|&(_, count)| count == members.len());
    let pays = |count: usize| match common.is_empty() {
        true => count >= SMALLEST_GROUP,
        false => count >= SMALLEST_SUBGROUP,
    };
    let popular = others.into_iter().max_by_key(|&(_, count)| count).filter(|&(_, count)| pays(count));
    if let Some(name) = popular.map(|(name, _)| name.clone()) {
        let (with, without) = members.into_iter().partition(|member| member.headers.contains(&name));
        divide(like, with, groups);
        divide(like, without, groups);
    } else if !common.is_empty() && members.len() >= SMALLEST_GROUP {
        let headers = common.into_iter().map(|(name, _)| name.clone()).collect();
        groups.push(Group { like: like.clone(), headers, members: members.iter().map(|m| m.invocation).collect() });
    }
}
