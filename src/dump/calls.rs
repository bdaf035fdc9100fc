//! Prints the call graph. Each edge has its place, its object, and the conditions under which the call is made.

use super::Subject;
use super::dot::Dot;
use crate::ir::{Callee, Case, Passing, SymbolId, Terminator};
use crate::program::{FunctionId, Namer};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

struct Edge {
    /// None for an indirect call with no known target.
    callee: Option<SymbolId>,
    label: Vec<String>,
}

pub(super) fn lines(subject: Subject<'_>, functions: &[FunctionId], dot: bool) -> Vec<String> {
    let program = subject.program;
    let name = |callee: Option<SymbolId>| callee.map_or("(unknown)", |symbol| program.name(symbol));
    if !dot {
        let of_function = |&function: &FunctionId| {
            let head =
                format!("{}  {}", program.function_name(function), subject.place(program.function(function).place));
            let calls = edges(subject, function)
                .into_iter()
                .map(|edge| format!("  -> {}  {}", name(edge.callee), edge.label.join("  ")));
            [head].into_iter().chain(calls)
        };
        return functions.iter().flat_map(of_function).collect();
    }
    let mut graph = Dot::new("call graph", "rankdir=LR");
    let with_body: FxHashSet<SymbolId> = program.function_ids().map(|id| program.function(id).symbol).collect();
    let has_body = |callee: Option<SymbolId>| callee.is_some_and(|symbol| with_body.contains(&symbol));
    // A function with no body gets a node beside each caller. One node for `lock` would pull all edges across the page.
    let mut nodes: IndexSet<(Option<SymbolId>, Option<FunctionId>)> = IndexSet::new();
    for &function in functions {
        let caller = nodes.insert_full((Some(program.function(function).symbol), None)).0;
        for edge in edges(subject, function) {
            let callee = nodes.insert_full((edge.callee, (!has_body(edge.callee)).then_some(function))).0;
            graph.edge(caller, callee, &edge.label, "");
        }
    }
    for (index, &(callee, _)) in nodes.iter().enumerate() {
        graph.node(index, &[name(callee)], if has_body(callee) { "" } else { "style=dashed" });
    }
    graph.finish()
}

fn edges(subject: Subject<'_>, function: FunctionId) -> Vec<Edge> {
    let program = subject.program;
    let (namer, conditions) = (Namer::new(program, function), conditions(subject, function));
    let mut calls: Vec<_> = program.calls(function).filter(|(_, call)| !call.is_marker()).collect();
    calls.sort_by_key(|(_, call)| call.place);
    let mut edges = Vec::new();
    for (site, call) in calls {
        let address = call.args.iter().find(|arg| !matches!(arg.passing, Passing::Value | Passing::Copy(_)));
        let mut label = vec![subject.place(call.place)];
        if let Callee::Indirect { pointer, .. } = &call.callee {
            label.extend(namer.pointer(pointer).map(|pointer| format!("through {pointer}")));
        }
        label.extend(
            call.receiver
                .as_ref()
                .or(address.map(|arg| &arg.value))
                .map(|object| format!("on {}", namer.object(object))),
        );
        label.extend(
            conditions[program.flow(function).position(site.block)]
                .iter()
                .flatten()
                .map(|condition| format!("if {condition}")),
        );
        let unknown = !matches!(call.callee, Callee::Direct(_)) && program.targets(site).is_empty();
        let callees = program.callees(site).map(Some).chain(unknown.then_some(None));
        edges.extend(callees.map(|callee| Edge { callee, label: label.clone() }));
    }
    edges
}

/// For each block, the choices that every way from the entry to it makes.
fn conditions(subject: Subject<'_>, function: FunctionId) -> Vec<Option<Vec<String>>> {
    let (body, flow) = (subject.program.function(function), subject.program.flow(function));
    let mut all: Vec<Option<Vec<String>>> = vec![None; flow.order.len()];
    for (position, block) in flow.order.iter().map(|id| &body.blocks[id.index()]).enumerate() {
        let own = all[position].get_or_insert_default().clone();
        let arms: Vec<Option<String>> = match &block.end {
            Terminator::Branch { condition, .. } | Terminator::Catch { condition, .. } => {
                ["true", "false"].map(|arm| Some(format!("`{}` is {arm}", condition.text))).into()
            }
            Terminator::Switch { cases, condition, .. } => {
                let label =
                    |&Case { low, high, .. }| if low == high { low.to_string() } else { format!("{low} to {high}") };
                let labels = cases.iter().map(label).chain(["none of its cases".to_owned()]);
                labels.map(|label| Some(format!("`{}` is {label}", condition.text))).collect()
            }
            _ => Vec::new(),
        };
        for (index, target) in
            block.successors().into_iter().enumerate().filter(|&(_, target)| flow.position(target) > position)
        {
            let made: Vec<String> = own.iter().cloned().chain(arms.get(index).cloned().flatten()).collect();
            all[flow.position(target)].get_or_insert_with(|| made.clone()).retain(|choice| made.contains(choice));
        }
    }
    all
}
