//! The solution of the renewal equation so far, and its convolution with the kernel.

use super::kernel::{Kernel, Side};
use crate::graph::SAME_INSTANT;
use crate::solve::renewal::{MOST_NODES, Rule, Work, add_multiple, dot, legendre};

/// For each entry, a polynomial on each panel of time.
pub struct History {
    entries: usize,
    /// The number of coefficients of a polynomial.
    size: usize,
    pub ends: Vec<f64>,
    pub coefficients: Vec<f64>,
    /// The values just after each end.
    pub starts: Vec<f64>,
}

/// The kernel applied to the solution, at one time.
pub struct Convolution {
    /// For each entry, what the known panels give, and the probability that was accounted for.
    pub known: Vec<f64>,
    pub masses: Vec<f64>,
    /// For each term, the weight of each coefficient on the panel that is not yet known.
    pub open: Vec<f64>,
}

impl History {
    pub fn new(entries: usize, degree: usize) -> History {
        History {
            entries,
            size: degree + 1,
            ends: vec![0.0],
            coefficients: Vec::new(),
            starts: Vec::new(),
        }
    }

    pub fn now(&self) -> f64 {
        self.ends[self.ends.len() - 1]
    }

    pub fn polynomial(&self, panel: usize, entry: usize) -> &[f64] {
        &self.coefficients[(panel * self.entries + entry) * self.size..][..self.size]
    }

    /// The values just after a time that has been reached, and the panel unless it starts then.
    pub fn after(&self, time: f64, slack: f64, entry: usize) -> (f64, Option<usize>) {
        let panel = Side::After.panel(&self.ends, time, slack);
        let start = self.starts.get(panel * self.entries + entry);
        if let Some(start) = start.filter(|_| time <= self.ends[panel] + slack) {
            return (*start, None);
        }
        let panel = panel.min(self.ends.len() - 2);
        let basis = self.basis(panel, time - self.ends[panel], 0.0);
        (dot(self.polynomial(panel, entry), &basis), Some(panel))
    }

    fn basis(&self, panel: usize, offset: f64, open_width: f64) -> [f64; MOST_NODES] {
        let end = self.ends.get(panel + 1);
        let width = end.map_or(open_width, |end| end - self.ends[panel]);
        let mut basis = [0.0; MOST_NODES];
        legendre((offset / width).clamp(0.0, 1.0), &mut basis[..self.size]);
        basis
    }

    /// At `offset` into a new panel of that width; or, with an offset of zero, just after now.
    pub fn convolve(
        &self,
        kernel: &Kernel,
        offset: f64,
        width: f64,
        work: &mut Work,
    ) -> Convolution {
        let mut sum = Convolution {
            known: vec![0.0; self.entries],
            masses: vec![0.0; self.entries],
            open: vec![0.0; kernel.terms.len() * self.size],
        };
        self.add_densities(kernel, offset, width, &mut sum, work);
        let (time, open) = (self.now() + offset, self.ends.len() - 1);
        let slack = time * SAME_INSTANT;
        work.0 -= 100.0 * kernel.atoms.len() as f64;
        for &(term, age, chance) in &kernel.atoms {
            let (from, to) = kernel.terms[term];
            if offset == 0.0 && age <= time + slack {
                sum.known[from] += chance * self.after(time - age, slack, to).0;
            } else if offset > 0.0 && age < time - slack {
                let panel = Side::Before.panel(&self.ends, time - age, slack);
                let basis = self.basis(panel, self.now() - self.ends[panel] + offset - age, width);
                if panel == open {
                    add_multiple(
                        &mut sum.open[term * self.size..],
                        chance,
                        &basis[..self.size],
                    );
                } else {
                    sum.known[from] += chance * dot(self.polynomial(panel, to), &basis);
                }
            } else {
                continue;
            }
            sum.masses[from] += chance;
        }
        sum
    }

    /// Integrates exactly, on each piece where both the kernel and the solution are polynomials.
    fn add_densities(
        &self,
        kernel: &Kernel,
        offset: f64,
        width: f64,
        sum: &mut Convolution,
        work: &mut Work,
    ) {
        let (mesh, size, open) = (kernel.mesh(), kernel.size(), self.ends.len() - 1);
        let rule = Rule::of((size + self.size + 1) / 2);
        let mut moments = vec![0.0; self.size.max(self.entries + 1) * MOST_NODES];
        let (mut age, mut slab) = (0.0, 0);
        for panel in (0..=open).rev() {
            let oldest = self.now() - self.ends[panel] + offset;
            // On the open panel its basis functions, of which the first is one; elsewhere one,
            // then the solution for each entry.
            let functions = if panel == open {
                self.size
            } else {
                self.entries + 1
            };
            let mut add_point = |moments: &mut [f64], age: f64, weights: &[f64]| {
                let basis = self.basis(panel, oldest - age, width);
                for (function, own) in moments
                    .chunks_exact_mut(MOST_NODES)
                    .enumerate()
                    .take(functions)
                {
                    let value = match function {
                        0 => 1.0,
                        _ if panel == open => basis[function],
                        _ => dot(self.polynomial(panel, function - 1), &basis),
                    };
                    add_multiple(own, value, weights);
                }
                work.0 -= ((functions + 4) * 2 * size + kernel.terms.len() * 3) as f64;
            };
            if age == 0.0 && oldest > 0.0 {
                slab = Side::After.panel(mesh, oldest, 0.0);
                age = mesh[slab];
                moments.fill(0.0);
                for (node, age) in kernel.leading_rule.ages(0.0, age).enumerate() {
                    let mut unit = [0.0; MOST_NODES];
                    unit[node] = 1.0;
                    add_point(&mut moments, age, &unit);
                }
                self.add_piece(kernel, kernel.leading(slab), &moments, panel == open, sum);
            }
            while age < oldest && slab + 1 < mesh.len() {
                let (from, to) = (mesh[slab], mesh[slab + 1]);
                let next = oldest.min(to);
                moments.fill(0.0);
                for (node, weight) in rule.nodes.iter().zip(&rule.weights) {
                    let (within, mut weights) = (node * (next - age), [0.0; MOST_NODES]);
                    legendre((age - from + within) / (to - from), &mut weights[..size]);
                    weights
                        .iter_mut()
                        .for_each(|own| *own *= weight * (next - age));
                    add_point(&mut moments, age + within, &weights[..size]);
                }
                self.add_piece(kernel, kernel.densities(slab), &moments, panel == open, sum);
                age = next;
                slab += usize::from(next == to);
            }
            if slab + 1 == mesh.len() {
                break;
            }
        }
    }

    fn add_piece<'a>(
        &self,
        kernel: &Kernel,
        densities: impl Iterator<Item = &'a [f64]>,
        moments: &[f64],
        is_open: bool,
        sum: &mut Convolution,
    ) {
        let terms = kernel.terms.iter().zip(densities);
        for (((from, to), density), open) in terms.zip(sum.open.chunks_exact_mut(self.size)) {
            sum.masses[*from] += dot(density, moments);
            if is_open {
                for (weight, moments) in open.iter_mut().zip(moments.chunks_exact(MOST_NODES)) {
                    *weight += dot(density, moments);
                }
            } else {
                sum.known[*from] += dot(density, &moments[(to + 1) * MOST_NODES..]);
            }
        }
    }
}
