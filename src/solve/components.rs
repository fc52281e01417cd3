//! Strongly connected components (Tarjan, 1972), found without recursion.

use super::rows::Rows;
use crate::graph::Chain;

const UNSEEN: u32 = 0;
const FINISHED: u32 = u32::MAX;

/// The components that the chain can reach before it enters a state for which `stops` holds.
/// Each comes after all that it leads to.
pub fn components(chain: &Chain, stops: impl Fn(usize) -> bool) -> Rows<u32> {
    struct Visit {
        state: u32,
        next_edge: u32,
        lowest: u32,
    }
    let mut found = Rows::new();
    // An open state's mark is its height on `open`.
    let mut marks: Vec<u32> = (0..chain.states())
        .map(|state| if stops(state) { FINISHED } else { UNSEEN })
        .collect();
    let (mut open, mut path) = (Vec::new(), Vec::new());
    for &(root, _) in &chain.initial {
        let mut entering = (marks[root as usize] == UNSEEN).then_some(root);
        loop {
            if let Some(state) = entering.take() {
                open.push(state);
                marks[state as usize] = open.len() as u32;
                path.push(Visit {
                    state,
                    next_edge: 0,
                    lowest: open.len() as u32,
                });
            }
            let Some(visit) = path.last_mut() else { break };
            for &target in &chain.slices(visit.state as usize).0[visit.next_edge as usize..] {
                visit.next_edge += 1;
                if marks[target as usize] == UNSEEN {
                    entering = Some(target);
                    break;
                }
                visit.lowest = visit.lowest.min(marks[target as usize]);
            }
            if entering.is_some() {
                continue;
            }
            let (lowest, own) = (visit.lowest, marks[visit.state as usize]);
            path.pop();
            if lowest == own {
                let members = open.drain(own as usize - 1..);
                found.push(members.inspect(|&state| marks[state as usize] = FINISHED));
            } else if let Some(parent) = path.last_mut() {
                parent.lowest = parent.lowest.min(lowest);
            }
        }
    }
    found
}

/// The states that the chain can reach before it `stops`, and from which it can then go on to one
/// for which `matters` holds.
pub fn leading_to(
    chain: &Chain,
    stops: impl Fn(usize) -> bool,
    matters: impl Fn(usize) -> bool,
) -> Vec<bool> {
    let mut leads = vec![false; chain.states()];
    for members in components(chain, stops).iter() {
        let leads_on = |state| chain.row(state).any(|(target, _)| leads[target]);
        let mut states = members.iter().map(|&state| state as usize);
        if states.any(|state| matters(state) || leads_on(state)) {
            for &state in members {
                leads[state as usize] = true;
            }
        }
    }
    leads
}
