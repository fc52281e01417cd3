//! Encloses the point at which a function that has errors changes its sign.

use crate::diagnostic::Diagnostic;
use crate::study::amount::{Amount, Pedigree};

const MOST_STEPS: usize = 300;

/// Halves the stretches between `ends` and whatever is in doubt between them. The function surely
/// has `first_sign` at the first end, and surely not at the second.
pub fn crossing(
    function: impl Fn(f64) -> Result<Amount, Diagnostic>,
    mut ends: [f64; 2],
    first_sign: f64,
    tightening: f64,
) -> Result<Amount, Diagnostic> {
    let mut doubt: Option<[f64; 2]> = None;
    let mut pedigree = Pedigree::default();
    for _ in 0..MOST_STEPS {
        let [from, to] = doubt.unwrap_or([ends[1], ends[0]]);
        let gaps = [from - ends[0], ends[1] - to];
        let at = match gaps[0] >= gaps[1] {
            true => ends[0] + 0.5 * gaps[0],
            false => ends[1] - 0.5 * gaps[1],
        };
        let amount = function(at)?;
        pedigree = pedigree.and(&amount.pedigree);
        let sign = amount.sign().filter(|sign| *sign != 0.0);
        match sign {
            Some(sign) => ends[usize::from(sign != first_sign)] = at,
            None => doubt = Some([from.min(at), to.max(at)].map(|end| doubt.map_or(at, |_| end))),
        }
        doubt = doubt.filter(|doubt| ends[0] <= doubt[0] && doubt[1] <= ends[1]);
        let width = ends[1] - ends[0];
        let wanted = (pedigree.tolerance * tightening).max(4.0 * f64::EPSILON) * at.abs();
        if width <= wanted || doubt.is_some_and(|[from, to]| to - from > 0.7 * width) {
            break;
        }
    }
    let middle = 0.5 * ends[0] + 0.5 * ends[1];
    Ok(Amount {
        value: middle.into(),
        error: (middle - ends[0]).max(ends[1] - middle),
        pedigree,
    })
}
