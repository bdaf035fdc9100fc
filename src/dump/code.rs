//! Prints the IR: as a listing, or as one control-flow graph for each function.

use super::Subject;
use super::dot::Dot;
use crate::ir::{Printer, Terminator};
use crate::program::FunctionId;

pub(super) fn lines(subject: Subject<'_>, functions: &[FunctionId], dot: bool) -> Vec<String> {
    let program = subject.program;
    let printer = Printer { files: &program.files, symbols: &program.symbols, fields: &program.fields };
    if !dot {
        let listings: Vec<String> = functions.iter().map(|&id| printer.function(program.function(id))).collect();
        return listings.join("\n").lines().map(str::to_owned).collect();
    }
    let mut graph = Dot::new("IR", "rankdir=TB");
    for &id in functions {
        let (function, name) = (program.function(id), |block: usize| format!("f{}b{block}", id.index()));
        graph.cluster(id.index(), program.function_name(id), |graph| {
            for (index, block) in function.blocks.iter().enumerate() {
                let label: Vec<String> =
                    [format!("b{index}:")].into_iter().chain(printer.block(function, block)).collect();
                graph.node(name(index), &label, "");
                for (arm, target) in block.end.targets().into_iter().enumerate() {
                    let label = if let Terminator::Branch { .. } = block.end { [" true", " false"][arm] } else { "" };
                    graph.edge(name(index), name(target.index()), &[label], "");
                }
                for target in block.calls().filter_map(|call| call.unwind) {
                    graph.edge(name(index), name(target.index()), &[" throws"], "style=dashed");
                }
            }
        });
    }
    graph.finish()
}
