//! Percentiles, probabilities and tail means of a sample, with 95 % intervals that hold for any
//! distribution, also one with atoms.

use crate::simulate::Bounds;

const SCORE: f64 = 1.959_964;
const MISS: f64 = 0.025;
/// An interval inside an atom has no width, so a miss would be a wrong number that looks sure. The
/// sample is also looked at many times as it grows.
const MISS_AT_AN_ATOM: f64 = 2e-5;
const SCORE_AT_AN_ATOM: f64 = 4.1;
/// So many histories with one value make it an atom.
const ATOM: u64 = 3;
/// What has not happened in `n` histories has a chance below this over `n`.
const UNSEEN: f64 = 3.7;
/// With fewer histories in its variance, a mean is too far from normal.
const ENOUGH_HISTORIES: f64 = 25.0;
const ENOUGH_TO_SIZE: u64 = 5;

/// Values in rising order, each with the number of histories that have it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sorted(pub Vec<(f64, u64)>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub error: f64,
    /// If the value is an atom, how many times the histories so far would show that it is the one.
    pub growth_to_be_sure: f64,
}

impl Estimate {
    fn new(value: f64, error: f64) -> Estimate {
        Estimate {
            value,
            error,
            growth_to_be_sure: f64::INFINITY,
        }
    }

    /// How many times the histories so far would bring the error down to `wanted`.
    pub fn growth(&self, wanted: f64) -> f64 {
        match self.error {
            0.0 => 0.0,
            f64::INFINITY => self.growth_to_be_sure,
            error => (error / wanted).powi(2).min(self.growth_to_be_sure),
        }
    }
}

fn distance(a: f64, b: f64) -> f64 {
    if a == b { 0.0 } else { (a - b).abs() }
}

impl Sorted {
    pub fn of(values: impl Iterator<Item = f64>) -> Sorted {
        let mut sorted = Sorted(values.map(|value| (value + 0.0, 1)).collect());
        sorted.0.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        sorted.join_equals();
        sorted.0.shrink_to_fit();
        sorted
    }

    pub fn add(&mut self, other: &Sorted) {
        self.0.extend_from_slice(&other.0);
        // The stable sort finds the two runs, and only merges them.
        self.0.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.join_equals();
    }

    fn join_equals(&mut self) {
        self.0.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
    }

    pub fn count(&self) -> u64 {
        self.0.iter().map(|entry| entry.1).sum()
    }

    pub fn ends(&self) -> Bounds {
        let value = |entry: Option<&(f64, u64)>| entry.map_or(0.0, |entry| entry.0);
        Bounds::new(value(self.0.first()), value(self.0.last()))
    }

    /// The value of a rank from 1, and the numbers of histories below it and with it.
    fn ranked(&self, rank: u64) -> Option<(f64, u64, u64)> {
        let mut below = 0;
        self.0
            .iter()
            .filter(|_| rank > 0)
            .find_map(|&(value, count)| {
                below += count;
                (below >= rank).then_some((value, below - count, count))
            })
    }

    /// The share of the values that are 1, with Wilson's interval, corrected for continuity.
    pub fn probability(&self) -> Estimate {
        let count = self.count() as f64;
        let holding = self.0.iter().filter(|entry| entry.0 > 0.0);
        let share = holding.map(|entry| entry.1).sum::<u64>() as f64 / count;
        // The interval reaches farthest toward one half.
        let lesser = share.min(1.0 - share);
        let (moved, spare) = (lesser + 0.5 / count, SCORE * SCORE / count);
        let reach = (spare * moved * (1.0 - moved) + 0.25 * spare * spare).sqrt();
        Estimate::new(
            share,
            (moved + 0.5 * spare + reach) / (1.0 + spare) - lesser,
        )
    }

    /// The percentile, and the two order statistics that hold it. `range` holds all values.
    fn enclose(&self, share: f64, range: Bounds) -> (Estimate, Bounds) {
        let count = self.count();
        let rank = (count as f64 * share * (1.0 - 4.0 * f64::EPSILON)).ceil() as u64;
        let (value, below, alike) = self.ranked(rank.clamp(1, count)).unwrap_or_default();
        let is_atom = alike >= ATOM;
        let miss = if is_atom { MISS_AT_AN_ATOM } else { MISS };
        let [low, high] = binomial_ranks(count, share, miss).map(|rank| self.ranked(rank));
        let ends = Bounds::new(
            low.map_or(range.low, |entry| entry.0).min(value),
            high.map_or(range.high, |entry| entry.0).max(value),
        );
        let error = distance(value, ends.low).max(distance(value, ends.high));
        let mut estimate = Estimate::new(value, error);
        if is_atom {
            let edges = [(ends.low, below), (ends.high, below + alike)];
            let open = edges.iter().filter(|edge| edge.0 != value);
            let margins = open.map(|edge| (edge.1 as f64 / count as f64 - share).abs());
            let score = SCORE_AT_AN_ATOM / margins.fold(1.0, f64::min);
            let needed = score * score * share * (1.0 - share);
            estimate.growth_to_be_sure = (needed / count as f64).max(1.1);
        }
        (estimate, ends)
    }

    pub fn percentile(&self, share: f64, range: Bounds) -> Estimate {
        self.enclose(share, range).0
    }

    /// Where few histories make up the variance, the error allows for more like the farthest.
    pub fn mean(&self) -> Estimate {
        let count = self.count() as f64;
        let moment = |about: f64, power: i32| {
            let terms = self
                .0
                .iter()
                .map(|own| (own.0 - about).powi(power) * own.1 as f64);
            terms.sum::<f64>() / count
        };
        let mean = moment(0.0, 1);
        let variance = moment(mean, 2);
        let unseen = match count * variance * variance < ENOUGH_HISTORIES * moment(mean, 4) {
            true => UNSEEN * self.width() / count,
            false => 0.0,
        };
        Estimate::new(
            mean,
            SCORE * (variance / (count - 1.0).max(1.0)).sqrt() + unseen,
        )
    }

    /// The percentile, plus the mean excess over it divided by the share of the tail (Rockafellar
    /// and Uryasev 2002). That holds with atoms too, and hardly moves with the percentile.
    pub fn tail_mean(&self, share: f64, is_above: bool, range: Bounds) -> Estimate {
        let (sign, tail, limit, farthest) = match is_above {
            true => (1.0, 1.0 - share, range.high, self.ends().high),
            false => (-1.0, share, range.low, self.ends().low),
        };
        let (percentile, ends) = self.enclose(share, range);
        if farthest == sign * f64::INFINITY {
            return Estimate::new(farthest, 0.0);
        } else if percentile.value.is_infinite() || percentile.error.is_infinite() {
            return percentile;
        }
        let (count, edge) = (self.count() as f64, percentile.value);
        let excesses = |edge: f64| {
            let all = (self.0.iter()).map(move |entry| (sign * (entry.0 - edge), entry.1));
            all.filter(|entry| entry.0 > 0.0)
        };
        let largest = sign * (farthest - edge);
        let moment = |edge: f64, power: i32| -> f64 {
            let unit = if power == 1 { 1.0 } else { largest };
            let powers = excesses(edge).map(|entry| (entry.0 / unit).powi(power) * entry.1 as f64);
            powers.sum::<f64>() / count
        };
        let mean_from = |edge: f64| edge + sign * moment(edge, 1) / tail;
        let (value, squares) = (mean_from(edge), moment(edge, 2));
        let beyond: u64 = excesses(edge).map(|entry| entry.1).sum();
        let spread = match beyond {
            0 => 0.0,
            _ => {
                let variance = squares - (moment(edge, 1) / largest).powi(2);
                SCORE * largest * (variance.max(0.0) / (count - 1.0)).sqrt() / tail
            }
        };
        let unseen = match beyond < ENOUGH_TO_SIZE {
            true => (largest.max(edge.abs()).max(self.width())).min(distance(limit, edge)),
            false if count * squares * squares < ENOUGH_HISTORIES * moment(edge, 4) => largest,
            false => 0.0,
        };
        let moved = [ends.low, ends.high].map(|end| distance(mean_from(end), value));
        let error = spread + UNSEEN * unseen / (count * tail) + moved[0].min(moved[1]);
        // Beside an atom, the tail may reach into the next value though the sample's does not.
        let beside = match percentile.growth_to_be_sure.is_finite() || beyond == 0 {
            true => moved[0].max(moved[1]),
            false => 0.0,
        };
        Estimate::new(value, error.max(beside))
    }

    /// From the least finite value to the greatest.
    pub fn width(&self) -> f64 {
        let mut finite = (self.0.iter().map(|entry| entry.0)).filter(|value| value.is_finite());
        let least = finite.next().unwrap_or(0.0);
        finite.next_back().map_or(0.0, |most| most - least)
    }
}

/// The ranks of the order statistics that fall on the wrong side of a percentile with a chance of at
/// most `miss` each. Zero and `count + 1` stand for none.
fn binomial_ranks(count: u64, share: f64, miss: f64) -> [u64; 2] {
    let (size, odds) = (count as f64, share / (1.0 - share));
    let mode = (((size + 1.0) * share) as u64).min(count);
    // The binomial terms on each side of the greatest, relative to it.
    let side = |ratios: &mut dyn Iterator<Item = f64>| -> Vec<f64> {
        let terms = ratios.scan(1.0, |term, ratio| {
            *term *= ratio;
            Some(*term)
        });
        terms.take_while(|term| *term > 1e-14).collect()
    };
    let below = side(
        &mut (1..=mode)
            .rev()
            .map(|k| k as f64 / (size - k as f64 + 1.0) / odds),
    );
    let above = side(&mut (mode..count).map(|k| (size - k as f64) / (k as f64 + 1.0) * odds));
    let allowed = miss * (1.0 + below.iter().chain(&above).sum::<f64>());
    let kept = |terms: &[f64]| {
        let mut sum = 0.0;
        let dropped = terms.iter().rev().take_while(|term| {
            sum += **term;
            sum <= allowed
        });
        (terms.len() - dropped.count()) as u64
    };
    [mode - kept(&below), mode + kept(&above) + 1]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The 95 % intervals of a median, as in the tables of the sign test.
    #[test]
    fn ranks_are_those_of_the_binomial_law() {
        assert_eq!(binomial_ranks(100, 0.5, MISS), [40, 61]);
        assert_eq!(binomial_ranks(10, 0.5, MISS), [2, 9]);
        assert_eq!(binomial_ranks(5, 0.5, MISS), [0, 6]);
        // The greatest of 72 is above the 95th percentile but for 0.95^72 = 2.49 %.
        assert_eq!(binomial_ranks(72, 0.95, MISS)[1], 72);
        assert_eq!(binomial_ranks(71, 0.95, MISS)[1], 72);
    }

    #[test]
    fn a_tail_takes_its_share_of_an_atom() {
        let sample = Sorted(vec![(0.0, 3000), (1.0, 5000), (5.0, 2000)]);
        let range = Bounds::NOT_NEGATIVE;
        assert_eq!(sample.percentile(0.3, range).value, 0.0);
        assert_eq!(sample.percentile(0.3, range).error, 1.0);
        assert_eq!(sample.percentile(0.5, range).error, 0.0);
        assert!((sample.tail_mean(0.5, false, range).value - 0.4).abs() < 1e-12);
        assert!((sample.tail_mean(0.5, true, range).value - 2.6).abs() < 1e-12);
        assert_eq!(sample.tail_mean(0.1, false, range), Estimate::new(0.0, 0.0));
    }
}
