//! Places boxes and labelled arrows in layers, with dagre.

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, RankDir};

use super::Place;

/// dagre's work grows with the square of the layers that all arrows cross together.
const MOST_LAYERS_CROSSED: usize = 1200;
const MARGIN: f64 = 8.0;

pub type Size = (f64, f64);

/// Between two different boxes; no two go the same way.
pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub label: Size,
}

pub struct Placement {
    pub size: Size,
    pub centres: Vec<Place>,
    /// For each arrow, the points that it goes by, and the centre of its label.
    pub routes: Vec<(Vec<Place>, Place)>,
}

/// Boxes come in the order of their layers. Gives nothing for a graph that is too tangled.
pub fn place(boxes: &[Size], arrows: &[Arrow], direction: RankDir) -> Option<Placement> {
    if layers_crossed(boxes.len(), arrows) > MOST_LAYERS_CROSSED {
        return None;
    }
    let mut graph = Graph::with_options(GraphOptions {
        directed: true,
        multigraph: true,
        compound: false,
    });
    for (index, &(width, height)) in boxes.iter().enumerate() {
        let node = NodeLabel {
            width,
            height,
            ..NodeLabel::default()
        };
        graph.set_node(index.to_string(), Some(node));
    }
    for arrow in arrows {
        let edge = EdgeLabel {
            width: arrow.label.0,
            height: arrow.label.1,
            labelpos: LabelPos::Center,
            ..EdgeLabel::default()
        };
        let (first, second, name) = arrow.key();
        graph.set_edge(first, second, Some(edge), Some(name));
    }
    let options = LayoutOptions {
        rankdir: direction,
        nodesep: 18.0,
        edgesep: 10.0,
        ranksep: 70.0,
        ..LayoutOptions::default()
    };
    dagre::layout(&mut graph, Some(options));
    let centres = (0..boxes.len()).map(|index| {
        let node = graph.node(&index.to_string())?;
        node.x.zip(node.y)
    });
    let routes = arrows.iter().map(|arrow| {
        let (first, second, name) = arrow.key();
        let edge = graph.edge(&first, &second, Some(name))?;
        let mut route: Vec<Place> = edge.points.iter().map(|point| (point.x, point.y)).collect();
        if arrow.from > arrow.to {
            route.reverse();
        }
        let label = edge.x.zip(edge.y).or(route.first().copied())?;
        Some((route, label))
    });
    let placement = Placement {
        size: (0.0, 0.0),
        centres: centres.collect::<Option<_>>()?,
        routes: routes.collect::<Option<_>>()?,
    };
    Some(placement.framed(boxes, arrows))
}

impl Arrow {
    /// Every arrow is laid out from its earlier box, so that the start comes first.
    fn key(&self) -> (String, String, &'static str) {
        let name = if self.from < self.to { "on" } else { "back" };
        let (first, second) = (self.from.min(self.to), self.from.max(self.to));
        (first.to_string(), second.to_string(), name)
    }
}

impl Placement {
    /// Moves everything to just inside the top left corner.
    fn framed(mut self, boxes: &[Size], arrows: &[Arrow]) -> Placement {
        let labels = std::iter::zip(&self.routes, arrows).map(|(route, a)| (route.1, a.label));
        let bends = self.routes.iter().flat_map(|route| &route.0);
        let all = std::iter::zip(self.centres.iter().copied(), boxes.iter().copied())
            .chain(labels)
            .chain(bends.map(|bend| (*bend, (0.0, 0.0))));
        let (mut low, mut high) = ((f64::MAX, f64::MAX), (f64::MIN, f64::MIN));
        for ((x, y), (width, height)) in all {
            low = (low.0.min(x - 0.5 * width), low.1.min(y - 0.5 * height));
            high = (high.0.max(x + 0.5 * width), high.1.max(y + 0.5 * height));
        }
        let routes = self.routes.iter_mut();
        let on_routes = routes.flat_map(|(bends, label)| bends.iter_mut().chain([label]));
        for place in self.centres.iter_mut().chain(on_routes) {
            *place = (place.0 - low.0 + MARGIN, place.1 - low.1 + MARGIN);
        }
        self.size = (high.0 - low.0 + 2.0 * MARGIN, high.1 - low.1 + 2.0 * MARGIN);
        self
    }
}

fn layers_crossed(boxes: usize, arrows: &[Arrow]) -> usize {
    let ends = arrows.iter().map(|a| (a.from.min(a.to), a.from.max(a.to)));
    let mut ends: Vec<(usize, usize)> = ends.collect();
    ends.sort_unstable();
    let mut layers = vec![0; boxes];
    for &(first, second) in &ends {
        layers[second] = layers[second].max(layers[first] + 1);
    }
    ends.iter().map(|end| layers[end.1] - layers[end.0]).sum()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(64))]

        #[test]
        fn boxes_and_labels_never_overlap(
            boxes in prop::collection::vec((20.0..200.0f64, 20.0..80.0f64), 10),
            ends in prop::collection::btree_set((0..10usize, 0..10usize), 0..40),
            upright in any::<bool>(),
        ) {
            let label = (40.0, 15.0);
            let ends = ends.into_iter().filter(|(from, to)| from != to);
            let arrows: Vec<Arrow> = ends.map(|(from, to)| Arrow { from, to, label }).collect();
            let direction = if upright { RankDir::TB } else { RankDir::LR };
            let placement = place(&boxes, &arrows, direction).unwrap();
            let labels = placement.routes.iter().map(|route| (route.1, label));
            let all: Vec<_> = std::iter::zip(placement.centres, boxes).chain(labels).collect();
            for (index, (a, a_size)) in all.iter().enumerate() {
                for (b, b_size) in &all[..index] {
                    prop_assert!(
                        2.0 * (a.0 - b.0).abs() >= a_size.0 + b_size.0
                            || 2.0 * (a.1 - b.1).abs() >= a_size.1 + b_size.1
                    );
                }
            }
        }
    }
}
