//! Holds the runners-up of a simulated search against the best design, on shared random numbers.

use super::space::Space;
use super::trial::Trial;
use crate::analysis::Figure;
use crate::measure::{Evaluator, Scope, paired};

/// For each design after the first, its objective less that of the first, where runs can be paired.
/// One that proves better than the first takes its place.
pub fn compare<'m>(
    evaluator: &Evaluator<'m>,
    scope: &Scope<'m>,
    space: &Space,
    designs: &mut [Trial],
) -> Vec<Option<Figure>> {
    // The best of many estimates is likely a lucky one, so the numbers are fresh.
    let (fresh, goal) = (evaluator.reseeded(1), &space.search.objective);
    let difference = |own: &Trial, best: &Trial| {
        if own.objective.is_exact() && best.objective.is_exact() {
            return None;
        }
        // It takes about as many runs as the two designs took.
        let unpaired = (own.objective.error + best.objective.error) * goal.unit.size.high.abs();
        let changes = [space.changes(own), space.changes(best)];
        let designs = [&changes[0][..], &changes[1][..]];
        let amount = paired::between(fresh.context(scope), goal.value, designs, unpaired);
        Some(Figure::of(&amount.ok()??, &goal.unit))
    };
    let all = |designs: &[Trial]| {
        Vec::from_iter(designs[1..].iter().map(|own| difference(own, &designs[0])))
    };
    let (differences, sign) = (all(designs), if space.search.maximize { 1.0 } else { -1.0 });
    let gains = differences.iter().zip(1..).filter_map(|(figure, index)| {
        let (gain, error) = (sign * figure.as_ref()?.value.high, figure.as_ref()?.error);
        (gain > error).then_some((gain, index))
    });
    match gains.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, winner)) => {
            designs[..=winner].rotate_right(1);
            all(designs)
        }
        None => differences,
    }
}
