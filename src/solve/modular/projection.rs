//! Projects the distribution of a submodel onto what a joint polynomial reads of it: the
//! probability of each class, and then each flow.

use super::classes::Classes;
use super::joint::UNDERFLOW;
use super::polynomial::Bounds;
use super::transient::TransientState;
use crate::numeric::ROUNDING;

/// From which class to which, and the entries of a distribution that flow so, with their rates.
pub type Flow = ((u32, u32), Vec<(usize, f64)>);

pub struct Projection<'a> {
    pub classes: &'a Classes,
    /// The phase that it is set to, and the class of each entry of a distribution in that.
    pub phase: Option<usize>,
    pub of_entry: Vec<u32>,
    pub flows: Vec<Flow>,
    /// Each input's number, and its place in the projection.
    pub places: Vec<(usize, usize)>,
    pub jumps: Vec<(usize, u32, u32)>,
    pub scratch: Vec<f64>,
}

impl Projection<'_> {
    /// Gets ready for the distributions of a transient state's present phase.
    #[inline]
    pub fn keep_up_with(&mut self, transient: &TransientState) {
        if self.phase.replace(transient.phase) == Some(transient.phase) {
            return;
        }
        let (of_entry, chain) = (&mut self.of_entry, &transient.series.chain);
        of_entry.clear();
        of_entry.extend(transient.states().map(|state| self.classes.of_state[state]));
        for ((from, to), rates) in &mut self.flows {
            let sources = (0..of_entry.len()).filter(|entry| of_entry[*entry] == *from);
            let moves = sources.flat_map(|entry| chain.row(entry).map(move |step| (entry, step)));
            let moves = moves.filter(|(_, step)| of_entry[step.0] == *to);
            rates.clear();
            rates.extend(moves.map(|(entry, step)| (entry, step.1)));
        }
    }

    #[inline]
    pub fn project(&mut self, distribution: &[f64]) -> &[f64] {
        self.scratch.fill(0.0);
        for (mass, class) in std::iter::zip(distribution, &self.of_entry) {
            self.scratch[*class as usize] += mass;
        }
        for (sum, (_, flow)) in self.scratch[self.classes.count()..]
            .iter_mut()
            .zip(&self.flows)
        {
            *sum = flow
                .iter()
                .map(|(state, rate)| distribution[*state] * rate)
                .sum();
        }
        &self.scratch
    }

    /// Writes the inputs, for a projection that is known to a relative `error`.
    pub fn write(
        &self,
        projected: &[f64],
        error: f64,
        keeps_its_mass: bool,
        inputs: &mut [Bounds],
    ) {
        let error = error + (self.of_entry.len() + 8) as f64 * ROUNDING;
        let widened = |sum: f64| [sum * (1.0 - error), sum * (1.0 + error) + UNDERFLOW];
        let of_classes = &projected[..self.classes.count()];
        for &(input, place) in &self.places {
            inputs[input] = widened(projected[place]);
            // A probability near one is more accurate as one less the others. That matters where a
            // thousand such are multiplied.
            if keeps_its_mass && place < of_classes.len() && projected[place] > 0.5 {
                let others = of_classes.iter().enumerate().filter(|own| own.0 != place);
                let rest = widened(others.map(|own| own.1).sum());
                inputs[input] = [1.0 - rest[1], 1.0 - rest[0]];
            }
        }
    }
}
